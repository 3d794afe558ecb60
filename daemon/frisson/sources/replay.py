"""A CSV recording, played through the live path."""

from frisson.errors import FrissonError
from frisson.recordings.muselsl import read_muselsl
from frisson.settings import Settings
from frisson.sources.paced import PacedSource


def open_source(settings: Settings) -> PacedSource:
    if settings.replay_file is None:
        raise FrissonError("the replay source needs a recording; give one with --replay-file")
    recording = read_muselsl(settings.replay_file)
    return PacedSource(
        recording.layout,
        [recording.signal],
        settings.speed,
        description=f"replay of {settings.replay_file}",
        layout_remedy="replay a recording from the headset that the model was fitted on",
    )
