"""Turns scores into events, and has the player carry them out."""

import logging
import time
from collections.abc import Awaitable, Callable, Mapping
from functools import partial

from frisson.bundle import Manifest
from frisson.errors import FrissonError
from frisson.listening.household import Household
from frisson.listening.play import Play
from frisson.listening.policy import Policy, thresholds_for
from frisson.listening.tracks import Tracker
from frisson.messages import Action, Event, Standing
from frisson.players import Player
from frisson.settings import Settings
from frisson.tasks import in_background

log = logging.getLogger(__name__)

EXPIRY_S = 5.0
# So near its end, a skip could cross with the track's own change.
_TOO_LATE_S = EXPIRY_S + 1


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
        # The play last acted on, and how far into it that was.
        self._last: tuple[Play, float] | None = None
        self.players: Mapping[str, Player] = {}

    def hindrance(self, manifest: Manifest | None) -> str | None:
        """Why this model may give no like or skip."""
        record = self._household.found.summary.record
        if manifest is None:
            return "no_model"
        if not manifest.validated:
            return "not_validated"
        if record and record["standing"] is Standing.FAILING:
            return "failing"
        return None if any(thresholds_for(manifest, self._settings)) else "no_thresholds"

    def second(self, play: Play | None, liking: float | None, clean: bool, now: float) -> None:
        if play is not self._play:
            self._play = play
            self._policy.forget()
        bundle = self._household.bundle
        side = self._side(play, liking, bundle.manifest) if play and bundle else None
        action = self._policy.judge(side, clean)
        if not (action and play and bundle):
            return
        if action is Action.SKIP:
            remaining = self._tracker.remaining(now)
            if remaining is not None and remaining < _TOO_LATE_S:
                return
            self._policy.skipped()
        self._act(action, play, liking, bundle.manifest, now)

    def ended(self, play: Play, now: float) -> None:
        bundle, manifest = self._household.bundle, None
        if bundle and bundle.id == play.model:
            manifest = bundle.manifest.slow if play.slow.count else bundle.manifest
        liking = play.verdict if manifest else None
        self._publish(self._event("track_scored", play, liking, manifest))
        if manifest and self._side(play, liking, manifest) is Action.LIKE:
            self._act(Action.LIKE, play, liking, manifest, now)

    def _side(self, play: Play, liking: float | None, manifest: Manifest) -> Action | None:
        if play.action or liking is None or self.hindrance(manifest):
            return None
        side = thresholds_for(manifest, self._settings).side(liking)
        forbidden = self._household.found.summary.forbidden
        return None if side and side is forbidden.get(play.track.song) else side

    def _act(
        self, action: Action, play: Play, liking: float | None, manifest: Manifest, now: float
    ) -> None:
        household = self._household
        play.action, self._last = action, (play, self._tracker.position(now))
        event = self._event(action, play, liking, manifest)
        event["expires"] = round(time.time() + EXPIRY_S, 1)
        event["carry_out"] = carry_out = household.choices.is_on("auto_skip")
        self._publish(event)
        # No title: the journal outlives `frisson data erase`.
        log.info("%s for play %s, at a liking of %s", action, play.id, liking)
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
        self._publish(self._event("undo", play, None, None))
        player = self.players.get(play.player)
        if player and play.action and self._household.choices.is_on("auto_skip"):
            return play, partial(player.undo, play.action, play.track, position)
        return play, None

    def _event(
        self, kind: str, play: Play, liking: float | None, manifest: Manifest | None
    ) -> Event:
        return Event(
            event_type=kind,
            track=play.name,
            liking=liking,
            interval=manifest.interval(liking, of_track=kind == "track_scored")
            if manifest
            else None,
            expires=None,
            carry_out=False,
            listener=play.listener,
            heard_s=play.heard_s,
            method=manifest.method if manifest else None,
            validated=bool(manifest and manifest.validated),
            simulated=self._simulated or bool(manifest and manifest.simulated),
        )
