"""Runs a bundle's models on each second of EEG."""
