"""Turns an assessment into a bundle: `bundle` fits and packs it, and `writer` stores it."""
