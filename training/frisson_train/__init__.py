"""Fits, validates and exports the models that the Frisson daemon runs.

`cli` makes a `Job` of a `study`, and `fit` takes it through `features`, `validation` and `export`.
docs/architecture.md has all the layers.
"""

# Also switches onnxruntime's telemetry off before anything here can import it.
from frisson import __version__

__all__ = ["__version__"]
