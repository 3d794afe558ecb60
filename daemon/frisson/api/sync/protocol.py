"""Messages between the laptop and the device: a line of JSON, and then any bytes that it counts.

The device writes `GREETING` and its version. It then answers each request with one message, after
the blocks of a file if one was asked for. A refusal has `error`.
"""

import hashlib
import json
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

VERSION = 1
GREETING = b"frisson-sync "
# A file travels as the blocks that the laptop lacks, which serves a cut and a growing file alike.
BLOCK_BYTES = 2**14
_MAX_BYTES = 2**26


class Cut(Exception):
    """The other end has gone, or has sent something that is no message."""


def send(stream: IO[bytes], message: dict[str, Any], data: bytes = b"") -> None:
    try:
        stream.write(json.dumps({**message, "bytes": len(data)}).encode() + b"\n" + data)
        stream.flush()
    except OSError:
        raise Cut from None


def receive(stream: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    try:
        message = dict(json.loads(stream.readline(_MAX_BYTES)))
        size = message.pop("bytes")
        if 0 <= size <= _MAX_BYTES and len(data := stream.read(size)) == size:
            return message, data
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        pass
    raise Cut


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, BLOCK_BYTES), b"")


def block_hash(block: bytes) -> str:
    """Short, since the whole file's hash is checked as well."""
    return hashlib.sha256(block).hexdigest()[:16]
