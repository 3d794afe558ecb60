"""One pass over a study's recordings, which gives every trainer its features."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from frisson.errors import FrissonError
from frisson_train.features.cache import FeatureCache
from frisson_train.features.quality import SignalQuality
from frisson_train.methods.base import BaseTrainer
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
    extracted = FeatureCache(study.cache).map_several(
        partial(_extract, trainers), identities, study.tracks(*trainers)
    )
    played = ((trial, PlayFeatures(features, qualities[trial])) for trial, features in extracted)
    return Extracted(
        study.collect(played, _if_first_trainer_can_score, trainers[0]), list(qualities.values())
    )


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
