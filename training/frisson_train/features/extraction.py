"""Gives every trainer its features: in one pass, or in a large study when they are first wanted."""

import pickle
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from frisson.errors import FrissonError
from frisson.methods.sitting import FULL_STRETCH_S
from frisson_train.features.cache import FeatureCache
from frisson_train.features.quality import SignalQuality
from frisson_train.features.sittings import with_references
from frisson_train.methods.base import BaseTrainer
from frisson_train.methods.linear import LinearTrainer
from frisson_train.study.examples import Examples
from frisson_train.study.excerpts import PlaySignal, filtered_once
from frisson_train.study.trials import Trial

# Of a larger study, validation tries most trainers on only some of the plays.
MOST_PLAYS_AT_ONCE = 200
_DEFERRED = object()

# From trainers' numbers and some plays to each play's features, in the order of the numbers.
Measure = Callable[[Sequence[int], Collection[Trial]], Iterator[tuple[Trial, list[Any]]]]


class PlayFeatures(NamedTuple):
    """What was measured of one play: every trainer's features, and the signal's quality."""

    # For each trainer: its features, None, or the error that it raised. Read it through `of`.
    features: list[Any]
    quality: SignalQuality


@dataclass(frozen=True)
class Extracted:
    """A study's examples with the features of every trainer."""

    # Its plays are `PlayFeatures`.
    examples: Examples
    # Of every rated play, those left out too.
    qualities: list[SignalQuality]
    # For the features that were deferred.
    measure: Measure | None = field(default=None, compare=False, repr=False)

    def complete(self, trainers: Iterable[int]) -> None:
        """Extract, in one pass, what these trainers lack of these examples' plays."""
        if self.measure is None:
            return
        pairs = zip(chain(*self.examples.trials), chain(*self.examples.plays), strict=True)
        plays, numbers = {trial: play.features for trial, play in pairs}, sorted(set(trainers))
        numbers = [n for n in numbers if any(row[n] is _DEFERRED for row in plays.values())]
        lacking = {t for t, row in plays.items() if any(row[n] is _DEFERRED for n in numbers)}
        for trial, features in self.measure(numbers, lacking) if lacking else ():
            lacking.remove(trial)
            for number, value in zip(numbers, features, strict=True):
                plays[trial][number] = value
        if lacking:
            raise FrissonError(f"{lacking.pop().recording} changed during the fit; fit again")

    def of(self, trainer: int) -> Examples:
        """The examples with one trainer's features. Those that it cannot score have no plays."""
        self.complete([trainer])
        by_example = (
            [play.features[trainer] for play in example] for example in self.examples.plays
        )
        plays = [
            [f for f in example if not isinstance(f, FrissonError | None)] for example in by_example
        ]
        return replace(self.examples, plays=plays)


class SurveyedStudy(Protocol):
    """What extraction needs of a `Job`, where each member is described."""

    @property
    def cache(self) -> Path | None: ...

    @property
    def heard(self) -> Sequence[Trial]: ...

    def signals(self, trials: Sequence[Trial]) -> Iterator[tuple[Trial, PlaySignal]]: ...

    @property
    def qualities(self) -> Mapping[Trial, SignalQuality]: ...

    def tracks(
        self, *trainers: BaseTrainer[Any], only: Collection[Trial] | None = None
    ) -> Iterator[tuple[Trial, PlaySignal]]: ...

    def collect(
        self,
        played: Iterator[tuple[Trial, Any]],
        extract: Callable[[Any], Any],
        trainer: BaseTrainer[Any],
    ) -> Examples: ...


def extract_all(study: SurveyedStudy, trainers: Sequence[BaseTrainer[Any]]) -> Extracted:
    """Run the trainers over every play. The first decides which plays are clean enough to count."""
    qualities, measure = study.qualities, partial(_measure, study, trainers)
    referenced = {
        number: trainer
        for number, trainer in enumerate(trainers)
        if isinstance(trainer, LinearTrainer) and trainer.is_referenced
    }
    defers = len(qualities) > MOST_PLAYS_AT_ONCE
    numbers = sorted({0, *referenced} if defers else range(len(trainers)))
    extracted = {trial: dict(zip(numbers, row, strict=True)) for trial, row in measure(numbers)}
    for number, trainer in referenced.items():
        own = {trial.where: features[number] for trial, features in extracted.items()}
        rows = with_references(trainer, own, study.heard, partial(_openings, study, trainer))
        for trial, features in extracted.items():
            features[number] = rows[trial.where]
    every = range(len(trainers))
    played = (
        (trial, PlayFeatures([known.get(n, _DEFERRED) for n in every], qualities[trial]))
        for trial, known in extracted.items()
    )
    examples = study.collect(played, _if_first_trainer_can_score, trainers[0])
    return Extracted(examples, list(qualities.values()), measure if defers else None)


def estimated_bytes(study: SurveyedStudy, trainers: Sequence[BaseTrainer[Any]]) -> list[int]:
    """The size of each trainer's features of the whole study, going by one typical play."""
    qualities = study.qualities
    by_length = sorted(qualities, key=lambda trial: trial.duration)
    middling = by_length[len(by_length) // 2 : 1 + 3 * len(by_length) // 4]
    sample = max(middling, key=lambda trial: qualities[trial].usable.min())
    measured = _measure(study, trainers, range(len(trainers)), [sample])
    return [len(pickle.dumps(features)) * len(qualities) for _, row in measured for features in row]


def _measure(
    study: SurveyedStudy,
    trainers: Sequence[BaseTrainer[Any]],
    numbers: Sequence[int],
    only: Collection[Trial] | None = None,
) -> Iterator[tuple[Trial, list[Any]]]:
    chosen = [trainers[number] for number in numbers]
    tracks = study.tracks(*trainers) if only is None else study.tracks(only=only)
    identities = [trainer.identity for trainer in chosen]
    return FeatureCache(study.cache).map_several(partial(_extract, chosen), identities, tracks)


def _openings(
    study: SurveyedStudy, trainer: BaseTrainer[Any], trials: Sequence[Trial]
) -> Iterator[tuple[str, Any]]:
    """The features of as much of each unrated track as a reference takes."""
    openings = (
        (trial.where, PlaySignal(play.track.part(0, FULL_STRETCH_S)))
        for trial, play in study.signals(trials)
    )
    measure = partial(_features_or_error, trainer)
    return FeatureCache(study.cache).map(measure, trainer.identity, openings)


def _extract(
    trainers: Sequence[BaseTrainer[Any]], wanted: list[int], play: PlaySignal
) -> list[Any]:
    chosen, filters = [trainers[number] for number in wanted], []
    for trainer in chosen:
        with suppress(FrissonError):  # `extract` will say so
            filters.append(trainer.signal_of(play)[0])
    with filtered_once(play, filters) if len(filters) > 1 else nullcontext(play) as shared:
        return [_features_or_error(trainer, shared) for trainer in chosen]


def _features_or_error(trainer: BaseTrainer[Any], play: PlaySignal) -> Any:
    try:
        return trainer.extract(play)
    except FrissonError as error:
        return error.with_traceback(None)  # which would keep the play in memory


def _if_first_trainer_can_score(play: PlayFeatures) -> PlayFeatures | None:
    if isinstance(first := play.features[0], FrissonError):
        raise first
    return None if first is None else play
