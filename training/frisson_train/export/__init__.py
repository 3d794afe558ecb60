"""Writes a bundle."""
