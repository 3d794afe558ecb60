"""Estimates how much a listener likes each song, and picks songs. Pure: no I/O and no clock.

The `Catalogue` holds a player's library, and `Feedback` the listener's plays. `estimate` sums the
plays up by song (`songs`), learns what endings and verdicts are worth (`cues`), and pools songs
within albums within artists (`posterior`). From its `Estimates`, `ranking` gives the best songs,
each with a reason in words (`reasons`), and `choice` samples the next one. See docs/picks.md.

Passes over the library go block by block, so that they need little memory and can share the GIL.
"""
