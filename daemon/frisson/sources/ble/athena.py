"""Notifications of the Muse S Athena: little-endian packets of tagged blocks."""

import struct
from typing import NamedTuple

from frisson.sources.ble.control import ACCELEROMETER_G, GYRO_DPS, BadPacket, characteristic

DATA = (characteristic(0x13), characteristic(0x14))
# Each command, and the seconds to wait after it. p21 leaves the optics off.
START = (
    ("v6", 0.2),
    ("s", 0.2),
    ("h", 0.2),
    ("p21", 0.2),
    ("s", 0.2),
    ("dc001", 0.05),
    ("dc001", 0.1),
    ("L1", 0.3),
    ("s", 0.2),
)
# Channels in a block, by tag. The first four are TP9, AF7, AF8 and TP10.
EEG_CHANNELS = {0x11: 4, 0x12: 8}
MOTION = 0x47
BATTERY = (0x88, 0x98)

_PAYLOAD_BYTES = {
    0x11: 28, 0x12: 28, 0x34: 30, 0x35: 40, 0x36: 40, 0x47: 36, 0x53: 24, 0x88: 20, 0x98: 20,
}  # fmt: skip
_HEADER_BYTES = 9
_BLOCK_HEADER_BYTES = 5
_MICROVOLTS_PER_STEP = 1450 / 16383


class TaggedBlock(NamedTuple):
    """One sensor's data within a packet. The tag says which sensor."""

    tag: int
    # Separate for each tag, and wraps after 255.
    counter: int
    payload: bytes


class Packet(NamedTuple):
    """A 16-bit counter and the blocks sent under it. A notification may hold several."""

    counter: int
    blocks: list[TaggedBlock]
    # False if an unknown tag or a short block hid the rest.
    whole: bool


def decode_packets(data: bytes) -> list[Packet]:
    """A notification's packets. Raises `BadPacket` if not even the first is there in full."""
    packets: list[Packet] = []
    while data:
        length = data[0]
        if not _HEADER_BYTES <= length <= len(data):
            if not packets:
                raise BadPacket
            break
        blocks, at = [], _HEADER_BYTES
        while at < length and (size := _PAYLOAD_BYTES.get(data[at])):
            end = at + _BLOCK_HEADER_BYTES + size
            if end > length:
                break
            blocks.append(TaggedBlock(data[at], data[at + 1], data[end - size : end]))
            at = end
        packets.append(Packet(int.from_bytes(data[1:3], "little"), blocks, at == length))
        data = data[length:]
    return packets


def decode_eeg(block: TaggedBlock) -> list[list[float]]:
    """A row of µV for each sample, with all of the block's channels."""
    bits, width = int.from_bytes(block.payload, "little"), EEG_CHANNELS[block.tag]
    values = [((bits >> 14 * k & 0x3FFF) - 8192) * _MICROVOLTS_PER_STEP for k in range(16)]
    return [values[first : first + width] for first in range(0, 16, width)]


def decode_motion(block: TaggedBlock) -> tuple[list[list[float]], list[list[float]]]:
    """Three samples of x, y and z: acceleration in g, and rotation in degrees a second."""
    samples = list(struct.iter_unpack("<6h", block.payload))
    return (
        [[value * ACCELEROMETER_G for value in sample[:3]] for sample in samples],
        [[value * -GYRO_DPS for value in sample[3:]] for sample in samples],
    )


def decode_battery_percent(block: TaggedBlock) -> float:
    return int.from_bytes(block.payload[:2], "little") / 256
