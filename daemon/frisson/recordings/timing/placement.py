"""From a file's stamps and counter to a rate, and a place in time for each row.

Rows are never reordered, dropped or resampled.
"""

from dataclasses import replace

import numpy as np

from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ
from frisson.eeg.samples import Block, Floats
from frisson.errors import FrissonError
from frisson.recordings import MAX_VALUES, check_size
from frisson.recordings.timing.counters import SampleCounter
from frisson.recordings.timing.gaps import DRIFT, Bursts, MeasuredRate, even_losses, even_rate
from frisson.recordings.timing.stamp_repair import (
    with_pauses_gathered,
    without_clock_steps,
    without_strays,
)
from frisson.recordings.timing.stamps import (
    JITTER_S,
    REACH_S,
    Stamps,
    UnusableStamp,
    seconds_per_unit,
)

_HEADSET_RATES_HZ = (125, 128, 200, 220, 250, 256, 500, 512)
# A short file that opens with a backlog can seem this far from its stated rate.
_STATED_RATE_TOLERANCE = 0.13
# Beyond any clock's reading in nanoseconds.
_LARGEST_STAMP = 1e20


class UnusableRate(FrissonError):
    """The recording's rate is outside the supported range."""

    def __init__(self, measured_hz: float) -> None:
        super().__init__(
            f"it has {measured_hz:.4g} samples a second; Frisson needs raw EEG at {MIN_RATE_HZ} "
            f"to {MAX_RATE_HZ} Hz"
        )
        self.measured_hz = measured_hz


def place_rows(
    rows: Block,
    times: Floats | None,
    rate_hz: int | None,
    counter: Floats | None = None,
    local_time: bool = False,
) -> tuple[int, Block]:
    """The rate, and the signal with its gaps. Rows are consecutive unless shown not to be.

    `times` are in seconds, ms, µs or ns, and NaN where a row has none. With `local_time` they are
    seconds by the wall clock, which daylight saving moves.
    """
    counted = SampleCounter.read(counter, rows.length)
    advance = counted.advance.copy()
    if times is not None and (stamps := _repaired(rows, times, counted, local_time)):
        rate_hz = _add_gaps(advance, stamps, counted, rate_hz)
    if rate_hz is None:
        raise FrissonError(
            "it has no times that advance, or too few, so the rate is unknown; give --rate"
        )
    positions = np.concatenate([[0], np.cumsum(advance)])
    channels = len(rows.samples)
    if rows.length * channels <= MAX_VALUES < (advance.max(initial=0) + rows.length) * channels:
        raise UnusableStamp(
            int(np.argmax(advance)) + 1,
            f"time jumps forward by {advance.max() / rate_hz:.4g} s, which takes the recording "
            "over the limit of its length; split the file there",
        )
    check_size(positions[-1] + 1, channels)
    signal = Block.missing(0, channels, int(positions[-1]) + 1)
    signal.samples[:, positions.astype(int)] = rows.samples
    signal.valid[:, positions.astype(int)] = rows.valid
    return rate_hz, signal


def nominal_rate(measured_hz: float, exact: bool) -> int:
    """The whole rate that a measured one stands for: a nearby headset's, or else the nearest.

    `exact` says that the figure comes from a stated rate and not from a host's clock, so that a
    whole number is kept as it is.
    """
    whole = round(measured_hz) if measured_hz < 2 * MAX_RATE_HZ else 0
    supported = MIN_RATE_HZ <= whole <= MAX_RATE_HZ
    if not (exact and supported and abs(measured_hz - whole) < 0.03):
        nearest = _nearest_headset_rate(measured_hz)
        if abs(measured_hz - nearest) <= DRIFT * nearest:
            return nearest
    if not supported:
        raise UnusableRate(measured_hz)
    return whole


def _nearest_headset_rate(measured_hz: float) -> int:
    return min(_HEADSET_RATES_HZ, key=lambda rate: abs(measured_hz - rate))


def _repaired(
    rows: Block, times: Floats, counter: SampleCounter, local_time: bool
) -> Stamps | None:
    """The stamps in seconds, with no strays or steps of the clock. None if too few are left."""
    samples = np.concatenate([[0], np.cumsum(counter.advance)])
    stamps = Stamps(np.arange(len(times)), samples, times)
    stamps = stamps.without(~(np.abs(times) < _LARGEST_STAMP))
    if not local_time:
        stamps = replace(stamps, times=stamps.times * seconds_per_unit(stamps))
    stamps = without_strays(stamps)
    if len(stamps.rows) < 2:
        return None
    stamps = with_pauses_gathered(stamps)
    rough_hz = stamps.rough_rate()
    return without_clock_steps(stamps, rough_hz, rows, local_time) if rough_hz else stamps


