"""Tells lost samples from late ones, and measures the rate between the losses.

A stamp can be late but not early. So the lag of the stamps behind the sample count has a floor:
bursts, rounding and backlogs rise above it and come back, and only a loss raises it for good.
"""

from typing import NamedTuple

import numpy as np

from frisson.eeg.samples import Floats, Integers
from frisson.recordings.timing.stamps import JITTER_S, REACH_S, Stamps

# A headset's crystal and its host's clock disagree by up to this share.
DRIFT = 0.01
# Lag that falls faster than this is a backlog being cleared, and not drift.
_SLOWEST_CATCH_UP = 0.015
# Under a Muse's packet of 47 ms, and over a change in the radio's delay.
_SHORTEST_LOSS_S = 0.03
_BURSTS_PER_BLOCK = 16
# Shorter steps, however even, are those within a burst.
_SHORTEST_PERIOD_S = 0.0015


class Gap(NamedTuple):
    """A loss of `seconds` among uneven stamps."""

    # Indices of stamps: the last on the floor before it, the first after it, and the next on the
    # floor.
    before: int
    at: int
    after: int
    seconds: float


class MeasuredRate(NamedTuple):
    """A rate as the stamps show it, and how many seconds of them it rests on."""

    hz: float
    seconds: float


def _on_floor(stamps: Stamps, lag: Floats, rate_hz: float, spacing: float) -> Integers:
    """The indices of the stamps whose lag no later one undercuts by more than drift could."""
    tilted = lag + _SLOWEST_CATCH_UP * stamps.times
    floor = np.flatnonzero(tilted <= np.minimum.accumulate(tilted[::-1])[::-1])
    # That allows much across a long backlog, so its first rise is checked against its end.
    samples, lowest = stamps.samples[floor], lag[floor]
    ahead = np.searchsorted(samples, samples + REACH_S * rate_hz).clip(max=len(floor) - 1)
    undone = lowest - lowest[ahead] > _SLOWEST_CATCH_UP * (REACH_S + 2 * spacing)
    return np.delete(floor, undone)


