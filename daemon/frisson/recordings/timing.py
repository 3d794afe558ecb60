"""From a file's timestamps to a sampling rate and a sample number for each row."""

import numpy as np

from frisson.errors import FrissonError
from frisson.layout import MAX_RATE_HZ, MIN_RATE_HZ
from frisson.samples import Floats

_HEADSET_RATES_HZ = (128, 200, 220, 250, 256, 500, 512)
# A headset's crystal and its host's timestamps disagree by up to this share.
_RATE_TOLERANCE = 0.01
# Times stamped on arrival wander by up to about 0.1 s with nothing lost.
_JITTER_S = 0.25


class TimeStepsBack(FrissonError):
    def __init__(self, row: int, seconds: float) -> None:
        super().__init__(f"time steps back by {seconds:.4g} s; split the file there")
        self.row = row


def number_rows(times: Floats) -> tuple[int, Floats]:
    """The rate, and each row's sample number. Rows are consecutive unless time shows a gap."""
    if len(times) < 2:
        raise FrissonError("too few samples to tell the rate; record for longer")
    steps = np.diff(times)
    if steps.min() < -_JITTER_S:
        row = int(np.argmax(steps < -_JITTER_S))
        raise TimeStepsBack(row + 1, -steps[row])
    typical = float(np.median(steps))
    # Evenly spaced times show even one lost row. The factors allow for whole milliseconds.
    even = typical > 0 and steps.min() > 0.45 * typical
    gaps = steps > (1.75 * typical if even else max(_JITTER_S, 2 * typical))
    if even and gaps.mean() > 0.2:
        # No radio loses a row that often: these are rounded times, not gaps.
        gaps = steps > 2.5 * typical
    elapsed = float(steps[~gaps].sum())
    if elapsed <= 0:
        raise FrissonError("the time column does not advance; give each sample's time in seconds")
    rate_hz = _nominal_rate(np.count_nonzero(~gaps) / elapsed, bool(even))
    advance = np.where(gaps, np.maximum(np.rint(steps * rate_hz), 1), 1)
    return rate_hz, np.concatenate([[0], np.cumsum(advance)])


def _nominal_rate(measured_hz: float, even: bool) -> int:
    whole = round(measured_hz) if measured_hz < 2 * MAX_RATE_HZ else 0
    if even and abs(measured_hz - whole) < 0.03 and MIN_RATE_HZ <= whole <= MAX_RATE_HZ:
        return whole  # times computed from a stated rate
    nearest = min(_HEADSET_RATES_HZ, key=lambda rate: abs(measured_hz - rate))
    if abs(measured_hz - nearest) <= _RATE_TOLERANCE * nearest:
        return nearest
    if not MIN_RATE_HZ <= measured_hz <= MAX_RATE_HZ:
        raise FrissonError(
            f"the time column gives {measured_hz:.4g} samples a second; Frisson needs raw EEG "
            f"at {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz, with time in seconds"
        )
    return whole
