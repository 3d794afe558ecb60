"""What the scorer is told about a second, and what it finds out."""

from typing import NamedTuple

from frisson.eeg.samples import Integers
from frisson.learning.model import LearnedModel
from frisson.messages import Score
from frisson.scoring.model import Estimate


class Conditions(NamedTuple):
    """What the listener is doing in one second, and whether the slow model should run."""

    music: bool = True
    # The listener hears something else from here on, so no score may reach back before it.
    onset: bool = False
    # A rest of this many seconds begins here. 0 ends a rest, and None leaves things alone.
    rest_s: int | None = None
    wants_slow: bool = False
    # It gives the score if the scorer learns, and has no bundle.
    learned: LearnedModel | None = None
    # How far into the track an onset is.
    position_s: float = 0


class ScoredSecond(NamedTuple):
    """Everything that the scorer found out about one second."""

    score: Score
    # What the score was made from.
    estimate: Estimate | None
    # The slow model's liking, if that was wanted and it could tell.
    slow_liking: float | None
    resting: bool
    # Whether the headset was on a head.
    worn: bool
    # No fault or artifact in the sensors that were scored; with no score, in those in contact.
    clean: bool
    # The id of the bundle that scored it, and the learner's sums for it.
    bundle: str | None = None
    sums: Integers | None = None
