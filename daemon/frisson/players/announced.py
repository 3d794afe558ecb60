"""Picks for a player that reports through `track/set`, asked for by a message on `pick`."""

import time
from collections import deque
from fnmatch import fnmatchcase

from frisson.changes import Changes, Message, PlayerReported
from frisson.messages import Action, NotPicking, PickRequest, TrackTags
from frisson.music.playback import TRACK_SET, PlaybackTracker, PlayerState, QueueReport
from frisson.music.track import Track
from frisson.players.queues import Choose, Queued

_EXPIRY_S = 10.0
# The history holds other players' ids too, so a song may have to be drawn again.
_DRAWS = 12
_REMEMBERED_IDS = 500
# Some players stop for a moment between two tracks.
_REAL_STOP_S = 10


class AnnouncedQueue:
    """Asks for at most one pick during a track, and for none while an earlier one is waiting."""

    name = TRACK_SET
    problem: str | None = None

    def __init__(self, changes: Changes) -> None:
        self._changes, self._playback = changes, PlaybackTracker()
        self._queue: QueueReport | None = None
        # The latest pick, the number of the track that it was to follow, and whether it was added.
        self._pick: Track | None = None
        self._asked_during, self._added, self._expires = 0, False, 0.0
        # Whether the current track is from the album of the one before, and is not a pick.
        self._in_album = False
        # When the player stopped, and the id of the track that it was on.
        self._stopped: tuple[float, str] | None = None
        self._recent_ids: deque[str] = deque(maxlen=_REMEMBERED_IDS)
        changes.subscribe(PlayerReported, self._follow)

    def start(self) -> None:
        """There is nothing to connect to."""

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        """Such a player acts on the event."""

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        return False

    async def withdraw_pick(self) -> None:
        """Such a player is never asked to remove anything, so a waiting pick stays."""

    async def keep_pick(self, choose: Choose) -> Queued:
        if (settled := self._settled()) is not None:
            return settled
        before, pick = self._playback.current, await self._draw(choose)
        current = self._playback.current
        if not (before and current and before.number == current.number and self._settled() is None):
            return self._settled() or Queued()  # the report that changed this brings another call
        if pick is None:
            return Queued(why_not=NotPicking.NO_CANDIDATES)
        self._pick, self._asked_during, self._added = pick, current.number, False
        expires = self._expires = round(time.time() + _EXPIRY_S, 1)
        request = PickRequest(track=_tags(pick), after=_tags(current.track), expires=expires)
        self._changes.publish(Message("pick", request))
        return Queued(pick)

    def _settled(self) -> Queued | None:
        """How things stand, or None if a pick should be asked for."""
        current, queue = self._playback.current, self._queue
        if current is None:
            return Queued(why_not=NotPicking.NOT_PLAYING)
        if queue is None:
            return Queued(why_not=NotPicking.CANNOT_QUEUE)
        if self._pick and queue.next_id in ("", self._pick.id):
            return Queued(self._pick)
        if queue.follows:
            same_album = queue.next_album and queue.next_album == current.track.album
            return Queued(why_not=NotPicking.ALBUM if same_album else NotPicking.OWN_CHOICE)
        if self._playback.state is not PlayerState.PLAYING or not current.music:
            return Queued(why_not=NotPicking.NOT_PLAYING)
        if current.duration is None:
            return Queued(why_not=NotPicking.RADIO)
        if not queue.accepts:
            return Queued(why_not=NotPicking.CANNOT_QUEUE)
        if self._asked_during == current.number:
            # The listener has taken the pick out, or the player never put it in.
            return Queued(why_not=NotPicking.OWN_CHOICE if self._added else NotPicking.CANNOT_QUEUE)
        if self._in_album and queue.follows is None:
            return Queued(why_not=NotPicking.ALBUM)
        return None

    async def _draw(self, choose: Choose) -> Track | None:
        patterns = self._queue.accepts if self._queue else ()

        def is_playable(track_id: str) -> bool:
            return any(fnmatchcase(track_id, pattern) for pattern in patterns)

        for _ in range(_DRAWS):
            track = await choose(None)
            if track is None or is_playable(track.id):
                return track
        recent = list(filter(is_playable, set(self._recent_ids)))
        return await choose(recent) if recent else None

    def _follow(self, change: PlayerReported) -> None:
        report, before = change.report, self._playback.current
        if report.player != TRACK_SET:
            return
        self._playback.update(*change)
        current, pick = self._playback.current, self._pick
        if current and not (before and before.number == current.number):
            is_pick, album = pick and pick.id == current.track.id, current.track.album
            self._in_album = bool(before and album and album == before.track.album and not is_pick)
            self._queue = None
            self._recent_ids.append(current.track.id)
        if report.state is PlayerState.STOPPED and before:
            self._stopped = change.now, before.track.id
        elif current and self._stopped:
            (stopped_at, stopped_on), self._stopped = self._stopped, None
            # It has most likely been given another queue, without the pick.
            if change.now - stopped_at >= _REAL_STOP_S and current.track.id != stopped_on:
                self._pick = None
        self._queue = report.queue or self._queue
        if pick and report.queue:
            self._added |= pick.id in (report.queue.added, report.queue.next_id)
        if pick and self._is_gone(pick, report.queue):
            self._pick = None

    def _is_gone(self, pick: Track, queue: QueueReport | None) -> bool:
        """Whether a pick has been played, taken out or never added, by the latest report."""
        current = self._playback.current
        moved_on = current is not None and current.number != self._asked_during
        if not self._added:
            return moved_on or time.time() > self._expires
        if current and moved_on and current.track.id == pick.id:
            return True
        if queue is None or queue.follows is None or pick.id in (queue.added, queue.next_id):
            return False
        return moved_on or not queue.follows


def _tags(track: Track) -> TrackTags:
    return TrackTags(id=track.id, title=track.title, artist=track.artist)
