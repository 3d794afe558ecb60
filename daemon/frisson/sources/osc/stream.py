"""Turns datagrams into `StreamItem`s. No socket and no clock: the time is passed in."""

import logging
import math
from collections.abc import Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address

from frisson.eeg.layout import MAX_RATE_HZ, MUSE, Layout
from frisson.messages import HeadsetState
from frisson.settings import Settings
from frisson.sources import StreamItem, Telemetry
from frisson.sources.osc.declarations import REPLAY_ADDRESS, battery_percent, declared_layout
from frisson.sources.osc.dialects import Dialect, MessagePerSample, recognise
from frisson.sources.osc.losses import RestoringTimeline
from frisson.sources.osc.packet import MalformedOsc, leading_numbers, split_messages, type_tags
from frisson.sources.osc.rate_problems import similar_rate_problem, wrong_rate_problem
from frisson.sources.osc.unread import UnreadCause, UnreadTraffic, cause_for
from frisson.sources.rate_meter import TOLERANCE, RateMeter
from frisson.sources.timeline import Row

log = logging.getLogger(__name__)

# One stream is followed at a time, until it has been silent for this long.
_RELEASE_S = 3.0
# Other traffic is reported once no sample has come for this long.
_NO_EEG_S = 2.0
# Each change of `problem` republishes `status`.
_REWORD_AFTER_S = 10
# Faster than any supported headset: from this machine, with no rate set, that is a recording.
_FAST_FORWARD_HZ = 1.25 * MAX_RATE_HZ
_REPLAY_ADDRESS = REPLAY_ADDRESS.encode()
_COUNTERS = ("malformed", "gaps", "rejected", "other_streams", "inferred_losses")


