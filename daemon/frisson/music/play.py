"""A play: one listener hearing one track."""

import os
import time
from array import array
from dataclasses import dataclass, field
from enum import StrEnum

from frisson.messages import Action, TrackName
from frisson.music.track import Track

# A stream with no tags can run for days. Its verdict goes on, but not its list of scores.
_KEPT_SCORES = 3600


class Ending(StrEnum):
    """How a play ended, where that says something. An automatic skip is the model's own doing."""

    FINISHED = "finished"
    SKIPPED = "skipped"
    AUTO_SKIPPED = "auto_skipped"


@dataclass
class Play:
    """One listener hearing one track, with its scores and verdict so far."""

    listener: str
    track: Track
    player: str = ""
    # How far into the track the listener joined it.
    joined_s: float = 0.0
    # Random, since a Pi's clock may repeat itself.
    id: str = field(default_factory=lambda: os.urandom(5).hex())
    started: float = field(default_factory=time.time)
    # On the monotonic clock: when it began, and when it was last known to sound.
    began_at: float = 0.0
    sounded_at: float = 0.0
    ending: Ending | None = None
    # Seconds in which it played and the headset was worn.
    heard_s: int = 0
    # How far the listener has sought ahead in it, less how far back.
    sought_s: float = 0.0
    # The liking of each second heard, in hundredths, with 0 for a null score.
    scores: "array[int]" = field(default_factory=lambda: array("H"))
    # The liking of the whole play, and the id of the model that gave it.
    verdict: float | None = None
    model: str | None = None
    validated: bool = False
    action: Action | None = None
    # Whether that was a skip that a player was told to carry out.
    auto_skipped: bool = False
    # Whether a rating for it has been asked of this daemon.
    rated: bool = False
    # Whether the database has a row for it, which must then be updated when it ends.
    stored: bool = False

    @property
    def name(self) -> TrackName:
        track = self.track
        return TrackName(id=track.id, title=track.title, artist=track.artist, play=self.id)

    @property
    def length_s(self) -> float:
        """How long it has gone on. A replay's EEG may run faster than the clock."""
        return max(self.sounded_at - self.began_at, self.heard_s)

    @property
    def likings(self) -> list[float | None]:
        return [hundredths / 100 or None for hundredths in self.scores]

    def add_second(self, liking: float | None, verdict: float | None, model: str | None) -> None:
        self.heard_s += 1
        self.verdict, self.model = verdict, model
        if len(self.scores) < _KEPT_SCORES:
            self.scores.append(round(100 * (liking or 0)))

    def retract(self, seconds: int, verdict: float | None) -> None:
        """Take back the seconds that were added last."""
        self.heard_s, self.verdict = self.heard_s - seconds, verdict
        del self.scores[self.heard_s :]
