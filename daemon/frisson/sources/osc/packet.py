"""OSC 1.0 datagrams, decoded strictly.

python-osc's parser is too trusting for a port that stays open for months: it pads a truncated
float with zeros, and a bundle element of negative size keeps it looping.
"""

import struct
from functools import lru_cache
from typing import NamedTuple

_BUNDLE = b"#bundle\0"
_BUNDLE_HEADER_BYTES = 16
_MAX_NESTING = 8
_NUMBER_FORMATS = {"f": "f", "d": "d", "i": "i", "h": "q"}
_BYTES = {ord(tag): struct.calcsize(f">{code}") for tag, code in _NUMBER_FORMATS.items()}
_TEXT_TAG, _BRACKETS = ord("s"), b"[]"
_SIZE = struct.Struct(">i")


class MalformedOsc(ValueError):
    """Bytes that cannot be read. The text is a fixed phrase, and never quotes the datagram."""


class OscMessage(NamedTuple):
    """One message of a datagram."""

    address: bytes
    # The type tags and the arguments, still encoded: most messages are not worth decoding.
    body: bytes


def split_messages(datagram: bytes, depth: int = 0) -> list[OscMessage]:
    """A datagram's messages, in order. Time tags are ignored: a sender's clock is not ours."""
    if not datagram.startswith(_BUNDLE):
        end = datagram.find(b"\0")
        body = datagram[_padded(end) :]
        if (
            end < 1
            or not datagram[:end].isascii()
            or not (body[:1] == b"," or datagram[:1] == b"/")
        ):
            raise MalformedOsc("no address")
        return [OscMessage(datagram[:end], body)]
    if depth >= _MAX_NESTING or len(datagram) < _BUNDLE_HEADER_BYTES:
        raise MalformedOsc("bundle cut short, or nested too deep")
    messages = []
    position = _BUNDLE_HEADER_BYTES
    while position < len(datagram):
        first = position + _SIZE.size
        size = _SIZE.unpack_from(datagram, position)[0] if first <= len(datagram) else 0
        position = first + size
        if size <= 0 or position > len(datagram):
            raise MalformedOsc("bundle element of impossible size")
        messages += split_messages(datagram[first:position], depth + 1)
    return messages


def type_tags(body: bytes) -> bytes:
    """A letter for each argument, without the leading comma. Empty if there are none."""
    end = body.find(b"\0")
    return body[1:end] if body.startswith(b",") and end > 0 else b""


def leading_numbers(body: bytes, count: int) -> tuple[float, ...]:
    """A message's first `count` arguments, which must be numbers. Arrays count as their items."""
    tags = type_tags(body)
    try:
        return _unpacker(tags, count).unpack_from(body, _padded(1 + len(tags)))
    except (KeyError, struct.error):
        raise MalformedOsc("arguments cut short, or not numbers") from None


def argument(body: bytes, index: int) -> float | bytes:
    """One number or string, in a message that has only those before it."""
    tags = type_tags(body)
    items, position = tags.translate(None, _BRACKETS), _padded(1 + len(tags))
    try:
        for tag in items[:index]:
            is_text = tag == _TEXT_TAG
            position = _padded(body.index(0, position)) if is_text else position + _BYTES[tag]
        if items[index] == _TEXT_TAG:
            return body[position : body.index(0, position)]
        number: float = _unpacker(items[index : index + 1], 1).unpack_from(body, position)[0]
    except (LookupError, ValueError, struct.error):
        raise MalformedOsc("arguments cut short, or neither numbers nor text") from None
    return number


def _padded(end: int) -> int:
    """Where the next field starts, after a string whose terminator is at `end`."""
    return (end + 4) & ~3


@lru_cache(maxsize=16)
def _unpacker(tags: bytes, count: int) -> struct.Struct:
    items = tags.translate(None, _BRACKETS)
    if len(items) < max(count, 1):
        raise MalformedOsc("a message with fewer values than its channels")
    return struct.Struct(">" + "".join(_NUMBER_FORMATS[chr(tag)] for tag in items[:count]))
