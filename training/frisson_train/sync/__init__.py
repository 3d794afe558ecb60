"""Keeps a copy of a device's state folder on the laptop. See docs/sync.md.

`ssh` starts `frisson serve-sync` on the device, and `device` makes the requests. `mirror` brings
one listener's copy up to date, in an order that a cut cannot harm, and `merge` decides what
becomes of the plays that the device no longer has.
"""
