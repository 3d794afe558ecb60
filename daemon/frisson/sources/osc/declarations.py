"""What a sender states about itself: its layout, and its battery."""

import json
import math

from frisson.eeg.layout import Layout, split_names
from frisson.errors import FrissonError
from frisson.sources.osc.packet import MalformedOsc, argument, leading_numbers, type_tags

# Sent by `frisson-train replay`, whose pace need not be a headset's.
REPLAY_ADDRESS = "/frisson/replay"
_CROWN_INFO_TAGS, _CROWN_RATE, _CROWN_NAMES = b"ssssss", 6, 8
# Each row: how the address ends, how the types begin, which argument, and its steps per percent.
_BATTERIES = (
    (b"/batt", b"iiii", 0, 100),  # MuseIO, Mind Monitor
    (b"/batt", b"f", 0, 1),  # Petal
    (b"/telemetry", b"iififf", 5, 1),  # earlier Petal
    (b"/battery", b"f", 0, 1),  # Crown
)


def replay_declaration(layout: Layout) -> str:
    """The argument of the message at REPLAY_ADDRESS."""
    return json.dumps({"channels": layout.channels, "rate_hz": layout.rate_hz})


def declared_layout(address: bytes, body: bytes) -> Layout | None:
    """The layout in a replay's declaration, MuseIO's /config or a Crown's /info, if usable."""
    try:
        if address == REPLAY_ADDRESS.encode() or address.endswith(b"/config"):
            config = json.loads(_text(body, 0))
            if "channels" in config:
                return Layout(tuple(map(str, config["channels"])), int(config["rate_hz"]))
            names = tuple(config["eeg_channel_layout"].split())
            return Layout(names, int(config["eeg_output_frequency_hz"]))
        if address.endswith(b"/info") and type_tags(body).startswith(_CROWN_INFO_TAGS):
            names = split_names(_text(body, _CROWN_NAMES).decode())
            return Layout(names, int(argument(body, _CROWN_RATE)))
    except MalformedOsc:
        raise
    except (FrissonError, ValueError, LookupError, TypeError, AttributeError, OverflowError,
            RecursionError):  # fmt: skip
        pass
    return None


def battery_percent(address: bytes, body: bytes) -> float | None:
    for ending, tags, index, steps in _BATTERIES:
        if address.endswith(ending) and type_tags(body).startswith(tags):
            percent = leading_numbers(body, index + 1)[index] / steps
            return None if math.isnan(percent) else min(max(percent, 0), 100)
    return None


def _text(body: bytes, index: int) -> bytes:
    text = argument(body, index)
    if not isinstance(text, bytes):
        raise MalformedOsc("a number in place of text")
    return text
