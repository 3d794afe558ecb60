"""Muse headsets over Bluetooth LE.

`source` runs a `link`, which finds a headset through `bluez` and keeps it connected. The link hands
each notification to one of `protocols`. That decodes it with `classic`, `athena` or `control`,
restores the order with `sequencer`, and adds the samples to the source's timeline. Only `bluez`,
`link` and `source` do any I/O.
"""