def _add_gaps(
    advance: Floats, stamps: Stamps, counter: SampleCounter, stated_hz: int | None
) -> int | None:
    """Adds to `advance` the losses that the stamps show, and returns the rate."""
    if even_hz := even_rate(stamps):
        rate_hz = _rate_of_even(stamps, even_hz, stated_hz)
        advance[stamps.rows[1:] - 1] += even_losses(stamps, rate_hz)
        return rate_hz
    bursts = Bursts(stamps, counter.skips)
    if not (measured := _measure(stamps, bursts, stated_hz)):
        return stated_hz
    if bursts.are_long and measured.hz * measured.seconds < len(stamps.rows) / 3 and not stated_hz:
        raise FrissonError("its times are too coarse and uneven to show the rate; give --rate")
    rate_hz = _rate_of_uneven(*measured, stated_hz)
    for gap in bursts.gaps(rate_hz, measured.hz):
        row, lost = stamps.rows[gap.at], np.rint(gap.seconds * rate_hz)
        first, stop = stamps.rows[[gap.before, gap.after]]
        # Within a long burst, only the counter can place a loss.
        doubt = JITTER_S / 2 * rate_hz
        exact = counter.exact_loss(first, stop, lost, doubt) if bursts.are_long else None
        if not exact and bursts.spacing > REACH_S:
            raise UnusableStamp(
                row,
                f"about {gap.seconds:.3g} s are missing near here, and times in steps of "
                f"{bursts.spacing:.3g} s cannot say where; save the times with more digits",
            )
        step, lost = exact or (row - 1, lost)
        advance[step] += lost
    return rate_hz


def _measure(stamps: Stamps, bursts: Bursts, stated_hz: int | None) -> MeasuredRate | None:
    """The rate, and the seconds that show it.

    Which pauses are losses depends on the rate, so each likely rate is tried. The best is the one
    that measures closest to itself over the longest time.
    """
    if not (rough_hz := stamps.rough_rate()):
        return None
    likely = (
        [stated_hz] if stated_hz else sorted(_HEADSET_RATES_HZ, key=lambda r: abs(r - rough_hz))
    )
    results = []
    # The rough rate is tried only to report a rate that is none of these.
    for guess, penalty in (*((rate, 0) for rate in likely), (rough_hz, 2 * DRIFT)):
        if measured := bursts.measure(guess):
            misfit = abs(measured.hz / guess - 1) + JITTER_S / 2 / measured.seconds + penalty
            results.append((misfit, measured))
            if misfit < DRIFT / 2:
                break
    return min(results)[1] if results else None


def _rate_of_even(stamps: Stamps, even_hz: float, stated_hz: int | None) -> int:
    """The rate of even stamps: any whole one, unless their pace changes as in a slow catch-up."""
    steps = np.diff(stamps.times) * even_hz - np.diff(stamps.rows)
    wander = np.ptp(np.cumsum(np.where(steps < 1.5, steps, 0))) / even_hz
    stalled = steps.max() / even_hz > JITTER_S
    if (wander > JITTER_S / 2 or stalled) and (
        measured := _measure(stamps, Bursts(stamps), stated_hz)
    ):
        nearest = stated_hz or _nearest_headset_rate(measured.hz)
        if abs(measured.hz / nearest - 1) <= DRIFT and abs(measured.hz / even_hz - 1) > DRIFT / 10:
            return nearest
    return _agreed_rate(even_hz, stated_hz) if stated_hz else nominal_rate(even_hz, exact=True)


def _rate_of_uneven(measured_hz: float, seconds: float, stated_hz: int | None) -> int:
    if stated_hz:
        return _agreed_rate(measured_hz, stated_hz)
    # In a short file, the jitter is a visible share.
    nearest = _nearest_headset_rate(measured_hz)
    if abs(measured_hz / nearest - 1) <= min(JITTER_S / 2 / seconds, _STATED_RATE_TOLERANCE):
        return nearest
    if nominal_rate(measured_hz, exact=False) != nearest:
        raise FrissonError(
            f"its uneven times give {measured_hz:.4g} samples a second, which is no "
            "headset's rate; give --rate"
        )
    return nearest


def _agreed_rate(measured_hz: float, stated_hz: int) -> int:
    """The stated rate, unless the measured one contradicts it."""
    if measured_hz < MIN_RATE_HZ / 10:
        raise UnusableRate(measured_hz)
    if abs(measured_hz - stated_hz) > _STATED_RATE_TOLERANCE * stated_hz:
        raise FrissonError(
            f"it should have {stated_hz} samples a second but has {measured_hz:.4g}, which would "
            "shift every band; check the rate, or record again"
        )
    return stated_hz
