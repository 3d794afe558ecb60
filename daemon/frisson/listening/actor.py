"""Turns scores into events, and has the player carry them out."""

import logging
import time
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from typing import NamedTuple, Self

from frisson.bundle import Manifest, interval
from frisson.errors import FrissonError
from frisson.listening.household import Household
from frisson.listening.policy import (
    Policy,
    Thresholds,
    has_thresholds,
    thresholds_at,
    thresholds_for,
)
from frisson.messages import Action, Event, Standing
from frisson.music.play import Play
from frisson.music.playback import Tracker
from frisson.players import Player
from frisson.process.tasks import in_background
from frisson.scoring.model import Estimate
from frisson.settings import Settings

log = logging.getLogger(__name__)

EXPIRY_S = 5.0
# So near its end, a skip could cross with the track's own change.
_TOO_LATE_S = EXPIRY_S + 1


class _Basis(NamedTuple):
    """The liking that an event reports, and the model behind it."""

    liking: float | None = None
    margin: float | None = None
    method: str | None = None
    validated: bool = False
    simulated: bool = False

    @classmethod
    def of(cls, manifest: Manifest, liking: float | None, margin: float | None) -> Self:
        return cls(liking, margin, manifest.method, manifest.validated, manifest.simulated)


class Actor:
    def __init__(
        self,
        settings: Settings,
        household: Household,
        tracker: Tracker,
        publish: Callable[[Event], None],
        simulated: bool,
    ) -> None:
        self._settings, self._household, self._tracker = settings, household, tracker
        self._publish, self._simulated = publish, simulated
        self._policy = Policy(settings.persistence, settings.cooldown)
        self._play: Play | None = None
        # Why the latest score had no thresholds.
        self._lacking: str | None = None
        # The play last acted on, and how far into it that was.
        self._last: tuple[Play, float] | None = None
        self.players: Mapping[str, Player] = {}

    @property
    def not_acting(self) -> str | None:
        """Why there can be no like or skip at present."""
        return self._hindrance() or self._lacking

    def _hindrance(self) -> str | None:
        """Why the model may give none, whichever sensors work."""
        bundle, record = self._household.bundle, self._household.found.summary.record
        if bundle is None:
            return "no_model"
        if not bundle.manifest.validated:
            return "not_validated"
        if record and record["standing"] is Standing.FAILING:
            return "failing"
        return None if has_thresholds(bundle.manifest, self._settings) else "no_thresholds"

    def like_above(self, estimate: Estimate | None) -> float | None:
        """The threshold for a like with these sensors. What would be skipped is never liked."""
        skip_below, like_above = self._thresholds(estimate)
        return like_above and max(like_above, skip_below or 0)

    def _thresholds(self, estimate: Estimate | None) -> Thresholds:
        return thresholds_at(estimate, self._settings) if estimate else Thresholds(None, None)

    def second(self, play: Play | None, estimate: Estimate | None, clean: bool, now: float) -> None:
        if play is not self._play:
            self._play = play
            self._policy.forget()
        thresholds, side = self._thresholds(estimate), None
        self._lacking = None
        if estimate and not any(thresholds):
            lacks = len(estimate.sensors) < len(estimate.manifest.channels)
            self._lacking = "missing_sensors" if lacks else "no_thresholds"
        if play and estimate and estimate.liking and not self._hindrance():
            side = self._allowed(thresholds.side(estimate.liking), play)
        action = self._policy.judge(side, clean)
        if not (action and play and estimate):
            return
        if action is Action.SKIP:
            remaining = self._tracker.remaining(now)
            if remaining is not None and remaining < _TOO_LATE_S:
                return
            self._policy.skipped()
        margin = bounds.margin if (bounds := estimate.bounds) else None
        self._act(action, play, _Basis.of(estimate.manifest, estimate.liking, margin), now)

    def ended(self, play: Play, now: float) -> None:
        bundle, basis, liked = self._household.bundle, _Basis(), False
        if bundle and bundle.id == play.model:
            basis, liked = self._verdict(play, bundle.manifest)
        self._publish(self._event("track_scored", play, basis))
        if liked and not self._hindrance() and self._allowed(Action.LIKE, play):
            self._act(Action.LIKE, play, basis, now)

    def _verdict(self, play: Play, manifest: Manifest) -> tuple[_Basis, bool]:
        """The verdict on a play, and whether it earns a like."""
        if (slow := manifest.slow) and (liking := play.slow.value):
            margin = slow.calibration.track_margin if slow.calibration else None
            side = thresholds_for(slow, self._settings).side(liking)
            return _Basis.of(slow, liking, margin), slow.validated and side is Action.LIKE
        scores = play.quick
        basis = _Basis.of(manifest, scores.likings.value, scores.track_margins.value)
        for method, _ in scores.methods.most_common(1):
            basis = basis._replace(method=method, validated=scores.validated)
        return basis, scores.earn_a_like

    def _allowed(self, side: Action | None, play: Play) -> Action | None:
        forbidden = self._household.found.summary.forbidden
        return None if play.action or side is forbidden.get(play.track.song) else side

    def _act(self, action: Action, play: Play, basis: _Basis, now: float) -> None:
        household = self._household
        play.action, self._last = action, (play, self._tracker.position(now))
        event = self._event(action, play, basis)
        event["expires"] = round(time.time() + EXPIRY_S, 1)
        event["carry_out"] = carry_out = household.choices.is_on("auto_skip")
        self._publish(event)
        # No title: the journal outlives `frisson data erase`.
        log.info("%s for play %s, at a liking of %s", action, play.id, basis.liking)
        if carry_out and household.folder:
            play.logged = True
            in_background(household.in_log(play.listener, lambda its: its.save_play(play)))
        if carry_out and (player := self.players.get(play.player)):
            in_background(player.carry_out(action, play.track, now + EXPIRY_S))

    def undo(self) -> tuple[Play, Callable[[], Awaitable[bool]] | None]:
        """The play whose like or skip was wrong, and how the player can take it back."""
        if self._last is None or self._last[0].listener != self._household.listener:
            raise FrissonError("there is no like or skip to undo")
        (play, position), self._last = self._last, None
        self._publish(self._event("undo", play, _Basis()))
        player = self.players.get(play.player)
        if player and play.action and self._household.choices.is_on("auto_skip"):
            return play, partial(player.undo, play.action, play.track, position)
        return play, None

    def _event(self, kind: str, play: Play, basis: _Basis) -> Event:
        return Event(
            event_type=kind,
            track=play.name,
            liking=basis.liking,
            interval=interval(basis.liking, basis.margin),
            expires=None,
            carry_out=False,
            listener=play.listener,
            heard_s=play.heard_s,
            method=basis.method,
            validated=basis.validated,
            simulated=self._simulated or basis.simulated,
        )
