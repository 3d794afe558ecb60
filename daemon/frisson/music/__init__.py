"""Tracks, plays, ratings, listeners' names, and what the players say is playing.

These are plain values with no I/O, which the players, the database and the listening logic share.
"""
