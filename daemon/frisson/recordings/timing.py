"""From a file's timestamps and counters to a rate, and a place in time for each row."""

import numpy as np

from frisson.errors import FrissonError
from frisson.layout import MAX_RATE_HZ, MIN_RATE_HZ
from frisson.recordings import check_size
from frisson.samples import Block, Floats

_HEADSET_RATES_HZ = (128, 200, 220, 250, 256, 500, 512)
# A headset's crystal and its host's timestamps disagree by up to this share.
_RATE_TOLERANCE = 0.01
# A short file that opens with a backlog can seem this far from its stated rate.
_STATED_RATE_TOLERANCE = 0.13
# Times stamped on arrival usually wander by less than this with nothing lost.
_JITTER_S = 0.25
# A sender that was only held up has caught up again within this.
_CATCH_UP_S = 2.0


class TimeStepsBack(FrissonError):
    def __init__(self, row: int, seconds: float) -> None:
        super().__init__(f"time steps back by {seconds:.4g} s; split the file there")
        self.row = row


class UnusableRate(FrissonError):
    def __init__(self, measured_hz: float) -> None:
        super().__init__(
            f"it has {measured_hz:.4g} samples a second; Frisson needs raw EEG at {MIN_RATE_HZ} "
            f"to {MAX_RATE_HZ} Hz, with times in seconds"
        )
        self.measured_hz = measured_hz


def place_rows(
    rows: Block, times: Floats | None, rate_hz: int | None, counter: Floats | None = None
) -> tuple[int, Block]:
    """The rate, and the signal with its gaps. Rows are consecutive unless shown not to be."""
    advance = _counted_steps(counter) if counter is not None else np.ones(rows.length - 1)
    if times is not None and (measured := _measure(times)):
        measured_hz, even = measured
        rate_hz = _agreed_rate(measured_hz, even, rate_hz, len(times))
        gaps = _even_gaps(times, rate_hz) if even else _jittery_gaps(times, rate_hz, advance)
        advance = np.maximum(advance, gaps)
    if rate_hz is None:
        raise FrissonError("it has no times that advance, so the rate is unknown; give --rate")
    positions = np.concatenate([[0], np.cumsum(advance)])
    check_size(positions[-1] + 1, len(rows.samples))
    signal = Block.missing(0, len(rows.samples), int(positions[-1]) + 1)
    signal.samples[:, positions.astype(int)] = rows.samples
    signal.valid[:, positions.astype(int)] = rows.valid
    return rate_hz, signal


def nominal_rate(measured_hz: float, exact: bool) -> int:
    """`exact` if the figure comes from a stated rate, and not from a host's clock."""
    whole = round(measured_hz) if measured_hz < 2 * MAX_RATE_HZ else 0
    supported = MIN_RATE_HZ <= whole <= MAX_RATE_HZ
    if not (exact and supported and abs(measured_hz - whole) < 0.03):
        nearest = _nearest_headset_rate(measured_hz)
        if abs(measured_hz - nearest) <= _RATE_TOLERANCE * nearest:
            return nearest
    if not supported:
        raise UnusableRate(measured_hz)
    return whole


def _nearest_headset_rate(measured_hz: float) -> int:
    return min(_HEADSET_RATES_HZ, key=lambda rate: abs(measured_hz - rate))


def _agreed_rate(measured_hz: float, even: bool, stated_hz: int | None, rows: int) -> int:
    if stated_hz is None:
        # In a short file, the jitter of the first and last times is a visible share.
        nearest = _nearest_headset_rate(measured_hz)
        doubt = min(_JITTER_S / 2 * nearest / rows, _STATED_RATE_TOLERANCE)
        if not even and abs(measured_hz / nearest - 1) <= doubt:
            return nearest
        rate_hz = nominal_rate(measured_hz, even)
        if not even and rate_hz not in _HEADSET_RATES_HZ:
            raise FrissonError(
                f"its uneven times give {measured_hz:.4g} samples a second, which is no "
                "headset's rate; give --rate"
            )
        return rate_hz
    if measured_hz < MIN_RATE_HZ / 10:
        raise UnusableRate(measured_hz)
    if abs(measured_hz - stated_hz) > _STATED_RATE_TOLERANCE * stated_hz:
        raise FrissonError(
            f"it should have {stated_hz} samples a second but has {measured_hz:.4g}, which would "
            "shift every band; check the rate, or record again"
        )
    return stated_hz


def _measure(times: Floats) -> tuple[float, bool] | None:
    """Samples a second, and whether they are evenly spaced. None if time does not advance."""
    steps = np.diff(times)
    if not len(steps):
        return None
    if steps.min() < -_JITTER_S:
        row = int(np.argmax(steps < -_JITTER_S))
        raise TimeStepsBack(row + 1, -steps[row])
    typical = float(np.median(steps))
    # The factors allow for times rounded to whole milliseconds.
    even = bool(typical > 0 and steps.min() > 0.45 * typical)
    if even:
        limits = [1.75 * typical if np.mean(steps > 1.75 * typical) < 0.2 else 2.5 * typical]
    else:
        # A pause of middling length may be a loss or a delay: believe the likelier reading.
        limits = [max(limit, 2 * typical) for limit in (_JITTER_S, _CATCH_UP_S)]
    kept = [steps[steps <= limit] for limit in limits]
    rates = [len(each) / float(each.sum()) for each in kept if each.sum() > 0]
    if not rates:
        return None
    return min(rates, key=lambda rate: abs(rate - _nearest_headset_rate(rate))), even


def _even_gaps(times: Floats, rate_hz: int) -> Floats:
    """Evenly spaced times show even one lost row."""
    steps = np.diff(times) * rate_hz
    return np.where(steps > 1.6, np.rint(steps), 1)


def _jittery_gaps(times: Floats, rate_hz: int, advance: Floats) -> Floats:
    """A pause is a gap only as far as the rows after it never catch up."""
    lag = times - np.concatenate([[0], np.cumsum(advance)]) / rate_hz
    pauses = np.flatnonzero(np.diff(times) > _JITTER_S) + 1
    gaps, reach, since = np.ones(len(advance)), int(_CATCH_UP_S * rate_hz), 0
    for row in pauses.tolist():
        lost = lag[row : row + reach].min() - lag[max(since, row - reach) : row].min()
        if lost > _JITTER_S / 2:
            gaps[row - 1], since = advance[row - 1] + np.rint(lost * rate_hz), row
    return gaps


def _counted_steps(counter: Floats) -> Floats:
    """A counter is believed only if it nearly always steps by one."""
    usable = len(counter) > 1 and bool(((counter >= 0) & (counter < 2**32)).all())
    if usable:
        modulus = counter.max() + 1
        steps = np.diff(counter) % modulus
        if np.mean(steps == 1) > 0.8:
            return np.where((steps > 1) & (steps < modulus / 2), np.rint(steps), 1)
    return np.ones(max(len(counter) - 1, 0))
