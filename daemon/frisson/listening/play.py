"""One listener hearing one track: its scores so far, and its verdict."""

import os
import time
from array import array
from dataclasses import dataclass, field

from frisson.listening.tracks import Track
from frisson.messages import Action, TrackName

# A stream with no tags can run for days. Its mean goes on, but not its list of scores.
_KEPT_SCORES = 3600


@dataclass
class Mean:
    total: float = 0.0
    count: int = 0

    def add(self, value: float | None) -> None:
        if value is not None:
            self.total += value
            self.count += 1

    @property
    def value(self) -> float | None:
        return round(self.total / self.count, 3) if self.count else None


@dataclass
class Play:
    listener: str
    track: Track
    player: str = ""
    joined_s: float = 0.0
    # Random, since a Pi's clock may repeat itself.
    id: str = field(default_factory=lambda: os.urandom(5).hex())
    started: float = field(default_factory=time.time)
    # Seconds in which it played and the headset was worn.
    heard_s: int = 0
    # In hundredths, with 0 for a null score.
    scores: "array[int]" = field(default_factory=lambda: array("H"))
    quick: Mean = field(default_factory=Mean)
    slow: Mean = field(default_factory=Mean)
    # The bundle behind the means.
    model: str | None = None
    action: Action | None = None
    # Whether the log has it, and so is told how it ends.
    logged: bool = False

    @property
    def name(self) -> TrackName:
        track = self.track
        return TrackName(id=track.id, title=track.title, artist=track.artist, play=self.id)

    @property
    def verdict(self) -> float | None:
        return self.slow.value or self.quick.value

    def hear(self, model: str | None, quick: float | None, slow: float | None) -> None:
        if model != self.model:
            self.model, self.quick, self.slow = model, Mean(), Mean()
        self.heard_s += 1
        self.quick.add(quick)
        self.slow.add(slow)
        if len(self.scores) < _KEPT_SCORES:
            self.scores.append(round(100 * (quick or 0)))
