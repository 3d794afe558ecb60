"""Publishes each event, and has the player carry out likes and skips."""

import logging
import time
from collections.abc import Awaitable, Callable, Iterable
from functools import partial

from frisson.bundle import interval
from frisson.changes import Changes, Message
from frisson.errors import FrissonError
from frisson.listening.listeners import Listeners
from frisson.listening.policy import EXPIRY_S
from frisson.listening.verdict import EventLiking
from frisson.messages import Action, Event
from frisson.music.play import Play
from frisson.players import Player
from frisson.process.tasks import in_background
from frisson.state.storage import Storage

log = logging.getLogger(__name__)


class Actions:
    """The effects of a decision: its event, its row in the database, and the player's command."""

    def __init__(
        self,
        listeners: Listeners,
        players: Iterable[Player],
        storage: Storage | None,
        changes: Changes,
        simulated: bool,
    ) -> None:
        self._listeners, self._storage, self._changes = listeners, storage, changes
        self._players = {player.name: player for player in players}
        self._simulated = simulated
        # The play last acted on, and how far into it that was.
        self._last: tuple[Play, float] | None = None

    @property
    def player_problem(self) -> str | None:
        return next(filter(None, (player.problem for player in self._players.values())), None)

    def announce_verdict(self, play: Play, verdict: EventLiking, sealed: bool) -> None:
        event = self._event("track_scored", play, verdict)
        if sealed:
            event["sealed"] = True
        self._publish(event)

    def take(
        self, action: Action, play: Play, liking: EventLiking, position: float, now: float
    ) -> None:
        """Announce a like or skip, and carry it out if auto-skip is on."""
        play.action, self._last = action, (play, position)
        carry_out = self._listeners.is_on("auto_skip")
        play.auto_skipped = carry_out and action is Action.SKIP
        event = self._event(action, play, liking)
        event["expires"], event["carry_out"] = round(time.time() + EXPIRY_S, 1), carry_out
        self._publish(event)
        # No title: the journal outlives `frisson data erase`.
        log.info("%s for play %s, at a liking of %s", action, play.id, liking.liking)
        if carry_out and self._storage:
            play.stored = True
            in_background(self._storage.transact(play.listener, lambda db: db.save_play(play)))
        if carry_out and (player := self._players.get(play.player)):
            in_background(player.carry_out(action, play.track, now + EXPIRY_S))

    @property
    def undoable(self) -> Play | None:
        """The play whose like or skip an undo would take back."""
        play = self._last[0] if self._last else None
        return play if play and play.listener == self._listeners.current else None

    def forget(self, play_id: str) -> None:
        if self._last and self._last[0].id == play_id:
            self._last = None

    def undo(self) -> tuple[Play, Callable[[], Awaitable[bool]] | None]:
        """Announce that the last action was wrong. Returns its play, and a way to reverse it."""
        if self._last is None or self.undoable is None:
            raise FrissonError("there is no like or skip to undo")
        (play, position), self._last = self._last, None
        self._publish(self._event("undo", play, EventLiking()))
        player = self._players.get(play.player)
        if player and play.action and self._listeners.is_on("auto_skip"):
            return play, partial(player.undo, play.action, play.track, position)
        return play, None

    def _publish(self, event: Event) -> None:
        self._changes.publish(Message("event", event))

    def _event(self, event_type: str, play: Play, liking: EventLiking) -> Event:
        return Event(
            event_type=event_type,
            track=play.name,
            liking=liking.liking,
            interval=interval(liking.liking, liking.margin),
            expires=None,
            carry_out=False,
            listener=play.listener,
            heard_s=play.heard_s,
            method=liking.method,
            validated=liking.validated,
            simulated=self._simulated or liking.simulated,
        )
