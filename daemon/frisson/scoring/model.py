"""One model of a bundle, running on a signal: its estimate from the sensors that work."""

from itertools import compress
from typing import NamedTuple, Protocol

import numpy as np

from frisson.bundle import Bounds, Bundle
from frisson.dsp.design import at_rate
from frisson.dsp.rhythms import SharedFilters
from frisson.eeg.samples import Floats, Mask, all_set
from frisson.methods import load_method
from frisson.methods.base import suffices
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING

# Classes with a place on the liking scale. Any other label says nothing about liking.
_RATING_OF_CLASS = {"dislike": LOWEST_RATING, "neutral": 3.0, "like": HIGHEST_RATING}


class ModelTraits(Protocol):
    """What scores and events say of a model. A `Manifest` has it, and so does a `LearnedModel`."""

    @property
    def method(self) -> str: ...
    @property
    def validated(self) -> bool: ...
    @property
    def simulated(self) -> bool: ...
    @property
    def classes(self) -> tuple[str, ...]: ...
    @property
    def calibration(self) -> Bounds | None: ...


class Estimate(NamedTuple):
    """One model's output for the window that ends at the latest second."""

    model: ModelTraits
    # One rating, or a probability per class.
    outputs: Floats
    sensors: tuple[str, ...]
    # Where those are among the scorer's channels.
    rows: list[int]
    # None for classes that are not about liking, and for outputs that are not numbers.
    liking: float | None
    # The margins and thresholds for these sensors, and whether the model's own are for others.
    bounds: Bounds | None
    is_partial: bool
    # Whether more sensors might give it thresholds that it lacks.
    lacks_sensors: bool


class Model:
    """One of a bundle's models, loaded for a signal's rate. Masks cover its `channels`."""

    def __init__(self, bundle: Bundle, filters: SharedFilters) -> None:
        self.manifest = manifest = bundle.manifest
        coefficients = at_rate(manifest.coefficients, manifest.rate_hz, filters.layout.rate_hz)
        self.features, self._estimate, self._estimate_with = load_method(
            bundle, coefficients, filters
        )
        self._rows = np.array(manifest.layout.rows_for(manifest.used_sensors))
        self._ratings = ratings_of(manifest.classes)

    def can_run(self, in_contact: Mask) -> bool:
        used = in_contact[self._rows]
        return suffices(used) if self._estimate_with else all_set(used)

    def estimate(self, in_contact: Mask) -> Estimate | None:
        sensors, rows, outputs = self.manifest.used_sensors, self._rows, None
        if self._estimate_with is None:
            outputs = self._estimate() if self.can_run(in_contact) else None
        elif found := self._estimate_with(in_contact[self._rows]):
            outputs, sensors = found[0], tuple(compress(sensors, found[1].tolist()))
            rows = rows[found[1]]
        if outputs is None:
            return None
        manifest, calibration = self.manifest, self.manifest.calibration
        is_partial = len(sensors) < len(manifest.used_sensors)
        return Estimate(
            model=manifest,
            outputs=outputs,
            sensors=sensors,
            rows=rows.tolist(),
            liking=_liking(outputs, self._ratings),
            bounds=calibration.with_only(sensors) if calibration and is_partial else calibration,
            is_partial=is_partial,
            lacks_sensors=len(sensors) < len(manifest.channels),
        )


def ratings_of(classes: tuple[str, ...]) -> list[float] | None:
    """Where the classes lie on the liking scale, if all of them do."""
    known = all(name.lower() in _RATING_OF_CLASS for name in classes)
    return [_RATING_OF_CLASS[name.lower()] for name in classes] if known else None


def _liking(outputs: Floats, ratings: list[float] | None) -> float | None:
    """`ratings` are those of the model's classes, and empty if its output is a rating."""
    if ratings is None or not all_set(np.isfinite(outputs)):
        return None
    liking = outputs @ ratings if ratings else outputs[0]
    return round(min(max(float(liking), LOWEST_RATING), HIGHEST_RATING), 3)
