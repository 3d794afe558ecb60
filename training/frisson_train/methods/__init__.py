"""The methods that can be fitted: each module's `Trainer` fits what its daemon twin runs."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any, Protocol

from frisson.dsp.coefficients import Coefficients
from frisson.errors import FrissonError
from frisson.layout import Layout
from frisson.samples import Block, Floats
from frisson_train.targets import Targets

_MODULES = {"composite": "frisson_train.methods.composite"}
_AUTO = "composite"


class Fitted(Protocol):
    # The names of the estimator's inputs, in order.
    features: list[str]
    # What goes into ONNX.
    estimator: Any

    def inputs(self, windows: Floats) -> Floats:
        """The estimator's inputs for rows that `extract` gave."""

    def predict(self, windows: Floats) -> Floats:
        """For each row, one rating or a probability per class."""


class Trainer(Protocol):
    name: str
    layout: Layout
    window_s: int
    coefficients: Coefficients

    def extract(self, track: Block, rate_hz: int) -> Floats:
        """A row of features for each of some windows of a track. It learns nothing."""

    def fit(self, windows: Sequence[Floats], targets: Targets) -> Fitted:
        """Everything that is learned is learned here, so validation can repeat all of it."""


def make_trainer(
    method: str, layout: Layout, durations_s: Sequence[float], window_s: int | None, preset: str
) -> Trainer:
    name = _AUTO if method == "auto" else method
    if name not in _MODULES:
        raise FrissonError(f"this version has no {name} method; use {', '.join(_MODULES)}")
    trainer: Trainer = import_module(_MODULES[name]).Trainer(layout, durations_s, window_s, preset)
    return trainer
