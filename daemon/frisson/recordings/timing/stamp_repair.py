"""Drops stray stamps, and undoes steps of the clock. The rows themselves are left alone."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ, MUSE_RATE_HZ
from frisson.eeg.samples import Block, Mask
from frisson.recordings import MUSE_PACKET_SAMPLES, runs_of
from frisson.recordings.timing.stamps import JITTER_S, REACH_S, Stamps, UnusableStamp

# Stamps out of order by more than this are strays, if at most _MAX_STRAYS come together.
_DISORDER_S = 0.02
_MAX_STRAYS = 32
# (rows, seconds): at either end of a file, up to so many rows so far from the rest are strays.
_OUTLYING = ((8, 2.0), (_MAX_STRAYS, 60.0))
_MAX_STEPS_BACK = 10_000
# About a minute.
_MAX_EXCURSION_ROWS = 2**14
# A clock is taken to be corrected by up to this, even to before the first stamp.
_CORRECTION_S = 60.0
_SMALLEST_STEP_S = JITTER_S / 4
_HOUR_S = 3600
_YEAR_S = 365 * 24 * _HOUR_S


def without_strays(stamps: Stamps) -> Stamps:
    """Drops stamps that are zero, out of order or far from the rest. Their rows stay in place."""
    written = stamps.times[stamps.times != 0]
    if len(written) and written.min() > _CORRECTION_S:
        stamps = stamps.without(stamps.times == 0)
    stamps = stamps.without(_out_of_order(stamps))
    stamps = stamps.without(_excursions(stamps))
    steps, count = np.abs(np.diff(stamps.times)), len(stamps.rows)
    first, stop = 0, count
    if count > 4 * _MAX_STRAYS:
        usual = np.median(steps)
        for most, seconds in _OUTLYING:
            far = steps > seconds + 2 * usual
            first = max([first, *(np.flatnonzero(far[:most]) + 1)])
            stop = min([stop, *(np.flatnonzero(far[-most:]) + count - most)])
    return stamps.only(slice(first, stop))


def _out_of_order(stamps: Stamps) -> Mask:
    """Around each step back, the fewest stamps without which time runs forward."""
    times, steps = stamps.times, np.diff(stamps.times)
    far_back = np.flatnonzero(steps < -JITTER_S)
    if len(far_back) > min(_MAX_STEPS_BACK, len(times) // 10 + _MAX_STRAYS):
        raise UnusableStamp(
            stamps.rows[far_back[0] + 1],
            f"time steps back, here and {len(far_back) - 1} more times; put the rows in the "
            "order in which they were recorded",
        )
    back = np.flatnonzero(steps < -_DISORDER_S)
    stray = np.zeros(len(times), np.bool_)
    for step in back[np.argsort(steps[back])[:_MAX_STEPS_BACK]].tolist():
        if stray[step] or stray[step + 1]:
            continue
        first = max(0, step - 2 * _MAX_STRAYS)
        near = times[first : step + 2 * _MAX_STRAYS]
        kept = _longest_rising(near.tolist())
        between = np.searchsorted(kept, np.arange(len(near)))
        bounds = np.concatenate([[-np.inf], near[kept], [np.inf]])
        odd = (near < bounds[between] - _DISORDER_S) | (near > bounds[between + 1] + _DISORDER_S)
        # A lasting step back puts as many stamps out of order as it has samples.
        if odd.sum() <= np.clip(-steps[step] * MIN_RATE_HZ / 2, MUSE_PACKET_SAMPLES, _MAX_STRAYS):
            stray[first : first + len(near)] |= odd
    return stray


def _longest_rising(values: list[float]) -> list[int]:
    """The indices of a longest subsequence that never falls, by patience sorting."""
    tops: list[float] = []
    lengths = []
    for value in values:
        length = bisect_right(tops, value)
        tops[length : length + 1] = [value]
        lengths.append(length)
    kept: list[int] = []
    for index in reversed(range(len(values))):
        if lengths[index] == len(tops) - 1 - len(kept):
            kept.append(index)
    return kept[::-1]


def _excursions(stamps: Stamps) -> Mask:
    """The stamps between a step back and the one nearby step forward of the same size."""
    steps, wrong = np.diff(stamps.times), np.zeros(len(stamps.times), np.bool_)
    if not len(steps_back := np.flatnonzero(steps < -JITTER_S)):
        return wrong
    forward, spacing = np.flatnonzero(steps > JITTER_S / 2), stamps.spacing
    for back in steps_back.tolist():
        first, stop = np.searchsorted(forward, back + np.array([-1, 1]) * _MAX_EXCURSION_ROWS)
        near = forward[first:stop]
        # Each of the two steps may also hold the usual wait for a burst.
        matching = near[np.abs(steps[near] + steps[back] - spacing) < _DISORDER_S + 1.3 * spacing]
        if len(matching) == 1:
            wrong[min(back, matching[0]) + 1 : max(back, matching[0]) + 1] = True
    return wrong


def without_clock_steps(stamps: Stamps, rate_hz: float, rows: Block, local_time: bool) -> Stamps:
    """Joins the stamps across each lasting step of the clock, which took no time."""
    steps, spacing = np.diff(stamps.times), stamps.spacing
    whole_hours = (np.abs(steps) > _HOUR_S / 2) & (
        np.abs(steps - _HOUR_S * np.rint(steps / _HOUR_S)) < JITTER_S + spacing
    )
    # Any other step forward cannot be told from a pause.
    forward = (steps > _YEAR_S) | (whole_hours & local_time)
    stepped = np.flatnonzero((steps < -_SMALLEST_STEP_S) | forward)
    if not len(stepped):
        return stamps
    for step in np.flatnonzero(steps < -JITTER_S).tolist():
        _check_step_back(stamps, step + 1, rows, bool(whole_hours[step]))
    lag, shifts = stamps.lag(rate_hz), np.zeros(len(stamps.times))
    reach = min(max(int(max(REACH_S, 2 * spacing) * rate_hz), 1), len(lag))
    # Steps in quick succession are measured as one, since they may only undo a delay.
    for group in np.split(stepped, np.flatnonzero(np.diff(stepped) > reach) + 1):
        first, last = group[0] + 1, group[-1] + 1
        shift = lag[max(0, first - reach) : first].min() - lag[last : last + reach].min()
        step = group[np.argmax(np.abs(steps[group]))]
        # Even stamps must stay even.
        seamless = lag[step] - lag[step + 1]
        if shift > _SMALLEST_STEP_S or forward[step]:
            shifts[step + 1] = seamless if abs(shift - seamless) < _DISORDER_S else shift
    return replace(stamps, times=stamps.times + np.cumsum(shifts))


def _check_step_back(stamps: Stamps, at: int, rows: Block, whole_hours: bool) -> None:
    """Refuses a step back that shows rows written twice, or two recordings in one file."""
    row, time = stamps.rows[at], stamps.times[at]
    seconds, since_start = stamps.times[at - 1] - time, time - stamps.times[0]
    if abs(since_start) < _DISORDER_S:
        reason = "to the start, as if another recording began; split the file there"
    elif since_start < 0 and seconds > _CORRECTION_S and not whole_hours:
        reason = "to before the start, as if another recording began; split the file there"
    elif _repeats_earlier_rows(rows, row, int((seconds + REACH_S) * MAX_RATE_HZ)):
        reason = "and earlier rows are repeated; remove the repeats"
    else:
        return
    raise UnusableStamp(row, f"time steps back by {seconds:.4g} s {reason}")


def _repeats_earlier_rows(rows: Block, row: int, reach: int) -> bool:
    run = rows.samples[:, row : row + _MAX_STRAYS]
    starts = np.arange(max(0, int(row) - reach), row - run.shape[1] + 1)
    for offset in range(run.shape[1]):
        starts = starts[(rows.samples[:, starts + offset] == run[:, [offset]]).all(axis=0)]
    # A flat signal or a test tone matches in many places.
    return len(starts) == 1


def with_pauses_gathered(stamps: Stamps) -> Stamps:
    """Moves a pause to before a Muse's next packet, over which BrainFlow spreads it evenly."""
    steps = np.diff(stamps.times)
    runs = runs_of(steps > JITTER_S / MUSE_PACKET_SAMPLES)
    if not len(packets := runs[runs[:, 1] - runs[:, 0] == MUSE_PACKET_SAMPLES]):
        return stamps
    times = stamps.times.copy()
    for first, last in packets.tolist():
        if np.ptp(steps[first:last]) < 0.1 * steps[first]:
            times[first + 1 : last] = (
                times[last] - np.arange(last - first - 1, 0, -1) / MUSE_RATE_HZ
            )
    return replace(stamps, times=times)
