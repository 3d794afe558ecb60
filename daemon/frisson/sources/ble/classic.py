"""Notifications of the Muse 2016, Muse 2 and Muse S: 20 bytes, big-endian, a counter first."""

import struct

from frisson.sources.ble.control import BadPacket, characteristic

# TP9, AF7, AF8 and TP10. AUX may be present and silent, so it is never subscribed.
EEG = tuple(characteristic(number) for number in (0x03, 0x04, 0x05, 0x06))
GYROSCOPE = characteristic(0x09)
TELEMETRY = characteristic(0x0B)
SAMPLES_PER_PACKET = 12
# Each command, and the seconds to wait after it. p21 is the lightest preset with motion.
START = (("h", 0.05), ("v1", 0.05), ("p21", 0.05), ("s", 0.05), ("d", 0.0))

_PACKET_BYTES = 20
_MICROVOLTS_PER_STEP = 125 / 256
_SHIFTS = tuple(range(12 * (SAMPLES_PER_PACKET - 1), -1, -12))


def _checked(data: bytes) -> bytes:
    if len(data) != _PACKET_BYTES:
        raise BadPacket
    return data


def decode_eeg(data: bytes) -> tuple[int, list[float]]:
    """The counter, and one channel's twelve samples in µV."""
    bits = int.from_bytes(_checked(data), "big")
    return bits >> 144, [((bits >> n & 0xFFF) - 2048) * _MICROVOLTS_PER_STEP for n in _SHIFTS]


def decode_motion(data: bytes, scale: float) -> list[list[float]]:
    """Three samples of x, y and z, each step worth `scale`."""
    return [[v * scale for v in xyz] for xyz in struct.iter_unpack(">3h", _checked(data)[2:])]


def decode_battery_percent(data: bytes) -> float:
    return int.from_bytes(_checked(data)[2:4], "big") / 512
