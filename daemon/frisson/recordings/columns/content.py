"""What a column's values say about it.

EEG changes at nearly every sample, up as often as down. A dead electrode does not, so a flat or
railed column proves nothing, and is left to its name and its neighbours.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from frisson.eeg.samples import Floats, Mask
from frisson.recordings.columns import labels

# In fewer samples than this, EEG can look like anything.
_LEAST_SAMPLES = 32
_LOWEST_RAIL_UV = 400
_LARGEST_CODE = 16
# A signal is faint if its values or its steps spread less than this, in µV.
FAINT_SPREAD = 1.0
FAINT_STEP_SPREAD = 0.3
# No electrode reaches this in µV, nor as a signed 24-bit count.
_STATUS_WORD = 2**23 + 1
_UNIX_TIME = 1e9
# One sample's step in seconds, with room for bursts. No amplifier's noise is this small in µV.
_LONGEST_TICK = 0.02
# In g and in m/s². Three electrodes' offsets could add up to larger figures by chance.
_GRAVITY = np.array([1, 9.81])


class Content(Enum):
    """What a column seems to hold. Each value is the reason given for leaving such a column out."""

    SIGNAL = "a signal"
    TOO_SHORT = "too short to tell"
    EMPTY = "empty"
    CONSTANT = "constant"
    RAILED = "switches between fixed levels"
    COUNTER = labels.COUNTER
    CLOCK = labels.CLOCK
    MARKER = "a marker or status"
    HELD = "a slowly updated value"


# What an electrode can give, alive or dead.
POSSIBLE_EEG = (Content.SIGNAL, Content.TOO_SHORT, Content.EMPTY, Content.CONSTANT, Content.RAILED)


@dataclass(frozen=True)
class ColumnSummary:
    """A column's kind of content, and the statistics by which it is compared with the others."""

    content: Content
    # Standard deviations of the values, and of the steps between them.
    spread: float = 0.0
    step_spread: float = 0.0
    # The shares of samples that differ from the one before, and of those that are higher.
    changing: float = 0.0
    rising: float = 0.0


def summarise(column: Floats) -> ColumnSummary:
    values = column[np.isfinite(column)].astype(float).clip(-1e30, 1e30)
    if not len(values):
        return ColumnSummary(Content.EMPTY)
    if values.min() > _UNIX_TIME and values.max() < 1.1 * values.min():
        return ColumnSummary(Content.CLOCK)
    steps = np.diff(values)
    changes = steps[steps != 0]
    if not len(changes):
        if len(values) == 1 == len(column):
            return ColumnSummary(Content.TOO_SHORT)
        return ColumnSummary(Content.CONSTANT if abs(values[0]) < _STATUS_WORD else Content.MARKER)
    if len(column) < _LEAST_SAMPLES:
        content = Content.TOO_SHORT
    elif _is_sparse(np.isfinite(column)):
        content = Content.HELD
    else:
        content = _content_by_trend(values, changes) or _content_by_levels(values, steps, changes)
    rising = float(np.mean(changes > 0))
    return ColumnSummary(content, values.std(), steps.std(), len(changes) / len(column), rising)


def _is_sparse(filled: Mask) -> bool:
    """Whether single cells are filled, as by a slower stream. A failing electrode fills packets."""
    return bool(np.count_nonzero(filled[1:] & filled[:-1]) < 0.1 * np.count_nonzero(filled))


def _content_by_trend(values: Floats, changes: Floats) -> Content | None:
    """COUNTER or CLOCK, if the values advance steadily."""
    if len(changes) < 8:
        return None
    step = float(np.median(changes))
    equal = np.mean(np.abs(changes - step) <= 0.01 * abs(step))
    if equal > 0.7:
        return Content.COUNTER if step == round(step) else Content.CLOCK
    # An electrode can drift one way too, but with noise in every step.
    onward = np.mean(changes > 0)
    if onward > 0.7 and values[-1] - values[0] > 0.9 * np.ptp(values):
        ticks = np.ptp(values) / len(values) < _LONGEST_TICK
        if ticks or (onward > 0.99 and len(np.unique(changes)) < len(changes) / 20):
            return Content.CLOCK
    return None


def _content_by_levels(values: Floats, steps: Floats, changes: Floats) -> Content:
    """Tells a signal from a marker, a held value and a railed electrode, by how it moves."""
    low, high = values.min(), values.max()
    whole = bool((values == np.rint(values)).all())
    if whole and low >= 0 and high <= _LARGEST_CODE:
        return Content.MARKER
    # A marker's pulse is two changes in a row, and a held value's update is one.
    moved = steps != 0
    if np.count_nonzero(moved[2:] & moved[1:-1] & moved[:-2]) > 0.2 * len(changes):
        return Content.SIGNAL if np.median(np.abs(values)) < _STATUS_WORD else Content.MARKER
    # A coarse converter moves often, and by its smallest step.
    sizes, levels = np.abs(changes), len(np.unique(values))
    if moved.mean() > 0.05 and np.mean(sizes < 1.5 * sizes.min()) > 0.6 and levels > 2:
        return Content.SIGNAL
    rails = [level for level in (low, high) if abs(level) >= _LOWEST_RAIL_UV]
    if np.isin(values, rails).mean() > 0.25 and (high - low > _LOWEST_RAIL_UV or not whole):
        return Content.RAILED
    return Content.MARKER if whole and levels <= _LARGEST_CODE else Content.HELD


def has_length_of_gravity(axes: Floats) -> bool:
    """Whether three columns, shaped (3, samples), are a vector whose length stays near one g."""
    lengths = np.linalg.norm(axes[:, np.isfinite(axes).all(axis=0)].clip(-1e30, 1e30), axis=0)
    if len(lengths) < _LEAST_SAMPLES:
        return False
    low, middle, high = np.percentile(lengths, (25, 50, 75))
    return bool(np.abs(middle / _GRAVITY - 1).min() < 0.1 and high - low < 0.3 * middle)


def steps_correlate(column: Floats, other: Floats) -> bool:
    """Whether two columns' steps correlate, as those of electrodes with one reference do."""
    steps = np.diff(np.vstack([column, other]).astype(float))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    if steps.shape[1] < 2 or not steps.std(axis=1).all():
        return False
    return bool(abs(np.corrcoef(steps)[0, 1]) > max(0.15, 4 / np.sqrt(steps.shape[1])))
