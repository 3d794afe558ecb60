"""One pass over a study's recordings, which gives every trainer its features."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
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


class PlayFeatures(NamedTuple):
    """What was measured of one play: every trainer's features, and the signal's quality."""

    # For each trainer: its features, None, or the error that it raised.
    features: list[Any]
    quality: SignalQuality


@dataclass(frozen=True)
class Extracted:
    """A study's examples with the features of every trainer."""

    # Its plays are `PlayFeatures`.
    examples: Examples
    # Of every rated play, those left out too.
    qualities: list[SignalQuality]

    def of(self, trainer: int) -> Examples:
        """The examples with one trainer's features. Those that it cannot score have no plays."""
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

    def tracks(self, *trainers: BaseTrainer[Any]) -> Iterator[tuple[Trial, PlaySignal]]: ...

    def collect(
        self,
        played: Iterator[tuple[Trial, Any]],
        extract: Callable[[Any], Any],
        trainer: BaseTrainer[Any],
    ) -> Examples: ...


def extract_all(study: SurveyedStudy, trainers: Sequence[BaseTrainer[Any]]) -> Extracted:
    """Run the trainers over every play. The first decides which plays are clean enough to count."""
    identities, qualities = [trainer.identity for trainer in trainers], study.qualities
    cache, tracks = FeatureCache(study.cache), study.tracks(*trainers)
    extracted = list(cache.map_several(partial(_extract, trainers), identities, tracks))
    for number, trainer in enumerate(trainers):
        if isinstance(trainer, LinearTrainer) and trainer.is_referenced:
            own = {trial.where: features[number] for trial, features in extracted}
            rows = with_references(trainer, own, study.heard, partial(_openings, study, trainer))
            for trial, features in extracted:
                features[number] = rows[trial.where]
    played = ((trial, PlayFeatures(features, qualities[trial])) for trial, features in extracted)
    return Extracted(
        study.collect(played, _if_first_trainer_can_score, trainers[0]), list(qualities.values())
    )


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
