"""Measures how many samples a second really arrive. A wrong rate would shift every band."""

import statistics
from collections import deque
from collections.abc import Sequence

# Wide enough for 5 % of datagrams to be lost, and narrow enough to tell 220 Hz from 256.
TOLERANCE = 0.08
_WINDOW_S = 10
_LEAST_S = 4
_BACKLOG_S = 4
_RESTART_AFTER_S = 3.0
_STEADY = 0.015
_PACE_WINDOW_S, _PACE_SPAN_S = 30, 5


class RateMeter:
    """The arrival rate of a stream, from its counts in the last ten whole seconds.

    The spacing of arrivals says nothing, since they come in bursts.
    """

    def __init__(self) -> None:
        self._last = float("-inf")
        self._restart(self._last)

    def _restart(self, now: float) -> None:
        self._counts: deque[int] = deque(maxlen=_WINDOW_S)
        # The time and the total so far, at the first arrival in each second.
        self._marks: deque[tuple[float, int]] = deque(maxlen=_PACE_WINDOW_S)
        self._began, self._seconds = now, 0
        self._count = self._total = 0
        self._early_hz: float | None = None

    def count(self, samples: int, now: float, expected_hz: int) -> bool:
        """Notes an arrival. True when the measured rate may have changed."""
        if now - self._last > _RESTART_AFTER_S:
            self._restart(now)
        self._last, elapsed = now, now - self._began
        changed = elapsed >= self._seconds + 1
        if changed:
            self._marks.append((now, self._total))
        while elapsed >= self._seconds + 1:
            # The first second is left out, since senders open with a backlog.
            if self._seconds:
                self._counts.append(self._count)
            self._count, self._seconds = 0, self._seconds + 1
        self._count += samples
        self._total += samples
        # A flood could fill a short window before there are enough seconds to judge it by.
        if len(self._counts) < _LEAST_S and self._total > expected_hz * (elapsed + _BACKLOG_S):
            changed = changed or self._early_hz is None
            self._early_hz = self._total / max(elapsed, 1)
        return changed

    @property
    def delivered_hz(self) -> float | None:
        """The mean rate. None in the first seconds, unless there is a flood."""
        return statistics.fmean(self._counts) if len(self._counts) >= _LEAST_S else self._early_hz

    def differs_from(self, rate_hz: float) -> bool:
        """Whether the stream is off this rate by more than TOLERANCE.

        A pause misleads the mean and bursts mislead the median, so both must be off.
        """
        if len(self._counts) < _LEAST_S:
            return self._early_hz is not None and abs(self._early_hz / rate_hz - 1) > TOLERANCE
        low, high = sorted((statistics.fmean(self._counts), statistics.median(self._counts)))
        return high < rate_hz * (1 - TOLERANCE) or low > rate_hz * (1 + TOLERANCE)

    @property
    def pace_hz(self) -> float | None:
        """A finer rate than `delivered_hz`: timed from burst to burst, without the pauses."""
        marks = list(self._marks)
        if len(marks) <= _WINDOW_S:
            return None
        spans = zip(marks, marks[_PACE_SPAN_S:], strict=False)
        return statistics.median((last - first) / (to - at) for (at, first), (to, last) in spans)

    def steady_at(self, rate_hz: float) -> bool:
        """Whether a full window of seconds is very close to this rate."""
        figures = (self.delivered_hz, self.pace_hz) if len(self._counts) == _WINDOW_S else ()
        return any(hz is not None and abs(hz - rate_hz) <= _STEADY * rate_hz for hz in figures)

    def choose(self, rates_hz: Sequence[int], current_hz: int) -> int:
        """Which of a sender's possible rates the stream has.

        Loss can mimic a slower rate, so a change to one needs a steady match.
        """
        if not self.differs_from(current_hz):
            return current_hz
        for rate_hz in rates_hz:
            if self.steady_at(rate_hz) if rate_hz < current_hz else not self.differs_from(rate_hz):
                return rate_hz
        return current_hz
