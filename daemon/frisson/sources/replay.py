"""A source that plays a muselsl-style CSV, or one of the daemon's own BDF recordings."""

import re
from pathlib import Path

from frisson.bundle import load_bundle
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording, bdf, muselsl
from frisson.recordings.tables.text import errors_naming, open_text
from frisson.settings import Settings
from frisson.sources.paced import PacedSource

# These formats have a time column too, and would be misread as muselsl's.
_OTHER_FORMATS = re.compile(r"RAW.TP9|%OpenBCI|Sample Index\W+EXG|EEG\.Counter", re.I)


def _read(path: Path, hints: Hints) -> Recording:
    if bdf.is_ours(path):
        return bdf.read(path)
    with open_text(path) as text:
        foreign = _OTHER_FORMATS.search(text.preamble)
        recording = None if foreign else muselsl.read(text, hints)
    if recording is None:
        raise FrissonError("not a muselsl-style CSV; play it with `frisson-train replay`")
    return recording


def open_source(settings: Settings) -> PacedSource:
    if settings.replay_file is None:
        raise FrissonError("the replay source needs a recording; give one with --replay-file")
    needed = load_bundle(settings.model).manifest.channels if settings.model else ()
    with errors_naming(settings.replay_file):
        recording = _read(settings.replay_file, Hints(needed=needed))
    return PacedSource(
        recording.layout,
        [recording.signal],
        settings.speed,
        description=f"replay of {settings.replay_file}",
        layout_remedy="replay a recording from the headset that the model was fitted on",
    )
