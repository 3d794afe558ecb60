"""Muse headsets over Bluetooth LE. Only `bluez`, `link` and `source` do any I/O."""
