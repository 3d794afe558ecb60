"""A study and the settings to fit or explore it with, from which trainers are built."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self, TypeVar

from frisson.bundle import Split
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.methods import PAPERS
from frisson.recordings import NO_HINTS, Hints
from frisson.state.folder import ListenerFolder
from frisson_train.features.extraction import extract_all
from frisson_train.features.quality import SignalQuality
from frisson_train.features.survey import Survey, Surveyor
from frisson_train.methods import trainer_class
from frisson_train.methods.base import BaseTrainer, TrainerSpec
from frisson_train.methods.linear import LinearTrainer
from frisson_train.progress import note
from frisson_train.study.damage import damage_in, listener_folders, note_damage
from frisson_train.study.examples import Examples, chosen_trials, collect
from frisson_train.study.excerpts import PlaySignal
from frisson_train.study.part import WHOLE, Part
from frisson_train.study.plays import RecordingReader
from frisson_train.study.trials import Trial, listener_by_default, read_study
from frisson_train.study.unrecorded import Unrecorded, unrecorded_in_export, unrecorded_plays

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """A study and the settings of one `fit` or `explore`.

    The study is read and surveyed on first use, and the results are kept.
    """

    study: Path
    method: str = "auto"
    window_s: int | None = None
    # `personal` or `published`.
    preset: str = "personal"
    options: Mapping[str, str] = field(default_factory=dict)
    channels: tuple[str, ...] = ()
    listener: str | None = None
    target: str | None = None
    split: Split = "track"
    hints: Hints = NO_HINTS
    part: Part = WHOLE
    # Where features are kept between fits.
    cache: Path | None = None
    # Whether a method may pass over the channels that are too often unusable.
    drops_sensors: bool = True
    # Whether a classifier is tested on the ratings, and so on tracks rated 3 too.
    keeps_ratings: bool = False
    # Set by `variant`, so that recordings are not read and surveyed again.
    shared_surveyor: Surveyor | None = field(default=None, compare=False, repr=False)

    def variant(self, **changes: Any) -> Self:
        """The same study, hints and cache with other settings, sharing what has been read."""
        return replace(self, shared_surveyor=self._surveyor, **changes)

    @cached_property
    def trials(self) -> list[Trial]:
        trials, listener = self._rows_and_listener
        theirs = (t for t in trials if listener is None or t.listener == listener.casefold())
        if not any(trial.rating or trial.label for trial in theirs):
            exported = None if any(t.rating for t in trials) else unrecorded_in_export(self.study)
            if self.damage:
                raise FrissonError(f"no rated play has a recording. {self.damage}")
            if unrecorded := self.unrecorded or exported:
                raise FrissonError(str(unrecorded))
        elif self.unrecorded:
            note(f"{self.unrecorded}.")
        note_damage(self._folders)
        return chosen_trials(trials, listener, self.target, self._as_classes, self.part)

    @property
    def _as_classes(self) -> bool:
        classifies = self.method in PAPERS and trainer_class(self.method).classifies
        return classifies and not self.keeps_ratings

    def with_ratings(self) -> Self | None:
        """The same job on the ratings themselves, if this one has made like and dislike of them."""
        if not self._as_classes or self.target == "label":
            return None
        rated = self.variant(keeps_ratings=True, channels=self.layout.channels)
        return rated if any(trial.rating for trial in rated.heard) else None

    @cached_property
    def heard(self) -> list[Trial]:
        """Every track of the listeners in `trials`, rated or not."""
        listeners, rows = {trial.listener for trial in self.trials}, self._rows_and_listener[0]
        return [trial for trial in rows if trial.kind == "track" and trial.listener in listeners]

    def signals(self, trials: Sequence[Trial]) -> Iterator[tuple[Trial, PlaySignal]]:
        """The signal of each of these tracks that can be read."""
        return self._surveyor.read_plays(trials, self.layout)

    @cached_property
    def _rows_and_listener(self) -> tuple[list[Trial], str | None]:
        trials = read_study(self.study)
        return trials, self.listener or listener_by_default(self.study, trials)

    @cached_property
    def unrecorded(self) -> Unrecorded | None:
        """The listener's rated plays that a state folder holds no EEG of."""
        return unrecorded_plays(self._folders)

    @property
    def damage(self) -> str | None:
        """What became of the listener's database, if a damaged one was set aside."""
        return damage_in(self._folders)

    @property
    def _folders(self) -> list[ListenerFolder]:
        return listener_folders(self.study, self._rows_and_listener[1])

    @property
    def reader(self) -> RecordingReader:
        """It has kept some of the recordings."""
        return self._surveyor.reader

    @cached_property
    def _surveyor(self) -> Surveyor:
        return self.shared_surveyor or Surveyor(RecordingReader(self.hints), self.cache)

    @cached_property
    def layout(self) -> Layout:
        common = self._surveyor.common_layout(self.trials)
        return Layout(self.channels or common.channels, common.rate_hz)

    @cached_property
    def _survey(self) -> Survey:
        return self._surveyor.survey(self.trials, self.layout)

    @property
    def qualities(self) -> Mapping[Trial, SignalQuality]:
        """The signal quality of each rated play that could be read."""
        return self._survey.qualities

    @property
    def other_columns(self) -> Mapping[str, str]:
        """The recordings' columns that are not EEG, with the reason for each."""
        return self._survey.other_columns

    @property
    def simulated(self) -> bool:
        return any(trial.simulated for trial in self.trials)

    def spec(self, window_s: int | None = None, /, **options: str) -> TrainerSpec:
        """What a trainer is built from. The arguments override the job's own settings."""
        durations = [trial.duration for trial in self.trials if trial.kind == "track"]
        options, window_s = {**self.options, **options}, window_s or self.window_s
        usable = self._survey.usable if self.drops_sensors else None
        return TrainerSpec(self.layout, durations, window_s, self.preset, options, usable=usable)

    def trainer(self, window_s: int | None = None, /, **options: str) -> BaseTrainer[Any]:
        return trainer_class(self.method)(self.spec(window_s, **options))

    def tracks(
        self, *trainers: BaseTrainer[Any], only: Collection[Trial] | None = None
    ) -> Iterator[tuple[Trial, PlaySignal]]:
        """Each rated play's signal, or only these. The `noise` rows go to the trainers."""
        surveyed, rows = self.qualities, self.trials
        if only is not None:
            sittings = {trial.sitting for trial in only}
            rows = [t for t in rows if t in only or (t.kind == "rest" and t.sitting in sittings)]
        for trial, play in self._surveyor.read_plays(rows, self.layout):
            if trial in surveyed:
                yield trial, play
            elif trial.kind == "noise":
                for trainer in trainers:
                    trainer.add_noise_reference(play)

    def examples(self, trainer: BaseTrainer[Any]) -> Examples:
        """One trainer's examples, extracted without the cache unless they need a reference."""
        if isinstance(trainer, LinearTrainer) and trainer.is_referenced:
            return extract_all(self, [trainer]).of(0)
        return self.collect(self.tracks(trainer), trainer.extract, trainer)

    def collect(
        self,
        played: Iterator[tuple[Trial, T]],
        extract: Callable[[T], Any],
        trainer: BaseTrainer[Any],
    ) -> Examples:
        """The examples, with every row that was left out on the way, and why."""
        explain = partial(self._survey.why_unclean, trainer=trainer)
        return collect(played, extract, explain=explain, left_out=self._survey.left_out)
