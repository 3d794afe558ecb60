"""A Muse's notifications, built from the documented layouts and sharing no code with the daemon."""

import struct

import numpy as np

from rigs import shared


def uuid(number):
    return f"273e{number:04x}-4c4d-454d-96be-f03bac821358"


def capture(name):
    lines = shared(f"data/ble/{name}.txt").read_text().splitlines()
    return [(fields[1], bytes.fromhex(fields[2])) for fields in map(str.split, lines)]


def classic_steps(microvolts):
    return np.clip(np.rint(microvolts * 256 / 125) + 2048, 0, 4095).astype(int)


def athena_steps(microvolts):
    return np.clip(np.rint(microvolts * 16383 / 1450) + 8192, 0, 16383).astype(int)


def classic_packets(microvolts, counter=0):
    """For every 12 samples, a list of (uuid, data) in the order that a real one is said to use."""
    steps = classic_steps(microvolts)
    for number in range(steps.shape[1] // 12):
        group = []
        for row in (3, 2, 0, 1):
            data = struct.pack(">H", (counter + number) % 65536)
            for a, b in steps[row, 12 * number : 12 * number + 12].reshape(6, 2).tolist():
                data += bytes([a >> 4, (a & 15) << 4 | b >> 8, b & 255])
            group.append((uuid(3 + row), data))
        yield group


def athena_packet(counter, blocks):
    body = b"".join(
        bytes([tag, number % 256, 0, 0, 0]) + payload for tag, number, payload in blocks
    )
    return struct.pack("<BH6x", 9 + len(body), counter % 65536) + body


def athena_packets(microvolts, counter=0):
    """The same, with three blocks of four samples in each packet."""
    steps = athena_steps(microvolts)
    for number in range(steps.shape[1] // 12):
        blocks = []
        for block in range(3 * number, 3 * number + 3):
            values = steps[:, 4 * block : 4 * block + 4].T.ravel().tolist()
            bits = sum(value << 14 * k for k, value in enumerate(values))
            blocks.append((0x11, block, bits.to_bytes(28, "little")))
        yield [(uuid(0x13), athena_packet(counter + number, blocks))]


def reply_fragments(text):
    pieces = (text[at : at + 19].encode() for at in range(0, len(text), 19))
    return [(bytes([len(piece)]) + piece).ljust(20, b"}") for piece in pieces]
