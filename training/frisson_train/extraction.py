"""One pass over a study's recordings, which gives every trainer its features."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from frisson.errors import FrissonError
from frisson_train.cache import FeatureCache
from frisson_train.examples import Examples, collect
from frisson_train.excerpts import Play
from frisson_train.job import Job
from frisson_train.methods.base import BaseTrainer
from frisson_train.parallel import batches, spread
from frisson_train.signal_quality import SignalQuality, signal_quality
from frisson_train.study import Trial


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
    qualities: list[SignalQuality] = []

    def played() -> Iterator[tuple[Trial, Heard]]:
        for batch in batches(job.tracks(*trainers)):
            paths = [cache.path(play) for _, play in batch]
            known = [cache.get(path) for path in paths]
            missing = [number for number, heard in enumerate(known) if heard is None]
            made = spread(_hear, [(trainers, batch[number][1]) for number in missing])
            for number, heard in zip(missing, made, strict=True):
                known[number] = heard
                cache.put(paths[number], heard)
            qualities.extend(heard.quality for heard in known)
            yield from zip((trial for trial, _ in batch), known, strict=True)
        cache.prune()

    return Extracted(collect(played(), _if_usable), qualities)


def _hear(trainers: Sequence[BaseTrainer[Any]], play: Play) -> Heard:
    features: list[Any] = []
    for trainer in trainers:
        try:
            features.append(trainer.extract(play))
        except FrissonError as error:
            features.append(error)
    return Heard(features, signal_quality(play.track))


def _if_usable(heard: Heard) -> Heard | None:
    if isinstance(first := heard.features[0], FrissonError):
        raise first
    return None if first is None else heard
