"""The methods that the daemon can run. Each module has a `load` that returns a `Method`."""

from importlib import import_module
from typing import Protocol

from frisson.bundle import Bundle
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.quality import Quality
from frisson.errors import FrissonError, shown
from frisson.samples import Block, Floats

# Imported on demand, so that a daemon pays only for the libraries of its own method.
_MODULES = {"composite": "frisson.methods.composite"}


class Method(Protocol):
    @property
    def warm_up_s(self) -> int:
        """Seconds of signal before the first estimate."""

    @property
    def quality(self) -> Quality:
        """Of the signal, as of the last push."""

    def push(self, second: Block) -> None:
        """Take the next second of the bundle's channels."""

    def estimate(self) -> Floats | None:
        """One rating, or a probability per class; None with too little valid signal."""


def load_method(bundle: Bundle, rate_hz: int, coefficients: Coefficients) -> Method:
    """The bundle's method, for a signal at this rate and the filters that go with it."""
    name = bundle.manifest.method
    if name not in _MODULES:
        raise FrissonError(
            f"the model uses the method {shown(name)}, which this version lacks; upgrade Frisson"
        )
    method: Method = import_module(_MODULES[name]).load(bundle, rate_hz, coefficients)
    return method
