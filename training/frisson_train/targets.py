"""What a model is asked to predict: ratings, or classes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from frisson.samples import Floats


@dataclass(frozen=True)
class Targets:
    # One per example: a rating, or the position of its class in `classes`.
    values: Floats
    # Empty for ratings.
    classes: tuple[str, ...] = ()

    def take(self, rows: NDArray[np.intp]) -> "Targets":
        return Targets(self.values[rows], self.classes)
