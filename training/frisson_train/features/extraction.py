"""One pass over a study's recordings, which gives every trainer its features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from frisson.errors import FrissonError
from frisson_train.features.cache import FeatureCache
from frisson_train.features.quality import SignalQuality
from frisson_train.job import Job
from frisson_train.methods.base import BaseTrainer
from frisson_train.study.examples import Examples
from frisson_train.study.excerpts import Play


class Heard(NamedTuple):
    # For each trainer: its features, None, or the error that it raised.
    features: list[Any]
    quality: SignalQuality


@dataclass(frozen=True)
class Extracted:
    # Its plays are `Heard`.
    examples: Examples
    # Of every rated play, those left out too.
    qualities: list[SignalQuality]

    def of(self, trainer: int) -> Examples:
        """An example with no plays is one that this trainer cannot score."""
        heard = ([each.features[trainer] for each in its] for its in self.examples.plays)
        plays = [[f for f in its if not isinstance(f, FrissonError | None)] for its in heard]
        return replace(self.examples, plays=plays)


def extract_all(job: Job, trainers: Sequence[BaseTrainer[Any]]) -> Extracted:
    cache = FeatureCache(job.cache, repr([trainer.identity for trainer in trainers]))
    qualities = job.survey.qualities
    extracted = cache.map(partial(_extract, trainers), job.tracks(*trainers))
    heard = ((trial, Heard(features, qualities[trial])) for trial, features in extracted)
    return Extracted(job.collect(heard, _if_usable, trainers[0]), list(qualities.values()))


def _extract(trainers: Sequence[BaseTrainer[Any]], play: Play) -> list[Any]:
    features: list[Any] = []
    for trainer in trainers:
        try:
            features.append(trainer.extract(play))
        except FrissonError as error:
            features.append(error)
    return features


def _if_usable(heard: Heard) -> Heard | None:
    if isinstance(first := heard.features[0], FrissonError):
        raise first
    return None if first is None else heard
