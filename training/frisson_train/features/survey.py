"""A first pass over a study: which plays can be read, and how well each sensor did in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Mask
from frisson.methods.base import MIN_COVERAGE
from frisson_train.features.cache import FeatureCache
from frisson_train.features.quality import SignalQuality, track_quality
from frisson_train.methods.base import BaseTrainer
from frisson_train.study.excerpts import PlaySignal
from frisson_train.study.left_out import LeftOut, why_unclean
from frisson_train.study.plays import RecordingReader, common_layout, read_plays
from frisson_train.study.trials import Trial


@dataclass(frozen=True)
class Survey:
    """The signal quality of a study's plays, and the rows that could not be read."""

    layout: Layout
    # Of each rated play that could be read.
    qualities: dict[Trial, SignalQuality]
    left_out: list[LeftOut]
    # The columns of any recording that are not EEG, and why.
    other_columns: dict[str, str]

    @cached_property
    def usable(self) -> Mask | None:
        """The sensors that were usable, as (plays, channels). None if no play could be read."""
        shares = np.array([quality.usable for quality in self.qualities.values()])
        return shares >= MIN_COVERAGE if len(shares) else None

    def why_unclean(self, trial: Trial, trainer: BaseTrainer[Any]) -> str:
        names, causes = self.layout.channels, self.qualities[trial].causes
        sensors = trainer.layout.channels
        faults = {names[row]: cause for row, cause in causes.items() if names[row] in sensors}
        return why_unclean(trial, trainer.window_s, faults, trainer.spare_sensors)


class Surveyor:
    """Reads a study's plays, and keeps each survey that it makes of them."""

    def __init__(self, reader: RecordingReader, cache: Path | None) -> None:
        self.reader, self._cache = reader, cache
        self._surveys: dict[tuple[tuple[Trial, ...], Layout], Survey] = {}

    def common_layout(self, trials: Sequence[Trial]) -> Layout:
        return common_layout(trials, self.reader)

    def read_plays(
        self, trials: Sequence[Trial], layout: Layout
    ) -> Iterator[tuple[Trial, PlaySignal]]:
        return read_plays(trials, layout.channels, self.reader)

    def survey(self, trials: Sequence[Trial], layout: Layout) -> Survey:
        """Other channels need a new survey, since artifacts are judged across sensors."""
        key = (tuple(trials), layout)
        if key not in self._surveys:
            self._surveys[key] = self._measure(trials, layout)
        return self._surveys[key]

    def _measure(self, trials: Sequence[Trial], layout: Layout) -> Survey:
        left_out: list[LeftOut] = []
        columns: dict[str, str] = {}
        played = read_plays(
            trials,
            layout.channels,
            self.reader,
            left_out.append,
            lambda recording: columns.update(recording.left_out),
            doing="Contact",
        )
        tracks = (
            (trial, PlaySignal(play.track)) for trial, play in played if trial.kind == "track"
        )
        qualities = dict(FeatureCache(self._cache).map(track_quality, "signal quality", tracks))
        return Survey(layout, qualities, left_out, columns)
