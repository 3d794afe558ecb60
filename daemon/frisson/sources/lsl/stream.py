"""Turns the link's updates into `StreamItem`s. No socket and no clock: the time is passed in."""

import logging
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from frisson.eeg.layout import MUSE, Layout
from frisson.eeg.samples import Block, Floats
from frisson.errors import FrissonError
from frisson.messages import HeadsetState
from frisson.sources import StreamItem, Telemetry
from frisson.sources.lsl.channels import ChannelMap, list_reasons, map_channels
from frisson.sources.lsl.placing import SamplePlacer
from frisson.sources.lsl.rate_check import RateCheck
from frisson.sources.lsl.updates import Chunk, Connecting, LinkUpdate, Opened, StreamHeader
from frisson.sources.timeline import LONGEST_GAP_S, Timeline

log = logging.getLogger(__name__)

# LSL delivers late and loses nothing, so a shorter silence is not a gap until the stamps say so.
STALL_S = 5
# The columns are judged on this much of their content.
_OPENING_S = 2
# Far out of range in any unit, and yet safe to scale and square.
_HUGE = 1e30


class LslStream:
    """The LSL source's state: its layout, timeline and telemetry, across every reconnection.

    `names` is the `lsl_channels` setting.
    """

    def __init__(self, names: Sequence[str] | None) -> None:
        self._names = names
        self._counters = {"gaps": 0, "connections": 0}
        self.telemetry = Telemetry(self._counters, HeadsetState.SCANNING, may_be_headset=False)
        self.layout = Layout(tuple(names), MUSE.rate_hz) if names else MUSE
        self._timeline = Timeline(self.layout, self._counters)
        self._opened: Opened | None = None
        self._opening: list[Chunk] = []
        self._channels: ChannelMap | None = None
        # These exist while samples flow.
        self._flow: tuple[SamplePlacer, RateCheck] | None = None
        self._announced: tuple[StreamHeader, Layout] | None = None
        self._heard_at, self._silent_s = 0.0, 0

    def receive(self, update: LinkUpdate, now: float) -> Iterator[StreamItem]:
        telemetry = self.telemetry
        if isinstance(update, Chunk):
            self._heard_at, self._silent_s = update.received_at, 0
            yield from self._place(update) if self._channels else self._begin(update)
        elif isinstance(update, Connecting):
            telemetry.state, telemetry.problem = HeadsetState.CONNECTING, None
        elif isinstance(update, Opened):
            self._counters["connections"] += 1
            self._opened, self._silent_s = update, 0
            telemetry.device = f"LSL stream {update.header}"
        else:
            yield from self._flush()
            self._opened = self._channels = telemetry.device = None
            telemetry.state, telemetry.problem = HeadsetState.SCANNING, update.problem
            yield from self._end_flow(now)

    def tick(self, now: float) -> Iterator[StreamItem]:
        """Call each second. Silence is counted in ticks, so that a frozen process sees none."""
        self._silent_s += 1
        if self._opened and self._silent_s == STALL_S + 1:
            yield from self._flush()
            self.telemetry.state = HeadsetState.STALLED if self._channels else HeadsetState.WAITING
            self.telemetry.problem = (
                "the LSL stream is open but silent; switch the headset on, and start it in its app"
            )
            yield from self._end_flow(now)
        elif not self._timeline.started:
            yield None
        else:
            flowing = self._flow and self.telemetry.state is None
            # An empty block says only that the source is alive.
            block = None if flowing else self._timeline.take(now)
            yield block or Block.missing(0, len(self.layout.channels), 0)

    def _begin(self, chunk: Chunk) -> Iterator[StreamItem]:
        """Holds the first chunks until there are enough to find the channels, then places them."""
        assert self._opened
        header, chunks = self._opened.header, self._opening
        chunks.append(chunk)
        needed = round(_OPENING_S * header.rate_hz)
        slow = chunk.received_at - chunks[0].received_at > STALL_S
        if sum(len(held.stamps) for held in chunks) < needed and not slow:
            return
        self._opening = []
        values = np.hstack([held.values for held in chunks])[:, :needed].clip(-_HUGE, _HUGE)
        try:
            self._channels = map_channels(header, self._opened.columns, values, self._names)
        except FrissonError as error:
            self.telemetry.state = HeadsetState.WAITING
            self.telemetry.problem = f"LSL stream {header} cannot be used: {error}"
            return
        self._announce(header, self._channels)
        if self._channels.layout != self.layout:
            self.layout = self._channels.layout
            self._timeline = Timeline(self.layout, self._counters)
            yield self.layout
        for held in chunks:
            yield from self._place(held)

    def _announce(self, header: StreamHeader, channels: ChannelMap) -> None:
        """Logs a change of sender, and the columns left out; nothing for a mere reconnection."""
        before, self._announced = self._announced, (header, channels.layout)
        if before and (before[0].sender, before[1]) == (header.sender, channels.layout):
            return
        if before and before[0].sender != header.sender:
            log.warning(
                "LSL stream %s takes the place of %s; if it is another person's, set lsl_stream",
                header,
                before[0],
            )
        if channels.left_out:
            log.info("left out of LSL stream %s: %s", header, list_reasons(channels.left_out))

    def _place(self, chunk: Chunk) -> Iterator[StreamItem]:
        assert self._opened
        assert self._channels
        telemetry, rate_hz = self.telemetry, self.layout.rate_hz
        placer, rate_check = self._flow = self._flow or (
            SamplePlacer(self._channels),
            RateCheck(rate_hz, self._opened.on_this_computer),
        )
        pieces = list(placer.push(chunk.values, chunk.stamps))
        rate_check.count(len(chunk.stamps), placer.progress, chunk.received_at)
        telemetry.delivered_hz = rate_check.delivered_hz
        if telemetry.delivered_hz is not None:
            telemetry.may_be_headset = not rate_check.faster_than_real_time
        telemetry.state = telemetry.problem = None
        if rate_check.wrong:
            telemetry.state = HeadsetState.WRONG_RATE
            telemetry.problem = (
                f"samples do not arrive at the {rate_hz} Hz that the LSL stream states; have its "
                "app send raw EEG, and state the headset's true rate"
            )
        else:
            yield from self._add_to_timeline(pieces, rate_check)

    def _add_to_timeline(
        self, pieces: Iterable[Floats | int], rate_check: RateCheck
    ) -> Iterator[StreamItem]:
        """Adds runs and gaps a second at a time, so that a long gap takes no memory."""
        timeline, rate_hz = self._timeline, self.layout.rate_hz
        for piece in pieces:
            if not isinstance(piece, int):
                length = piece.shape[1]
            elif piece <= (STALL_S + 1) * rate_hz or rate_check.faster_than_real_time:
                length = min(piece, LONGEST_GAP_S * rate_hz)
            else:
                # So long a loss would have been a stall. The sender's clock was set.
                continue
            for first in range(0, length, rate_hz):
                if isinstance(piece, int):
                    timeline.skip(min(rate_hz, length - first))
                else:
                    timeline.add(piece[:, first : first + rate_hz].T.tolist(), self._heard_at)
                if timeline.second_complete:
                    yield timeline.take(self._heard_at)

    def _flush(self) -> Iterator[StreamItem]:
        """Yields the samples that were held back for later ones."""
        self._opening = []
        if self._opened and self._flow and self.telemetry.state is None:
            placer, rate_check = self._flow
            nothing = np.empty((self._opened.header.column_count, 0))
            pieces = placer.push(nothing, nothing[0], final=True)
            yield from self._add_to_timeline(pieces, rate_check)
        if block := self._timeline.take(self._heard_at):
            yield block

    def _end_flow(self, now: float) -> Iterator[StreamItem]:
        """Forces a gap: however soon samples come again, they do not follow on from the last."""
        flowed, self._flow, self.telemetry.delivered_hz = self._flow, None, None
        if flowed or self._opened:
            yield self._timeline.take(max(now, self._timeline.deadline(now)))
