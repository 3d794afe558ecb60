"""Datagrams and the time in, events out. No socket and no clock."""

import logging
import math
from collections.abc import Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address

from frisson.layout import MAX_RATE_HZ, MUSE, Layout
from frisson.messages import Headset
from frisson.settings import Settings
from frisson.sources import Event, Telemetry
from frisson.sources.osc.declarations import REPLAY_ADDRESS, declared_layout
from frisson.sources.osc.dialects import Dialect, MessagePerSample, recognise
from frisson.sources.osc.packet import (
    MalformedOsc,
    leading_numbers,
    leading_text,
    split_messages,
    type_tags,
)
from frisson.sources.osc.rate import RateMeter
from frisson.sources.timeline import Row, Timeline

log = logging.getLogger(__name__)

# One stream is followed at a time, until it has been silent for this long.
_RELEASE_S = 3.0
_OLD_MUSE_RATE_HZ = 220
# Faster than any supported headset: from this machine, with no rate set, that is a recording.
_FAST_FORWARD_HZ = 1.25 * MAX_RATE_HZ
_REPLAY_ADDRESS = REPLAY_ADDRESS.encode()


class OscStream:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._counters = dict.fromkeys(("malformed", "gaps", "rejected", "other_streams"), 0)
        self.telemetry = Telemetry(self._counters)
        self.layout = self._configured(MUSE)
        self.timeline = Timeline(self.layout, self._counters)
        self._logged: set[str] = set()
        self._sender: str | None = None
        self._heard_at = -math.inf
        self._forget_stream()

    def _forget_stream(self) -> None:
        self._dialect: Dialect | None = None
        self._declared: Layout | None = None
        self._replaying = False
        self._meter = RateMeter()
        telemetry = self.telemetry
        telemetry.state = telemetry.problem = telemetry.device = None
        telemetry.delivered_hz = telemetry.battery_percent = None

    def receive(self, datagram: bytes, sender: str, now: float) -> None:
        allowed = self._settings.osc_allowed_senders
        if allowed and not any(_address(sender) in network for network in allowed):
            self._count("rejected", "OSC from a sender that osc_allowed_senders leaves out")
            return
        try:
            messages = split_messages(datagram)
        except MalformedOsc as error:
            self._count("malformed", f"malformed OSC: {error}")
            return
        self._release_if_silent(now)
        for address, body in messages:
            try:
                if self._dialect and sender == self._sender and self._dialect.owns(address):
                    self._samples(self._dialect, address, body, now)
                else:
                    self._other(address, body, sender, now)
            except MalformedOsc as error:
                self._count("malformed", f"malformed OSC: {error}")

    def is_steady(self, now: float) -> bool:
        """Whether samples are coming at a headset's pace, so that they can wait to be read."""
        delivered, expected = self.telemetry.delivered_hz, self.timeline.layout.rate_hz
        return delivered is not None and delivered < 1.25 * expected and now - self._heard_at < 0.5

    def take(self, now: float) -> list[Event]:
        self._release_if_silent(now)
        events: list[Event] = []
        if self.timeline.layout != self.layout:
            self.layout = self.timeline.layout
            events.append(self.layout)
        if (block := self.timeline.take(now)) or not self.timeline.started:
            events.append(block)
        return events

    def _release_if_silent(self, now: float) -> None:
        if self._sender and now - self._heard_at > _RELEASE_S:
            self._sender = None
            self._forget_stream()

    def _samples(self, dialect: Dialect, address: bytes, body: bytes, now: float) -> None:
        known = dialect.channels
        try:
            rows = dialect.rows(address, body, len(self.timeline.layout.channels))
        except MalformedOsc:
            if isinstance(dialect, MessagePerSample):
                # It was meant to be a sample, so it keeps its place in the stream.
                self.timeline.skip(1)
            raise
        self._heard_at = now
        if dialect.channels is not known:
            self._adopt_layout()
        if rows:
            self._admit(rows, now)

    def _other(self, address: bytes, body: bytes, sender: str, now: float) -> None:
        settings = self._settings
        dialect = recognise(address, body, settings.osc_address, settings.osc_channels or ())
        if dialect and (self._dialect or self._sender not in (None, sender)):
            self._count("other_streams", "a second EEG stream, which is ignored")
        elif dialect:
            self._sender, self._dialect, self._heard_at = sender, dialect, now
            self._adopt_layout()
            self._samples(dialect, address, body, now)
        elif self._sender not in (None, sender):
            return
        elif address == _REPLAY_ADDRESS or address.endswith(b"/config"):
            layout = declared_layout(leading_text(body))
            if layout and not self._dialect:
                self._sender, self._heard_at = sender, now
            if layout:
                self._declared, self._replaying = layout, address == _REPLAY_ADDRESS
                self._adopt_layout()
        elif address.endswith(b"/dropped_samples"):
            lost = int(leading_numbers(body, 1)[0]) if type_tags(body) == b"i" else 0
            # A second of missing samples already breaks the signal; more would tell nothing.
            self.timeline.skip(min(lost, self.timeline.layout.rate_hz))
        elif address.endswith(b"/batt") and type_tags(body) == b"iiii":
            self.telemetry.battery_percent = min(max(leading_numbers(body, 1)[0] / 100, 0), 100)

    def _configured(self, layout: Layout) -> Layout:
        settings = self._settings
        return Layout(settings.osc_channels or layout.channels, settings.osc_rate or layout.rate_hz)

    def _adopt_layout(self) -> None:
        """Settings come first, then what the sender declares, then what its dialect implies."""
        dialect = self._dialect
        if not dialect or not (channels := dialect.channels or self._settings.osc_channels):
            return
        layout = self._configured(self._declared or Layout(channels, dialect.rate_hz))
        self.telemetry.device = f"{dialect.name} from {self._sender}"
        if layout != self.timeline.layout:
            self.timeline = Timeline(layout, self._counters)

    def _admit(self, rows: Sequence[Row], now: float) -> None:
        if self._meter.count(len(rows), now, self.timeline.layout.rate_hz):
            self._check_rate()
        if self.telemetry.state is None:
            self.timeline.add(rows, now)

    def _check_rate(self) -> None:
        meter, telemetry, dialect = self._meter, self.telemetry, self._dialect
        stated = self._declared or self._settings.osc_rate
        if dialect and not stated and dialect.channels == MUSE.channels:
            # Mind Monitor does not say when its headset is the 2014 model.
            for rate_hz in (_OLD_MUSE_RATE_HZ, MUSE.rate_hz):
                if meter.steady_at(rate_hz) and dialect.rate_hz != rate_hz:
                    dialect.rate_hz = rate_hz
                    self._adopt_layout()
        delivered, expected = meter.delivered_hz, self.timeline.layout.rate_hz
        local = self._sender is not None and _address(self._sender).is_loopback
        fast = local and not self._settings.osc_rate and (delivered or 0) > _FAST_FORWARD_HZ
        playing = self._replaying or fast
        telemetry.delivered_hz, telemetry.state, telemetry.problem = delivered, None, None
        if meter.differs_from(expected) and not playing:
            telemetry.state = Headset.WRONG_RATE
            telemetry.problem = (
                f"samples do not arrive at {expected} Hz; check the sender's rate and the "
                "network, or set osc_rate"
            )

    def _count(self, counter: str, cause: str) -> None:
        self._counters[counter] += 1
        if cause not in self._logged:
            self._logged.add(cause)
            log.warning("%s; further cases are only counted, in `status`", cause)


@lru_cache(maxsize=16)
def _address(sender: str) -> IPv4Address | IPv6Address:
    address = ip_address(sender)
    return (address.ipv4_mapped if isinstance(address, IPv6Address) else None) or address
