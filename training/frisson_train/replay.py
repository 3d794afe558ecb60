"""Plays samples over OSC, as a headset's app would."""

import math
import socket
import time
from collections.abc import Iterator

from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import OscMessageBuilder, build_msg

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.sources.osc.declarations import REPLAY_ADDRESS, replay_declaration
from frisson.sources.osc.endpoint import udp_endpoint

_ADDRESS = "/muse/eeg"
# Small enough not to be fragmented on any network.
_BUNDLE_BYTES = 1200


def send_over_osc(
    signal: Block, layout: Layout, host: str, port: int, speed: float
) -> Iterator[int]:
    """Send in step with the clock, yielding the count of seconds as each one goes out.

    Missing samples go as NaN, so that later ones keep their place. Faster than real time,
    samples share bundles, which keeps the rate of datagrams within what a receiver can buffer.
    """
    try:
        family, address = udp_endpoint(host, port)
    except (OSError, UnicodeError) as error:
        raise FrissonError(f"cannot find {host} ({error}); check --osc-host") from None
    rate_hz, began = layout.rate_hz, time.monotonic()
    declaration = build_msg(REPLAY_ADDRESS, replay_declaration(layout)).dgram
    with socket.socket(family, socket.SOCK_DGRAM) as sender:
        for first in range(0, signal.length, rate_hz):
            # Each second, for a daemon that starts late.
            sender.sendto(declaration, address)
            rows = signal.cut(first, first + rate_hz).microvolts().T.tolist()
            messages = [_message(row) for row in rows]
            together = min(math.ceil(speed), _BUNDLE_BYTES // (messages[0].size + 4))
            for at in range(0, len(messages), together):
                time.sleep(max(0, began + (first + at) / rate_hz / speed - time.monotonic()))
                sender.sendto(_datagram(messages[at : at + together]), address)
            yield first // rate_hz + 1


def _message(values: list[float]) -> OscMessage:
    builder = OscMessageBuilder(_ADDRESS)
    for value in values:
        builder.add_arg(value, builder.ARG_TYPE_FLOAT)
    return builder.build()


def _datagram(messages: list[OscMessage]) -> bytes:
    if len(messages) == 1:
        return messages[0].dgram
    builder = OscBundleBuilder(IMMEDIATELY)
    for message in messages:
        builder.add_content(message)
    return builder.build().dgram
