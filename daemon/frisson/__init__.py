"""The Frisson daemon: EEG in, music liking out."""

import os

__version__ = "0.2.0"

# onnxruntime reports home unless told otherwise before its first import. Every module of both
# packages passes through here first.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
