"""Puts samples that were lost without trace back into a stream, as missing ones."""

import math
from collections import deque
from collections.abc import Iterable
from itertools import chain

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import SAMPLE_FRACTION_BITS, SAMPLE_LIMIT, Block
from frisson.sources.osc.splices import ORDER, Splices, find_splices, hum_is_broken
from frisson.sources.timeline import Row, Timeline

# A loss is placed by this many samples on either side of it.
_MARGIN = 2 * ORDER
# A second is evidence of loss if its gaps raise the hum's coherence by this much, and by this
# share of what it lacks.
_LEAST_GAIN, _LEAST_RECOVERY = 0.15, 0.35
# Restoring starts when the recent seconds hold this much evidence, and stops when they hold none.
_RECENT_S, _EVIDENT_S, _EVIDENT_LOSSES = 10, 3, 12
# Gaps are left out if they lower the coherence by more than noise does.
_COHERENCE_NOISE = 0.02
# A stream with no evidence is examined in one second of this many.
_EXAMINE_EVERY_S = 3
_LIMIT_MICROVOLTS = SAMPLE_LIMIT / 2**SAMPLE_FRACTION_BITS


class LossRestorer:
    """A filter of rows that inserts a missing row wherever the mains hum shows one to be lost.

    It passes rows on at once and unchanged until they show sustained loss. From then on it is
    `restoring`, and holds back up to a second of them. It counts rows and has no clock, so neither
    their pace nor their grouping changes the result.
    """

    def __init__(self, layout: Layout, counters: dict[str, int]) -> None:
        self._rate_hz = layout.rate_hz
        self._span = layout.rate_hz + 2 * _MARGIN
        self._counters = counters
        self._missing_row = (math.nan,) * len(layout.channels)
        # The second being gathered, with its margins. The first `_passed` have been passed on.
        self._rows: list[Row] = []
        self._passed = 0
        self._seconds = 0
        # The losses that each recent second is evidence of.
        self._evidence: deque[float] = deque(maxlen=_RECENT_S)
        self.restoring = False

    def push(self, rows: Iterable[Row]) -> list[Row]:
        """Takes rows, and gives those that are ready."""
        self._rows += rows
        ready: list[Row] = []
        while len(self._rows) >= self._span:
            ready += self._finish_second()
        if not self.restoring:
            # As `flush` does, but this runs for every datagram.
            ready += self._rows[self._passed :]
            self._passed = len(self._rows)
        return ready

    def flush(self) -> list[Row]:
        """The rows held back, as they came."""
        return self._pass_until(len(self._rows))

    def _pass_until(self, stop: int) -> list[Row]:
        rows, self._passed = self._rows[self._passed : stop], max(self._passed, stop)
        return rows

    def _finish_second(self) -> list[Row]:
        span, stop = self._span, self._span - _MARGIN
        self._seconds += 1
        due = any(self._evidence) or self._seconds % _EXAMINE_EVERY_S == 1
        splices = self._examine(self._rows[:span]) if due else None
        self._evidence.append(_evident_losses(splices) if splices else 0)
        ready: list[Row] = []
        if not self.restoring:
            ready += self._pass_until(span)
        elif splices and splices.restored_coherence > splices.spliced_coherence - _COHERENCE_NOISE:
            for place in np.flatnonzero(splices.lost[:stop]).tolist():
                if place >= self._passed:
                    lost = int(splices.lost[place])
                    ready += self._pass_until(place) + [self._missing_row] * lost
                    self._counters["inferred_losses"] += lost
        ready += self._pass_until(stop)
        evident = [losses for losses in self._evidence if losses]
        sustained = len(evident) >= _EVIDENT_S and sum(evident) >= _EVIDENT_LOSSES
        self.restoring = bool(evident) if self.restoring else sustained
        del self._rows[: self._rate_hz]
        self._passed -= self._rate_hz
        return ready

    def _examine(self, rows: list[Row]) -> Splices | None:
        signal = np.fromiter(chain.from_iterable(rows), np.float64).reshape(len(rows), -1)
        signal[np.abs(signal) > _LIMIT_MICROVOLTS] = np.nan
        suspect = self.restoring or hum_is_broken(signal, self._rate_hz)
        return find_splices(signal, self._rate_hz) if suspect else None


class RestoringTimeline(Timeline):
    """A timeline whose rows pass through a `LossRestorer`."""

    def __init__(self, layout: Layout, counters: dict[str, int]) -> None:
        super().__init__(layout, counters)
        self._restorer = LossRestorer(layout, counters)

    @property
    def restoring(self) -> bool:
        return self._restorer.restoring

    def forget_losses(self) -> None:
        """Starts afresh, since the next stream must show its own losses."""
        self._rows += self._restorer.flush()
        self._restorer = LossRestorer(self.layout, self._counters)

    def add(self, rows: Iterable[Row], now: float) -> None:
        super().add(self._restorer.push(rows), now)

    def skip(self, samples: int) -> None:
        if self._flowing:
            self._rows += self._restorer.push([self._missing_row] * samples)

    def take(self, now: float) -> Block | None:
        if now >= self.deadline(now):
            self._rows += self._restorer.flush()
        return super().take(now)


def _evident_losses(splices: Splices) -> float:
    """How many losses a second is evidence of: 0 unless its gaps clearly restore the hum.

    A run of losses counts as half of one, since a recording's own splices are whole packets, and
    look like runs.
    """
    gain = splices.restored_coherence - splices.spliced_coherence
    evident = gain >= max(_LEAST_GAIN, _LEAST_RECOVERY * (1 - splices.spliced_coherence))
    if not evident or splices.restored_coherence <= splices.tone_coherence:
        return 0
    lost = splices.lost[_MARGIN:-_MARGIN]
    return float(np.count_nonzero(lost == 1) + np.count_nonzero(lost > 1) / 2)
