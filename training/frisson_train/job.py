"""A study, and what is asked of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from frisson.bundle import Split
from frisson.eeg.layout import Layout
from frisson.methods import PAPERS
from frisson.recordings import NO_HINTS, Hints
from frisson_train.features.survey import Survey, survey
from frisson_train.methods import trainer_class
from frisson_train.methods.base import BaseTrainer, Request
from frisson_train.study.examples import Examples, chosen_trials, collect
from frisson_train.study.excerpts import Play
from frisson_train.study.plays import RecordingReader, common_layout, plays
from frisson_train.study.trials import Trial, listener_by_default, read_study
from frisson_train.validation.splits import Fold, folds_for

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    study: Path
    method: str = "auto"
    window_s: int | None = None
    preset: str = "personal"
    options: Mapping[str, str] = field(default_factory=dict)
    channels: tuple[str, ...] = ()
    listener: str | None = None
    target: str | None = None
    split: Split = "track"
    hints: Hints = NO_HINTS
    # Where features are kept between fits.
    cache: Path | None = None
    # Whether a method may pass over the channels that are too often unusable.
    drops_sensors: bool = True

    @cached_property
    def trials(self) -> list[Trial]:
        classifies = self.method in PAPERS and trainer_class(self.method).classifies
        trials = read_study(self.study)
        listener = self.listener or listener_by_default(self.study, trials)
        return chosen_trials(trials, listener, self.target, classifies)

    @cached_property
    def _reader(self) -> RecordingReader:
        return RecordingReader(self.hints)

    @cached_property
    def layout(self) -> Layout:
        common = common_layout(self.trials, self._reader)
        return Layout(self.channels or common.channels, common.rate_hz)

    @cached_property
    def survey(self) -> Survey:
        return survey(self.trials, self.layout, self._reader, self.cache)

    @property
    def simulated(self) -> bool:
        return any(trial.simulated for trial in self.trials)

    def request(self, window_s: int | None = None, /, **options: str) -> Request:
        durations = [trial.duration for trial in self.trials if trial.kind == "track"]
        options, window_s = {**self.options, **options}, window_s or self.window_s
        usable = self.survey.usable if self.drops_sensors else None
        return Request(self.layout, durations, window_s, self.preset, options, usable=usable)

    def trainer(self, window_s: int | None = None, /, **options: str) -> BaseTrainer[Any]:
        return trainer_class(self.method)(self.request(window_s, **options))

    def tracks(self, *trainers: BaseTrainer[Any]) -> Iterator[tuple[Trial, Play]]:
        surveyed = self.survey.qualities
        for trial, play in plays(self.trials, self.layout.channels, self._reader):
            if trial in surveyed:
                yield trial, play
            elif trial.kind == "noise":
                for trainer in trainers:
                    trainer.hear_noise(play)

    def examples(self, trainer: BaseTrainer[Any]) -> Examples:
        return self.collect(self.tracks(trainer), trainer.extract, trainer)

    def collect(
        self,
        played: Iterator[tuple[Trial, T]],
        extract: Callable[[T], Any],
        trainer: BaseTrainer[Any],
    ) -> Examples:
        """The examples, with every row that was left out on the way, and why."""
        explain = partial(self.survey.why_unclean, trainer=trainer)
        return collect(played, extract, explain=explain, left_out=self.survey.left_out)

    def folds(self, examples: Examples) -> list[Fold]:
        return folds_for(self.split, examples)
