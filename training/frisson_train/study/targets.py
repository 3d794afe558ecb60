"""What a model is asked to predict: ratings, or classes."""

from dataclasses import dataclass, replace

import numpy as np

from frisson.eeg.samples import Floats
from frisson.scoring.model import ratings_of
from frisson_train.algorithms.folds import Rows


@dataclass(frozen=True)
class Targets:
    """The rating or class of each example, with the track that it belongs to."""

    # One per example: a rating, or the position of its class in `classes`.
    values: Floats
    # One per example: a number for its track, so that inner splits can keep tracks whole too.
    tracks: Rows
    # Empty for ratings.
    classes: tuple[str, ...] = ()

    @property
    def ratings(self) -> Floats | None:
        """On the liking scale; None for classes that have no place on it."""
        if not self.classes:
            return self.values
        scale = ratings_of(self.classes)
        return None if scale is None else np.array(scale)[self.values.astype(int)]

    def take(self, rows: Rows) -> "Targets":
        return Targets(self.values[rows], self.tracks[rows], self.classes)

    def shuffled(self, order: Rows) -> "Targets":
        return replace(self, values=self.values[order])
