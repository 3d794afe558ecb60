"""A virtual Muse: its advertisement, its characteristics and its stream of simulated EEG."""

import asyncio
import functools
import itertools
import json
import struct

from frisson.sources.simulate import SimulatedListener
from rigs.guest.gatt import INDICATE, NOTIFY, READ, WRITE_WITHOUT_RESPONSE, GattServer
from rigs.muse import athena_packets, classic_packets, reply_fragments, uuid

CONTROL, GYROSCOPE, TELEMETRY = uuid(1), uuid(9), uuid(11)
PACKETS_PER_S = 256 / 12


@functools.cache
def liked_music():
    return SimulatedListener(seed=3, strength=1.5).listen(5, 60).microvolts()


class VirtualMuse:
    """`kind` is "classic" or "athena". It takes effect at the next connection."""

    address = "00:55:DA:B0:12:34"
    name = "Muse-1234"

    def __init__(self, kind="classic", speed=1):
        self.kind, self.speed, self.in_range = kind, speed, True
        self.connections, self.commands = 0, []
        # Connections on which the Muse's service cannot be discovered.
        self.failed_discoveries = 0
        self._server = self._stream = None
        liked_music()

    @property
    def streaming(self):
        return self._stream is not None

    def advertisement(self):
        """Flags, and the Muse's service."""
        return struct.pack("<3B2BH", 2, 0x01, 6, 3, 0x03, 0xFE8D)

    def scan_response(self):
        return bytes([len(self.name) + 1, 0x09]) + self.name.encode()

    def connect(self, send):
        """Returns the function that takes the host's attribute requests."""
        self.connections += 1
        is_athena = self.kind == "athena"
        data = (0x13, 0x14) if is_athena else (8, 9, 10, 11, 2, 3, 4, 5, 6, 7)
        services = {
            0x1801: [(0x2A05, INDICATE, b"")],
            0x1800: [(0x2A00, READ, self.name.encode()), (0x2A01, READ, bytes(2))],
            0xFE8D: [
                (CONTROL, NOTIFY | WRITE_WITHOUT_RESPONSE, b""),
                *((uuid(number), NOTIFY, b"") for number in data),
            ],
        }
        if self.failed_discoveries:
            self.failed_discoveries -= 1
            del services[0xFE8D]
        self._server = GattServer(services, 247 if is_athena else 23, send, self._obey)
        return self._server.receive

    def halt(self):
        if self._stream:
            self._stream.cancel()
            self._stream = None

    def _obey(self, frame):
        command, reply = frame[1:-1].decode(), {}
        self.commands.append(command)
        if command == "h":
            self.halt()
        elif command in ("d", "dc001"):
            self._stream = self._stream or asyncio.create_task(self._send_eeg())
        elif command.startswith("v"):
            reply = {"fw": "1.2.13"}
        elif command == "s":
            reply = {"hn": self.name, "bp": 88}
        for fragment in reply_fragments(json.dumps(reply | {"rc": 0}, separators=(",", ":"))):
            self._server.notify(CONTROL, fragment)

    async def _send_eeg(self):
        encode = athena_packets if self.kind == "athena" else classic_packets
        clock, eeg = asyncio.get_running_loop().time, liked_music()
        laps = (encode(eeg, lap * (eeg.shape[1] // 12)) for lap in itertools.count())
        due = clock()
        for number, group in enumerate(itertools.chain.from_iterable(laps)):
            due += 1 / (PACKETS_PER_S * self.speed)
            await asyncio.sleep(due - clock())
            # A classic Muse sends three samples of motion at 52 Hz, and its battery every 10 s.
            if number % 16 < 13:
                group.append((GYROSCOPE, struct.pack(">H9h", number % 65536, *[20] * 9)))
            if number % 213 == 0:
                group.append((TELEMETRY, struct.pack(">HH16x", 0, 88 * 512)))
            for characteristic, data in group:
                self._server.notify(characteristic, data)
