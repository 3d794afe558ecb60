"""Finds lost samples in a live stream, by its stamps and its counter.

A stamp's lag is how late it is for its sample. As in a file (`recordings.timing.gaps`), only a loss
raises the lag's floor for good. But a stream has no end to look back from, and an app that gives no
stamps gets the time of each push, with every delay of its own. So a decision waits only a few
seconds, and needs more evidence.
"""

import numpy as np

from frisson.eeg.samples import Floats, Integers, Mask
from frisson.recordings.timing.counters import SampleCounter
from frisson.recordings.timing.stamps import JITTER_S, REACH_S

_HISTORY_S = 6
# The shortest pause, and the least rise of the lag that makes it a loss. muse-lsl's stamps skip
# 0.14 s for one lost packet.
_PAUSE_S, _LASTING_S = JITTER_S / 2, 0.1
# A shorter skip needs stamps that are regular for this long on each side.
_REGULAR_S = 0.5
_REGULAR_DRIFT = 0.005
# Deciding on a pause takes the shorter time, or up to the longer while the lag still changes.
_CATCH_UP_S, _LONGEST_CATCH_UP_S = 3, 20
_FALLING_S = 0.02
_LARGEST_STAMP = 1e15


class GapFinder:
    """Decides how many samples were lost before each one, as soon as the later stamps can tell.

    A step in the stamps of over _PAUSE_S is a pause, and a shorter one that misses a sample is a
    skip. `placed` counts the samples decided so far, lost ones included.
    """

    def __init__(self, rate_hz: int) -> None:
        self._rate = rate_hz
        # The stamps and counts of recent samples, and then of those not yet decided.
        self._stamps = self._counter = np.empty(0)
        # How many were lost before each of the recent samples.
        self._lost = np.empty(0)
        self.placed, self.last_stamp = 0, 0.0

    def push(self, stamps: Floats, counter: Floats | None, final: bool) -> Integers:
        """How many were lost before each sample that is newly decided. `final` decides them all."""
        stamps = np.nan_to_num(stamps).clip(-_LARGEST_STAMP, _LARGEST_STAMP)
        self._stamps = np.concatenate([self._stamps, stamps])
        settled, stop = len(self._lost), len(self._stamps)
        lost, first = np.concatenate([self._lost, np.zeros(stop - settled)]), max(settled, 1)
        if counter is not None:
            self._counter = np.concatenate([self._counter, counter])
            lost[first:] = SampleCounter.read(self._counter, stop).advance[first - 1 :] - 1
            if stop > settled and lost[-1] and not final:
                # The next count shows whether this one was only garbled.
                stop -= 1
        steps = np.diff(self._stamps, prepend=self._stamps[:1]) * self._rate
        late = first + np.flatnonzero((steps - lost)[first:stop] > 1.5)
        # At either end, the few stamps on one side may be strays.
        edge = JITTER_S * self._rate
        late = late[(late >= edge) & (late <= (stop - edge if final else stop))]
        # Stamps that skip at most steps are in another unit, or at another rate.
        if len(late) and np.median(steps) < 1.5:
            regular = self._regular(steps)
            for row in late.tolist():
                if steps[row] > _PAUSE_S * self._rate:
                    samples = self._lost_in_pause(row, steps, regular, lost, final)
                else:
                    samples = self._lost_in_skip(row, steps, regular, final)
                if samples is None:
                    stop = row
                    break
                lost[row] = max(lost[row], samples)
        if stop > settled:
            self.placed += int((lost[settled:stop] + 1).sum())
            self.last_stamp = float(self._stamps[stop - 1])
        old = max(0, stop - _HISTORY_S * self._rate)
        self._stamps, self._counter = self._stamps[old:], self._counter[old:]
        self._lost = lost[old:stop]
        return lost[settled:stop].astype(np.int64)

    def _regular(self, steps: Floats) -> Mask:
        """Which steps are pauses, or whole numbers of samples to the stamps' own precision."""
        single = steps[np.abs(steps - 1) < 0.5]
        if len(single) < len(steps) / 2 or abs(single.mean() - 1) > _REGULAR_DRIFT:
            return np.zeros(len(steps), np.bool_)
        period, tolerance = 1.0, 1.05 * _rounding(self._stamps) * self._rate
        if not tolerance:
            period = float(np.median(single))
            precision = np.spacing(np.median(np.abs(self._stamps))) * self._rate
            tolerance = 6 * float(np.median(np.abs(single - period)) + precision)
            period = float(single[np.abs(single - period) <= tolerance].mean())
        whole = np.rint(steps / period)
        exact = (whole >= 1) & (np.abs(steps - whole * period) <= tolerance)
        return exact | (steps > _PAUSE_S * self._rate)

    def _regular_around(self, row: int, regular: Mask) -> bool:
        reach = int(_REGULAR_S * self._rate)
        return bool(regular[max(1, row - reach) : row + reach].all())

    def _lost_in_skip(self, row: int, steps: Floats, regular: Mask, final: bool) -> int | None:
        """The samples lost in the skip before `row`. None if it is too soon to say."""
        if not self._regular_around(row, regular):
            return 0
        decided = final or len(steps) - row >= _REGULAR_S * self._rate
        return round(float(steps[row])) - 1 if decided else None

    def _lost_in_pause(
        self, row: int, steps: Floats, regular: Mask, lost: Floats, final: bool
    ) -> int | None:
        """The samples lost in the pause before `row`. None if it is too soon to say."""
        rate, following = self._rate, len(steps) - row
        lag = self._stamps - np.cumsum(lost + 1) / rate
        before, after = lag[max(0, row - _HISTORY_S * rate) : row], lag[row:]
        # Medians lie above the floor, so neither strays nor drift can mimic a rise in the lag.
        usual = max(np.median(before), np.median(before[-rate:]))
        for seconds in range(_CATCH_UP_S, _LONGEST_CATCH_UP_S + 1):
            floor = after[: seconds * rate].min()
            if floor - usual <= _LASTING_S:
                return 0
            if not (enough := following >= seconds * rate) and not final:
                return None
            latest = np.array_split(after[: seconds * rate][-_CATCH_UP_S * rate :], _CATCH_UP_S)
            changes = np.diff([part.min() for part in latest])
            if changes.min() > -_FALLING_S and changes.max() < _LASTING_S:
                break
            if not enough:
                # The stream has ended. A falling lag was a backlog, and a rising one more loss.
                if changes.min() <= -_FALLING_S:
                    return 0
                break
        if self._regular_around(row, regular) and after[0] - floor < _FALLING_S:
            return round(float(steps[row])) - 1
        if steps[row : row + int(JITTER_S * rate)].argmax():
            # A late packet just before a loss. The longer pause takes all of it.
            return 0
        # The rise as a file's reader measures it, unless a stray or a long backlog distorts that.
        reach = int(REACH_S * rate)
        rise, rough = after[:reach].min() - before[-reach:].min(), floor - np.quantile(before, 0.25)
        return round(float(lost[row] + rate * (rise if abs(rise - rough) < _LASTING_S else rough)))


def _rounding(stamps: Floats) -> float:
    """The step to which stamps were rounded, from a millisecond to a microsecond; or 0."""
    fractions = stamps % 1
    for step in (1e-3, 1e-4, 1e-5, 1e-6):
        if np.abs(fractions - step * np.rint(fractions / step)).max() < min(step / 8, 5e-7):
            return step
    return 0.0
