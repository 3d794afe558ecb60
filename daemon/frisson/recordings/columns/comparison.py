"""Judges the columns whose names settle nothing, by their values and by their neighbours'.

A column that is named like the EEG stays unless its values prove it to be something else, so that
a dead electrode keeps its place. Any other stays only if its values look like EEG.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from frisson.eeg.electrodes import electrode_in
from frisson.eeg.samples import Floats
from frisson.recordings.columns import labels
from frisson.recordings.columns.content import (
    FAINT_SPREAD,
    FAINT_STEP_SPREAD,
    POSSIBLE_EEG,
    Content,
    has_length_of_gravity,
    steps_correlate,
    summarise,
)

# Shaped like an electrode's name, but more likely a column's number.
_NO_SUCH_SITE = re.compile(r"[A-Z]0\d?|[A-Z]1[1-9]|[A-Z][2-9]\d|C([7-9]|10)|[AMI]([3-9]|10)", re.I)
_FEW_LEVELS = 8
_MOST_COMPARED = 8


def non_eeg_reasons(names: Sequence[str], samples: Mapping[int, Floats]) -> dict[int, str]:
    """The columns among `samples` that are not EEG, each with the reason."""
    doubtful = [column for column in samples if not _is_real_site(names[column])]
    if not doubtful:
        return {}
    table = _Columns(names, samples)
    reasons = {column: reason for column in doubtful if (reason := table.why_no_electrode(column))}
    reasons |= dict.fromkeys(table.motion_among(doubtful), labels.MOTION)
    # A board's EEG is one block, so after its other values a flat column is no electrode.
    last_eeg = max(set(table.signals) - set(reasons), default=len(names))
    block_end = min((column for column in reasons if column > last_eeg), default=len(names))
    for column in doubtful:
        foreign = column > block_end or (table.named and column not in table.named)
        if foreign and column not in reasons and (reason := table.why_not_working(column)):
            reasons[column] = reason
    return reasons


def _is_real_site(name: str) -> bool:
    electrode = electrode_in(name)
    return electrode is not None and not _NO_SUCH_SITE.fullmatch(electrode.site)


class _Columns:
    """A table's columns, each summarised once."""

    def __init__(self, names: Sequence[str], samples: Mapping[int, Floats]) -> None:
        self._samples = samples
        self._summaries = {column: summarise(values) for column, values in samples.items()}
        self.signals = [
            c for c, summary in self._summaries.items() if summary.content is Content.SIGNAL
        ]
        self.named = self._named_like_eeg({column: names[column] for column in samples})

    def _named_like_eeg(self, names: Mapping[int, str]) -> set[int]:
        """The columns whose names suggest EEG, or else are in the first signal's series."""
        if named := {c for c in names if electrode_in(names[c]) or labels.suggests_eeg(names[c])}:
            return named
        series = {column: labels.series_of(name) for column, name in names.items()}
        first = series[self.signals[0]] if self.signals else ""
        several = Counter(series.values())[first] > 1
        return {column for column in series if several and series[column] == first}

    def why_no_electrode(self, column: int) -> str | None:
        """Why it cannot be an electrode, alive or dead."""
        summary = self._summaries[column]
        if summary.content in POSSIBLE_EEG:
            return None
        # Where all the EEG repeats its values alike, its rows were written twice.
        liveliest = max(self._summaries[other].changing for other in self.named or self._samples)
        if summary.content is Content.HELD and summary.changing > max(0.2, 0.8 * liveliest):
            return None
        return summary.content.value

    def why_not_working(self, column: int) -> str | None:
        """Why it does not look like a working electrode."""
        summary = self._summaries[column]
        if summary.content in (Content.EMPTY, Content.CONSTANT, Content.RAILED):
            return str(summary.content.value)
        if summary.content is not Content.SIGNAL:
            return None
        if summary.rising > 0.99:
            return labels.CLOCK
        values = self._samples[column]
        if len(np.unique(values[np.isfinite(values)])) <= _FEW_LEVELS:
            return Content.MARKER.value
        return "far fainter than the EEG" if self._is_faint(column) else None

    def _is_faint(self, column: int) -> bool:
        summary = self._summaries[column]
        strongest = max(self._summaries[other].step_spread for other in self.signals)
        faint = summary.spread < FAINT_SPREAD or summary.step_spread < FAINT_STEP_SPREAD
        return faint and summary.step_spread < strongest / 4

    def motion_among(self, doubtful: Sequence[int]) -> list[int]:
        """The columns of motion sensors: three side by side, often followed by three more."""
        free = set(doubtful) & set(self.signals)
        found: list[int] = []
        for first in sorted(free):
            axes = [first, first + 1, first + 2]
            if first in found or not free.issuperset(axes):
                continue
            foreign = self.named.isdisjoint(axes)
            earlier = [c for c in self.signals if first - 1 in found and c < found[0]]
            eeg = earlier or [c for c in self.signals if foreign and c in self.named]
            if (
                has_length_of_gravity(np.array([self._samples[axis] for axis in axes], float))
                or (foreign and all(map(self._is_faint, axes)))
                or (len(eeg) > 1 and not self._correlated(axes, eeg))
            ):
                found += axes
        return found

    def _correlated(self, axes: Sequence[int], eeg: Sequence[int]) -> bool:
        pairs = ((axis, column) for axis in axes for column in eeg[:_MOST_COMPARED])
        return any(steps_correlate(self._samples[a], self._samples[b]) for a, b in pairs)
