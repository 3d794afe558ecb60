"""Fits, validates and exports the models that the Frisson daemon runs.

From the top down: `cli`; `demo`; `fit`; `report`, `explore` and `export`; `validation`; `job`;
`features`; `methods` and `importers`; `study`; `readers`; `algorithms`; and the helpers `elm`,
`parallel`, `progress` and `replay`. Each imports only from those after it.
"""

# Also switches onnxruntime's telemetry off before anything here can import it.
from frisson import __version__

__all__ = ["__version__"]
