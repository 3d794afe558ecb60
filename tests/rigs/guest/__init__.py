"""A Debian guest in User-Mode Linux, with a real kernel, systemd and bluetoothd, and no network.

`build.sh` makes it. The headset is simulated down to its HCI line, with no radio or firmware.
"""
