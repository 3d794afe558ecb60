"""Fits, validates and exports the models that the Frisson daemon runs."""

# Also switches onnxruntime's telemetry off before anything here can import it.
from frisson import __version__

__all__ = ["__version__"]
