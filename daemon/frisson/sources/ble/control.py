"""What every Muse shares: its UUIDs, the command frame and the JSON replies."""

import json
from typing import Any

SERVICE = "0000fe8d-0000-1000-8000-00805f9b34fb"
HALT, KEEP_ALIVE, STATUS = "h", "k", "s"
# Degrees per second in one step of the gyroscope, and g in one of the accelerometer.
GYRO_DPS = 0.0074768
ACCELEROMETER_G = 1 / 16384

_MAX_REPLY_BYTES = 2048


class BadPacket(ValueError):
    """A notification of the wrong length."""


def characteristic(number: int) -> str:
    """The UUID of a Muse's characteristic."""
    return f"273e{number:04x}-4c4d-454d-96be-f03bac821358"


CONTROL = characteristic(0x01)


def frame(command: str) -> bytes:
    """A command as it is written to CONTROL."""
    return bytes([len(command) + 1]) + command.encode() + b"\n"


class ReplyReader:
    """Reassembles the replies to commands: flat JSON objects, cut into fragments at any point."""

    def __init__(self) -> None:
        self._text = b""

    def push(self, notification: bytes) -> list[dict[str, Any]]:
        self._text += notification[1 : 1 + notification[0]] if notification else b""
        *pieces, rest = self._text.split(b"}")
        self._text = rest[-_MAX_REPLY_BYTES:]
        replies = []
        for piece in pieces:
            # From the last opening brace, so that a lost fragment spoils one reply and no more.
            try:
                replies.append(json.loads(b"{" + piece.rpartition(b"{")[2] + b"}"))
            except (ValueError, RecursionError):
                continue
        return replies
