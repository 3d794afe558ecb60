"""Whether a stream keeps the rate that it states, judged by its arrival and by its stamps."""

from collections import deque
from typing import NamedTuple

from frisson.eeg.layout import MAX_RATE_HZ
from frisson.sources.rate_meter import TOLERANCE, RateMeter

_MARKS = 11
# A stream is faster than real time past this speed, with a backlog of this long allowed for.
_SPEED_MARGIN = 1.25
_BACKLOG_S = 2
# A headset may run at twice the rate that its app states. Past this it is a recording.
_PLAYBACK_SPEED = 2.5


class _Mark(NamedTuple):
    """Running totals at one moment: samples received, and placed with the lost ones included."""

    received_at: float
    received: int
    placed: int
    last_stamp: float


class RateCheck:
    """Compares a stream's stated rate with that of its last ten seconds or so."""

    def __init__(self, rate_hz: int, on_this_computer: bool) -> None:
        self._rate_hz = rate_hz
        self._on_this_computer = on_this_computer
        self._meter = RateMeter()
        # A second or more apart.
        self._marks: deque[_Mark] = deque(maxlen=_MARKS)
        self._latest = _Mark(0, 0, 0, 0)

    def count(self, samples: int, progress: tuple[int, float], now: float) -> None:
        """Notes samples that have arrived, and a `SamplePlacer`'s progress with them."""
        self._meter.count(samples, now, self._rate_hz)
        self._latest = _Mark(now, self._latest.received + samples, *progress)
        if not self._marks or now >= self._marks[-1].received_at + 1:
            self._marks.append(self._latest)

    @property
    def delivered_hz(self) -> float | None:
        return self._meter.delivered_hz

    @property
    def faster_than_real_time(self) -> bool:
        oldest, latest = self._marks[0], self._latest
        samples = latest.received - (oldest.received if len(self._marks) == _MARKS else 0)
        elapsed = latest.received_at - oldest.received_at
        return samples / self._rate_hz > _SPEED_MARGIN * elapsed + _BACKLOG_S

    @property
    def wrong(self) -> bool:
        """Whether the stated rate is wrong, both by arrival and by the stamps.

        Arrival alone misleads in a replay, and stamps alone when they stray.
        """
        rate_hz, delivered_hz = self._rate_hz, self.delivered_hz
        if delivered_hz is None or len(self._marks) < 2 or not self._meter.differs_from(rate_hz):
            return False
        oldest, latest = self._marks[0], self._latest
        expected = (latest.last_stamp - oldest.last_stamp) * rate_hz
        samples = latest.placed - oldest.placed
        if delivered_hz < rate_hz:
            return samples < (1 - TOLERANCE) * expected
        playback_hz = min(_PLAYBACK_SPEED * rate_hz, _SPEED_MARGIN * MAX_RATE_HZ)
        playback = self._on_this_computer and delivered_hz > playback_hz
        return samples > (1 + TOLERANCE) * expected and not playback
