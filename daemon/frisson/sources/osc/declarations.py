"""Layouts that a sender states itself, as JSON in a message."""

import json

from frisson.errors import FrissonError
from frisson.layout import Layout

# Sent by `frisson-train replay`, whose pace need not be a headset's.
REPLAY_ADDRESS = "/frisson/replay"


def replay_declaration(layout: Layout) -> str:
    return json.dumps({"channels": layout.channels, "rate_hz": layout.rate_hz})


def declared_layout(text: bytes | str) -> Layout | None:
    """From that message or from MuseIO's /muse/config; None if it states no usable layout."""
    try:
        config = json.loads(text)
        if "channels" in config:
            return Layout(tuple(map(str, config["channels"])), int(config["rate_hz"]))
        names = tuple(config["eeg_channel_layout"].split())
        return Layout(names, int(config["eeg_output_frequency_hz"]))
    except (FrissonError, ValueError, LookupError, TypeError, AttributeError, OverflowError,
            RecursionError):  # fmt: skip
        return None
