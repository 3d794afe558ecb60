"""One listener hearing one track: its scores so far, and its verdict."""

import os
import time
from array import array
from collections import Counter
from dataclasses import dataclass, field

from frisson.messages import Action, TrackName
from frisson.music.playback import Track
from frisson.scoring.model import Estimate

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
class RunningScores:
    """The running scores of a play, which may each come from other sensors or another model."""

    likings: Mean = field(default_factory=Mean)
    track_margins: Mean = field(default_factory=Mean)
    # Of the scores whose sensors have a threshold for a like: they, and those thresholds.
    trusted: Mean = field(default_factory=Mean)
    like_above: Mean = field(default_factory=Mean)
    methods: Counter[str] = field(default_factory=Counter)
    validated: bool = True

    def add(self, estimate: Estimate, like_above: float | None) -> None:
        bounds = estimate.bounds
        self.likings.add(estimate.liking)
        self.track_margins.add(bounds.track_margin if bounds else None)
        self.trusted.add(estimate.liking if like_above else None)
        self.like_above.add(like_above)
        self.methods[estimate.manifest.method] += 1
        self.validated &= estimate.manifest.validated

    @property
    def earn_a_like(self) -> bool:
        """Scores from sensors with no threshold can stop a like, but never bring one about."""
        if 2 * self.trusted.count <= self.likings.count:
            return False
        return min(self.trusted.value or 0, self.likings.value or 0) > (self.like_above.value or 0)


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
    quick: RunningScores = field(default_factory=RunningScores)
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
        return self.slow.value or self.quick.likings.value

    def hear(
        self,
        model: str | None,
        quick: Estimate | None,
        like_above: float | None,
        slow: float | None,
    ) -> None:
        """One second, with the threshold for a like that goes with its running score."""
        if model != self.model:
            self.model, self.quick, self.slow = model, RunningScores(), Mean()
        self.heard_s += 1
        liking = quick.liking if quick else None
        if quick and liking:
            self.quick.add(quick, like_above)
        self.slow.add(slow)
        if len(self.scores) < _KEPT_SCORES:
            self.scores.append(round(100 * (liking or 0)))
