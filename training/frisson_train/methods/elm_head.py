"""Chosen columns, standardised and fed to an ELM: the model of both NeuroPicks methods."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from frisson.eeg.samples import Floats
from frisson.methods.base import Stored
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.algorithms.folds import tuning_folds
from frisson_train.elm import fit_unchecked, predict_unchecked
from frisson_train.methods.base import Export, all_classes
from frisson_train.study.targets import Targets

PAPER_NEURONS = range(12, 19)
_CONVERGED = 0.01
_INNER_FOLDS = 3

# The `neurons` option of both methods.
Neurons = Annotated[int, Field(ge=1, le=1000)] | Literal["search"]


@dataclass(frozen=True)
class ElmHead:
    """A fitted scaler and ELM, which read the chosen columns of (windows, features)."""

    estimator: Pipeline
    columns: list[int]
    names: Sequence[str]
    classes: int
    codebook: Stored | None = None
    # Those that the columns use.
    sensors: Collection[str] = ()

    def predict(self, windows: Floats) -> Floats:
        return self._outputs(windows[:, self.columns])

    def _outputs(self, inputs: Floats) -> Floats:
        scaler, elm = self.estimator.named_steps.values()
        outputs = predict_unchecked(elm, (inputs - scaler.mean_) / scaler.scale_)
        return all_classes(outputs, elm.classes_, self.classes) if self.classes else outputs

    def export(self, windows: Floats) -> Export:
        from frisson_train.algorithms.onnx_export import (
            verified_onnx,
        )  # slow to load in every worker

        inputs = windows[:, self.columns]
        files = {".onnx": verified_onnx(self.estimator, self._outputs, inputs)}
        if self.codebook:
            files[".json"] = self.codebook.model_dump_json().encode()
        names = [self.names[column] for column in self.columns]
        return Export(names, files, inputs=inputs, sensors=self.sensors)


def converged_size(errors: Callable[[int], tuple[float, float]]) -> int:
    """The paper's rule: the fewest neurons whose training and test errors are within 0.01.

    `errors` gives those two for a size. If no size converges, the lowest test error decides.
    """
    tested = {}
    for neurons in PAPER_NEURONS:
        training, tested[neurons] = errors(neurons)
        if abs(tested[neurons] - training) < _CONVERGED:
            return neurons
    return min(tested, key=tested.__getitem__)


def fit_elm(
    windows: Sequence[Floats],
    targets: Targets,
    columns: list[int],
    names: Sequence[str],
    neurons: Neurons = PAPER_NEURONS[-1],
) -> ElmHead:
    """A search for the size is on inner folds of whole tracks."""
    if neurons != "search":
        return _fit(windows, targets, columns, names, neurons)
    folds = tuning_folds(targets.tracks, targets.values, _INNER_FOLDS)
    counts = [len(rows) for rows in windows]
    stacked, values = np.concatenate(windows), targets.values.repeat(counts)
    classes = np.arange(len(targets.classes))
    wanted = values[:, None] == classes if targets.classes else values[:, None]
    scale = 1 if targets.classes else HIGHEST_RATING - LOWEST_RATING
    example_of = np.arange(len(windows)).repeat(counts)

    def errors(size: int) -> tuple[float, float]:
        by_fold = []
        for fold in folds:
            train = [windows[row] for row in fold.train.tolist()]
            head = _fit(train, targets.take(fold.train), columns, names, size)
            squares = np.square(head.predict(stacked) - wanted).mean(axis=1)
            by_example = np.bincount(example_of, squares) / counts
            by_fold.append([by_example[rows].mean() for rows in fold])
        training, tested = np.sqrt(np.mean(by_fold, axis=0)) / scale
        return training, tested

    size = converged_size(errors) if folds else PAPER_NEURONS[0]
    return _fit(windows, targets, columns, names, size)


def _fit(
    windows: Sequence[Floats],
    targets: Targets,
    columns: list[int],
    names: Sequence[str],
    neurons: int,
) -> ElmHead:
    counts = np.array([len(rows) for rows in windows])
    picked = np.array(columns)
    inputs = np.concatenate([rows.take(picked, axis=1) for rows in windows])
    # Each track weighs 1, however many windows it has, and each class the same as the next.
    weights, target = 1 / counts, targets.values
    if targets.classes:
        _, class_of, sizes = np.unique(target, return_inverse=True, return_counts=True)
        weights *= sizes.mean() / sizes[class_of]
    # Set by hand, for the same reason that the ELM goes unchecked.
    scaler, spread = StandardScaler(), inputs.std(axis=0)
    scaler.mean_, scaler.scale_ = inputs.mean(axis=0), np.where(spread > 1e-12, spread, 1)
    scaled = (inputs - scaler.mean_) / scaler.scale_
    elm = fit_unchecked(
        scaled, target.repeat(counts), weights.repeat(counts), bool(targets.classes), neurons
    )
    return ElmHead(
        Pipeline([("scale", scaler), ("elm", elm)]), columns, names, len(targets.classes)
    )
