"""Muse headsets over Bluetooth LE.

`source` runs a `link`, which finds a headset through `bluez` and `choice`, has `rfkill` unblock an
adapter, and opens one `connection` after another. About once a second the connection takes the
notifications that wait in `sockets`, or that D-Bus has delivered, and hands each to one of
`protocols`. That decodes it with `classic`, `athena` or `control`, restores the order with
`sequencer`, and adds the samples to the source's timeline. Those five do no I/O.
"""
