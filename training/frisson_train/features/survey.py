"""A first pass over a study: which plays can be read, and how well each sensor did in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Mask
from frisson.methods.base import MIN_COVERAGE
from frisson_train.features.cache import FeatureCache
from frisson_train.features.quality import SignalQuality, quality_of
from frisson_train.methods.base import BaseTrainer
from frisson_train.study.excerpts import Play
from frisson_train.study.left_out import LeftOut, why_unclean
from frisson_train.study.plays import RecordingReader, plays
from frisson_train.study.trials import Trial


@dataclass(frozen=True)
class Survey:
    layout: Layout
    # Of each rated play that could be read.
    qualities: dict[Trial, SignalQuality]
    left_out: list[LeftOut]
    # The columns of any recording that are not EEG, and why.
    other_columns: dict[str, str]

    @property
    def usable(self) -> Mask | None:
        """(plays, channels). None if no play could be read."""
        shares = np.array([quality.usable for quality in self.qualities.values()])
        return shares >= MIN_COVERAGE if len(shares) else None

    def why_unclean(self, trial: Trial, trainer: BaseTrainer[Any]) -> str:
        names, causes = self.layout.channels, self.qualities[trial].causes
        sensors = trainer.layout.channels
        its = {names[row]: cause for row, cause in causes.items() if names[row] in sensors}
        return why_unclean(trial, trainer.window_s, its, trainer.spare_sensors)


def survey(
    trials: Sequence[Trial], layout: Layout, reader: RecordingReader, cache: Path | None
) -> Survey:
    left_out: list[LeftOut] = []
    columns: dict[str, str] = {}
    played = plays(
        trials,
        layout.channels,
        reader,
        left_out.append,
        lambda recording: columns.update(recording.left_out),
        doing="Contact",
    )
    tracks = ((trial, Play(play.track)) for trial, play in played if trial.kind == "track")
    qualities = dict(FeatureCache(cache, "signal quality").map(_quality, tracks))
    return Survey(layout, qualities, left_out, columns)


def _quality(play: Play) -> SignalQuality:
    return quality_of(play.track)