class OscStream:
    """The OSC source's state: the sender that it follows, its layout, timeline and telemetry.

    Call `receive` with each datagram, and `take` once `second_complete` or at the `deadline`.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._counters = dict.fromkeys(_COUNTERS, 0)
        self.telemetry = Telemetry(self._counters, may_be_headset=False)
        self.layout = self._configured(MUSE)
        self._timeline = RestoringTimeline(self.layout, self._counters)
        self._unread = UnreadTraffic()
        self._logged: set[str] = set()
        self._sender: str | None = None
        self._heard_at = self._sampled_at = -math.inf
        self._forget_stream()

    def _forget_stream(self) -> None:
        self._dialect: Dialect | None = None
        self._declared: Layout | None = None
        self._replaying = self._was_fast = False
        self._meter = RateMeter()
        self._timeline.forget_losses()
        # Which of its dialect's rates the stream has been measured to have.
        self._measured_hz: int | None = None
        self._rate_problem: str | None = None
        self._worded_at = -math.inf
        telemetry = self.telemetry
        telemetry.state = telemetry.device = None
        telemetry.delivered_hz = telemetry.battery_percent = None

    def receive(self, datagram: bytes, sender: str, now: float) -> None:
        """Reads one datagram. `sender` is the IP address that it came from."""
        allowed = self._settings.osc_allowed_senders
        if allowed and not any(_address(sender) in network for network in allowed):
            self._count_and_warn(
                "rejected", "OSC from a sender that osc_allowed_senders leaves out"
            )
            self._note_unread(UnreadCause.SENDER_NOT_ALLOWED, sender, now)
            return
        try:
            messages = split_messages(datagram)
        except MalformedOsc as error:
            self._count_and_warn("malformed", f"malformed OSC: {error}")
            self._note_unread(UnreadCause.NOT_OSC, sender, now)
            return
        self._release_if_silent(now)
        for address, body in messages:
            try:
                dialect = self._dialect
                if dialect and sender == self._sender and dialect.owns(address, body):
                    self._receive_samples(dialect, address, body, now)
                else:
                    self._receive_other(address, body, sender, now)
            except MalformedOsc as error:
                self._count_and_warn("malformed", f"malformed OSC: {error}")
                self._note_unread(UnreadCause.UNUSABLE, address.decode(), now, str(error))

    @property
    def started(self) -> bool:
        """Whether any sample has come in the present layout."""
        return self._timeline.started

    @property
    def second_complete(self) -> bool:
        return self._timeline.second_complete

    def deadline(self, now: float) -> float:
        """When `take` must be called, even if nothing arrives."""
        return self._timeline.deadline(now)

    def is_steady(self, now: float) -> bool:
        """Whether samples are coming at a headset's pace, so that they can wait to be read."""
        delivered, expected = self.telemetry.delivered_hz, self._timeline.layout.rate_hz
        return delivered is not None and delivered < 1.25 * expected and now - self._heard_at < 0.5

    def take(self, now: float) -> list[StreamItem]:
        """Any new layout, and then the waiting samples; or None if none has ever come."""
        self._release_if_silent(now)
        self._update_problem(now)
        items: list[StreamItem] = []
        if self._timeline.layout != self.layout:
            self.layout = self._timeline.layout
            items.append(self.layout)
        if (block := self._timeline.take(now)) or not self._timeline.started:
            items.append(block)
        return items

    def _release_if_silent(self, now: float) -> None:
        if self._sender and now - self._heard_at > _RELEASE_S:
            self._sender = None
            self._forget_stream()

    def _receive_samples(self, dialect: Dialect, address: bytes, body: bytes, now: float) -> None:
        known = dialect.channels
        try:
            rows = dialect.rows(address, body, len(self._timeline.layout.channels))
        except MalformedOsc:
            if isinstance(dialect, MessagePerSample):
                # It was meant to be a sample, so it keeps its place in the stream.
                self._timeline.skip(1)
            raise
        self._heard_at = now
        if dialect.channels is not known:
            self._adopt_layout()
        if rows:
            self._add_rows(rows, now)

    def _receive_other(self, address: bytes, body: bytes, sender: str, now: float) -> None:
        """A message that is not the followed stream's: a new stream's first, or no EEG at all."""
        dialect = recognise(address, body, self._settings, self._declared)
        if dialect and (self._dialect or self._sender not in (None, sender)):
            self._count_and_warn("other_streams", "a second EEG stream, which is ignored")
        elif dialect:
            self._sender, self._dialect, self._heard_at = sender, dialect, now
            self._adopt_layout()
            self._receive_samples(dialect, address, body, now)
        elif self._sender in (None, sender):
            self._receive_metadata(address, body, sender, now)

    def _receive_metadata(self, address: bytes, body: bytes, sender: str, now: float) -> None:
        """A message without samples, from the sender that is followed or from the first."""
        if (percent := battery_percent(address, body)) is not None:
            self.telemetry.battery_percent = percent
        elif address.endswith(b"/dropped_samples"):
            lost = int(leading_numbers(body, 1)[0]) if type_tags(body) == b"i" else 0
            # A second of missing samples already breaks the signal; more would tell nothing.
            self._timeline.skip(min(lost, self._timeline.layout.rate_hz))
        elif layout := declared_layout(address, body):
            if not self._dialect:
                self._sender, self._heard_at = sender, now
            self._declared, self._replaying = layout, address == _REPLAY_ADDRESS
            self._adopt_layout()
            self._note_unread(UnreadCause.NO_RAW_EEG, address.decode(), now)
        elif self._lacks_eeg(now):
            self._note_unread(cause_for(address, self._settings.osc_address), address.decode(), now)

    def _lacks_eeg(self, now: float) -> bool:
        return now - self._sampled_at > _NO_EEG_S

    def _note_unread(self, cause: UnreadCause, name: str, now: float, detail: str = "") -> None:
        if self._lacks_eeg(now):
            self._unread.note(cause, name, now, detail)

    def _configured(self, layout: Layout) -> Layout:
        settings = self._settings
        return Layout(settings.osc_channels or layout.channels, settings.osc_rate or layout.rate_hz)

    def _adopt_layout(self) -> None:
        """Settings come first, then what the sender declares, then what its dialect implies."""
        dialect = self._dialect
        if not dialect or not (channels := dialect.channels or self._settings.osc_channels):
            return
        implied = Layout(channels, self._measured_hz or dialect.rates_hz[0])
        layout = self._configured(self._declared or implied)
        self.telemetry.device = f"{dialect.name} from {self._sender}"
        if layout != self._timeline.layout:
            self._timeline = RestoringTimeline(layout, self._counters)

    def _add_rows(self, rows: Sequence[Row], now: float) -> None:
        if self._lacks_eeg(now):
            self._unread.clear()
        self._sampled_at = now
        if self._meter.count(len(rows), now, self._timeline.layout.rate_hz):
            self._check_rate(now)
            self._update_problem(now)
        if self.telemetry.state is None:
            self._timeline.add(rows, now)

    def _check_rate(self, now: float) -> None:
        meter, telemetry, dialect = self._meter, self.telemetry, self._dialect
        # Losses that are being found explain a slow stream better than a slower headset does.
        settled = self._declared or self._settings.osc_rate or self._timeline.restoring
        if dialect and not settled:
            self._measured_hz = meter.choose(dialect.rates_hz, self._timeline.layout.rate_hz)
            self._adopt_layout()
        delivered, expected = meter.delivered_hz, self._timeline.layout.rate_hz
        local = self._sender is not None and _address(self._sender).is_loopback
        fast = local and not self._settings.osc_rate and (delivered or 0) > _FAST_FORWARD_HZ
        replaying = self._replaying or fast
        if delivered is not None:
            # A replay that comes in bursts is still one when a pause has lowered its mean.
            slowed = self._was_fast and abs(delivered / expected - 1) > TOLERANCE
            self._was_fast = fast or slowed
            telemetry.may_be_headset = not (replaying or slowed)
        was_wrong, telemetry.delivered_hz, telemetry.state = telemetry.state, delivered, None
        if delivered is not None and meter.differs_from(expected) and not replaying:
            telemetry.state = HeadsetState.WRONG_RATE
            if not was_wrong or now - self._worded_at >= _REWORD_AFTER_S:
                self._rate_problem, self._worded_at = wrong_rate_problem(delivered, expected), now
        elif replaying or self._rate_is_certain():
            self._rate_problem = None
        else:
            reported = not was_wrong and self._rate_problem is not None
            self._rate_problem = similar_rate_problem(meter, expected, reported)

    def _rate_is_certain(self) -> bool:
        """Whether a slight difference from the layout's rate must be loss, and not another rate."""
        dialect, layout = self._dialect, self._timeline.layout
        if layout == MUSE or self._timeline.restoring:
            return True
        if self._declared:
            return layout.rate_hz == self._declared.rate_hz
        # Any bridge may use a Muse's address, so its dialect says nothing about other channels.
        named = dialect is not None and dialect.channels not in (None, MUSE.channels)
        return bool(dialect and named and layout.rate_hz in dialect.rates_hz)

    def _update_problem(self, now: float) -> None:
        self.telemetry.problem = self._unread.problem(now) or self._rate_problem

    def _count_and_warn(self, counter: str, cause: str) -> None:
        self._counters[counter] += 1
        if cause not in self._logged:
            self._logged.add(cause)
            log.warning("%s; further cases are only counted, in `status`", cause)


@lru_cache(maxsize=16)
def _address(sender: str) -> IPv4Address | IPv6Address:
    address = ip_address(sender)
    return (address.ipv4_mapped if isinstance(address, IPv6Address) else None) or address
