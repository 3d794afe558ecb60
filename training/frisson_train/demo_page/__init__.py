"""`make demo-page`: the listener's page, with a simulated listener and a pretend player.

`songs` makes up a library and a taste. `player` plays that library, and `headset` gives the EEG of
someone who hears it. `earlier_days` runs the daemon over both, faster than the clock, and
`__main__` then serves the page in real time.
"""
