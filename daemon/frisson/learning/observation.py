"""What the learner is given about each play."""

from typing import NamedTuple

from frisson.eeg.samples import Floats
from frisson.music.play import Ending

# So long without music ends a sitting.
SITTING_GAP_S = 1800
# Off for this long, the headset has been seated anew.
RESEATED_S = 60


class Observation(NamedTuple):
    """One play: its signals, its place in the listener's history, and its label if it has one."""

    # Shared by consecutive plays with the headset seated the same way.
    sitting: str
    day: str
    song: str
    # Shaped (spans, signals), with NaN for what is missing. A short play has fewer spans, or none.
    signals: Floats
    heard_s: int
    rating: float | None = None
    ending: Ending | None = None
    undone: bool = False
    artist: str = ""
    album: str = ""
    # The installed bundle that scored it, and that bundle's mean score over each span.
    model: str | None = None
    model_scores: Floats | None = None
    simulated: bool = False
