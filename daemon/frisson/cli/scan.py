"""`frisson scan`: the headsets in range."""

import asyncio
import json
import sys
from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import (
    add_json,
    bind,
)
from frisson.errors import FrissonError, printable
from frisson.process.command_line import between
from frisson.settings import Settings
from frisson.sources.ble.bluez import cause_of, list_headsets

_SPARE_S = 10


def configure(parser: ArgumentParser) -> None:
    bind(parser, scan, ["ble_adapter"])
    parser.add_argument(
        "--seconds", type=between(0.1, 300, whole=False), default=5.0, help="default: %(default)s"
    )
    add_json(parser)


def scan(settings: Settings, arguments: Namespace) -> None:
    adapter, seconds = settings.ble_adapter, arguments.seconds
    try:
        found = asyncio.run(asyncio.wait_for(list_headsets(adapter, seconds), seconds + _SPARE_S))
    except Exception as error:  # bleak passes on whatever D-Bus and the OS raise
        raise FrissonError(
            f"cannot scan ({cause_of(error)}); check that Bluetooth is running and on "
            "(`bluetoothctl show`)"
        ) from None
    headsets = [
        {"name": advertised.local_name, "address": device.address, "rssi": advertised.rssi}
        for device, advertised in found
    ]
    if arguments.json:
        print(json.dumps(headsets))
        return
    for headset in headsets:
        print(printable(f"{headset['address']}  {headset['rssi']:>4} dBm  {headset['name'] or ''}"))
    if not headsets:
        print("No Muse found. Switch it on, and close any app connected to it.", file=sys.stderr)
