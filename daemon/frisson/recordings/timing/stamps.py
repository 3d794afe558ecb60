"""A recording's stamps, their spacing and their unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from frisson.eeg.samples import Floats, Integers, Mask
from frisson.errors import FrissonError

# Times stamped on arrival usually wander by less than this with nothing lost.
JITTER_S = 0.25
# The lowest lag is sought this far to each side of a pause or of a step of the clock.
REACH_S = 2.0
_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
# The supported rates, with room for an estimate made from bursts.
_PLAUSIBLE_HZ = (100, 640)
# From 2001 to 2096.
_UNIX_S = (1e9, 4e9)
# A logger may write as little as a row a minute.
_SLOWEST_HZ = 1 / 70
_WINDOW_STAMPS = 600


class UnusableStamp(FrissonError):
    """The times cannot be used, because of `row`. The reader names it as a line or as a sample."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = int(row)


@dataclass(frozen=True)
class Stamps:
    """The rows that have a stamp, their sample numbers before any gap in time, and their times."""

    rows: Integers
    samples: Floats
    times: Floats

    def only(self, kept: Mask | Integers | slice) -> "Stamps":
        return Stamps(self.rows[kept], self.samples[kept], self.times[kept])

    def without(self, dropped: Mask) -> "Stamps":
        return self.only(~dropped) if dropped.any() else self

    def lag(self, rate_hz: float) -> Floats:
        """How late each stamp is for its sample, plus a constant."""
        return self.times - self.samples / rate_hz

    @cached_property
    def spacing(self) -> float:
        """The step in which most of the time passes: a sample's, a burst's, or the rounding's."""
        steps = np.diff(self.times)
        steps = np.sort(steps[steps > 0])
        passed = np.cumsum(np.minimum(steps, REACH_S))
        return float(steps[np.searchsorted(passed, passed[-1] / 2)]) if len(steps) else 0.0

    def burst_ends(self) -> Integers:
        """The index of the last stamp of each burst but the final one."""
        return np.flatnonzero(np.diff(self.times) > self.spacing / 2)

    def rough_rate(self) -> float | None:
        """Samples a second, which a few strays, pauses or backlogs do not move."""
        if not self.spacing:
            return None
        rates = _window_rates(self.only(self.burst_ends()), REACH_S / self.spacing)
        return float(np.median(rates)) if len(rates) else None


def _window_rates(stamps: Stamps, widest: float) -> Floats:
    """Samples per unit of time, in each sliding window of up to `widest` stamps."""
    width = max(1, int(min(len(stamps.rows) // 4, widest)))
    spans = stamps.times[width:] - stamps.times[:-width]
    return (stamps.samples[width:] - stamps.samples[:-width])[spans > 0] / spans[spans > 0]


def seconds_per_unit(stamps: Stamps) -> float:
    """The stamps' unit: s, ms, µs or ns.

    Units are a thousand times apart and supported rates only four, so at most one unit gives a
    headset's rate.
    """
    rates = _window_rates(stamps.only(np.flatnonzero(np.diff(stamps.times))), _WINDOW_STAMPS)
    if not len(rates):
        return 1.0
    size = np.median(stamps.times)
    dated = next((unit for unit in _UNITS_S if _UNIX_S[0] < size * unit < _UNIX_S[1]), None)
    # A row every 4 s of Unix time is a slow recording, and not 250 Hz in milliseconds.
    if dated and np.median(rates) / dated > _SLOWEST_HZ:
        return dated
    low, high = _PLAUSIBLE_HZ
    shares = [np.mean((rates > low * unit) & (rates < high * unit)) for unit in _UNITS_S]
    return _UNITS_S[int(np.argmax(shares))] if max(shares) > 0.25 else dated or 1.0