class Bursts:
    """Finds the rate and the gaps of uneven stamps, which come in bursts.

    The last stamp of each burst was the least delayed, so only those are compared.
    """

    def __init__(self, stamps: Stamps, rows_before_skips: Integers | None = None) -> None:
        self._stamps, self.spacing = stamps, stamps.spacing
        self.are_long = self.spacing > JITTER_S
        self._steps = np.diff(stamps.times)
        ends = stamps.burst_ends()
        # A pause may cut a burst short, as the end of the file may.
        paused = self._steps[ends] > 1.5 * self.spacing
        whole = ~paused | np.concatenate([[True], paused[:-1]])[: len(ends)]
        if self.are_long and rows_before_skips is not None:
            whole &= ~np.isin(stamps.rows[ends], rows_before_skips)
        self._ends = np.append(ends[whole], len(self._steps))
        self._compared = stamps.only(self._ends)

    def measure(self, guess_hz: float) -> MeasuredRate | None:
        """Fits a rate to the stamps that lie on the lag's floor at about `guess_hz`."""
        lag = self._compared.lag(guess_hz)
        noise = self._noise(lag, guess_hz)
        floor = _on_floor(self._compared, lag, guess_hz, self.spacing)
        losses = floor[self._losses(lag, floor, noise, guess_hz)]
        ends = np.arange(len(lag) - 1)
        above = lag[ends] - lag[floor[np.searchsorted(floor, ends)]]
        # Second differences show the jitter, and not the steady fall of a backlog.
        jitter = np.median(np.abs(np.diff(lag, 2))) if len(lag) > 2 else noise
        settled = ends[above <= min(2 * noise, 4 * jitter) + 0.01]
        # A lasting fall, from a small step of the clock, would tilt the fit as a loss would.
        falls = -np.diff(lag[floor]) - DRIFT * np.diff(self._compared.times[floor])
        breaks = np.union1d(losses, floor[:-1][falls > _SHORTEST_LOSS_S])
        stretch = np.searchsorted(breaks, settled)
        # Least squares, with one slope and an intercept for each stretch between losses.
        samples, lag = (
            values - (np.bincount(stretch, values) / np.bincount(stretch).clip(1))[stretch]
            for values in (self._compared.samples[settled], lag[settled])
        )
        if not samples.any() or (period := 1 / guess_hz + samples @ lag / (samples @ samples)) <= 0:
            return None
        spans = np.diff(self._compared.samples[settled])[np.diff(stretch) == 0] * period
        return MeasuredRate(1 / period, float(np.minimum(spans, max(1.0, 2 * self.spacing)).sum()))

    def gaps(self, rate_hz: int, measured_hz: float) -> list[Gap]:
        """The losses in order, given the nominal rate and the measured one."""
        # A low measure may come from losses too small to see, and would make drift of a backlog.
        fastest_hz = max(rate_hz, measured_hz)
        lag = self._compared.lag(fastest_hz)
        floor = _on_floor(self._compared, lag, fastest_hz, self.spacing)
        losses = self._losses(lag, floor, self._noise(lag, fastest_hz), fastest_hz)
        nominal, measured = self._stamps.lag(rate_hz), self._stamps.lag(measured_hz)
        gaps: list[Gap] = []
        reach = int(REACH_S * rate_hz)
        for before, after in self._ends[floor[np.add.outer(losses, (0, 1))]].tolist():
            at = before + 1 + int(np.argmax(self._steps[before:after]))
            since = max(at - reach, gaps[-1].at if gaps else 0)
            # The lowest lag on each side is the finer measure, unless a backlog reaches further.
            resumed = after if self.are_long else at
            seconds = nominal[resumed : resumed + reach].min() - nominal[since:at].min()
            lasting = measured[after] - measured[before]
            if max(at - before, after - at) >= reach and abs(seconds - lasting) > JITTER_S / 4:
                seconds = lasting
            if seconds > 0:
                gaps.append(Gap(before, at, after, float(seconds)))
        return gaps

    def _noise(self, lag: Floats, rate_hz: float) -> float:
        """How far the lag usually falls within a few seconds. A loss never makes it fall."""
        size = min(max(_BURSTS_PER_BLOCK, int(REACH_S / max(self.spacing, 1 / rate_hz))), len(lag))
        blocks = lag[: len(lag) // size * size].reshape(-1, size)
        return float(np.median((np.maximum.accumulate(blocks, axis=1) - blocks).max(axis=1)))

    def _losses(self, lag: Floats, floor: Integers, noise: float, rate_hz: float) -> Integers:
        """Where in `floor` it rises by more than jitter and drift explain, across a long step."""
        if len(floor) < 2:
            return floor[:0]
        rises = np.diff(lag[floor]) - DRIFT * np.diff(self._compared.samples[floor]) / rate_hz
        rises[-1] -= self.spacing
        longest = np.maximum.reduceat(self._steps, self._ends[floor[:-1]])
        # Bursts of changing size move the floor, but by less than a burst.
        wander = np.minimum(
            1.5 * noise, self.spacing / np.where(longest > 1.5 * self.spacing, 2, 1)
        )
        paused = (longest > JITTER_S) & (rises > np.maximum(JITTER_S / 2, wander))
        plain = (rises > max(_SHORTEST_LOSS_S, 4 * noise)) & (longest > rises)
        return np.flatnonzero(paused | plain)


def even_rate(stamps: Stamps) -> float | None:
    """Samples a second, if the stamps are evenly spaced but for their gaps."""
    steps = np.diff(stamps.times) / np.diff(stamps.rows)
    typical = float(np.median(steps))
    if typical < _SHORTEST_PERIOD_S:
        return None
    # The factors allow for times rounded to whole milliseconds.
    kept = steps[steps <= (1.75 if np.mean(steps > 1.75 * typical) < 0.2 else 2.5) * typical]
    if kept.sum() <= 0:
        return None
    rate_hz = len(kept) / float(kept.sum())
    last_steps = np.diff(stamps.times) - (np.diff(stamps.rows) - 1) / rate_hz
    return rate_hz if last_steps.min() > 0.45 * typical else None


def even_losses(stamps: Stamps, rate_hz: int) -> Floats:
    """The samples lost at each step of even stamps, which show even one lost row."""
    counted, steps = np.diff(stamps.samples), np.diff(stamps.times) * rate_hz
    lost = np.where(steps - counted > 0.6 + DRIFT * (counted - 1), np.rint(steps) - counted, 0)
    # A run of slightly long steps is a late packet, whose delay was spread over its samples.
    alike = np.abs(np.diff(steps)) < 0.05
    lost[(steps < 1.75) & (np.append(alike, False) | np.append(False, alike))] = 0
    if not lost.any():
        return lost
    lag = stamps.lag(rate_hz)
    floor = _on_floor(stamps, lag, rate_hz, 1 / rate_hz)
    lost[: floor[0]] = 0  # within an opening backlog
    rises, seeming = np.diff(lag[floor]) * rate_hz, np.add.reduceat(lost, floor[:-1])
    made_up = (seeming > 0) & (seeming - rises > np.clip(seeming / 2, 0.75, JITTER_S / 2 * rate_hz))
    for span in np.flatnonzero(made_up).tolist():
        first, stop = floor[span : span + 2]
        longest = first + np.argmax(lost[first:stop])
        lost[first:stop] = 0
        if rises[span] > _SHORTEST_LOSS_S * rate_hz + DRIFT * (stop - first):
            lost[longest] = np.rint(rises[span])
    return lost
