"""Tracks, rests, verdicts and what is done about them. See docs/listening.md."""
