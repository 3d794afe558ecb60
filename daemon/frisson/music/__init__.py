"""Tracks, plays, ratings and listeners' names. No I/O."""
