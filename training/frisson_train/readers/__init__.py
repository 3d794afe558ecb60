"""Recording files in. The daemon replays muselsl CSV, so that format's reader lives there."""

from pathlib import Path

from frisson.recordings import Recording
from frisson.recordings.muselsl import read_muselsl


def read_recording(path: Path) -> Recording:
    return read_muselsl(path)
