"""When a pick may join go-librespot's queue, which can be neither read nor shortened. No I/O."""

from collections import deque

from frisson.messages import NotPicking
from frisson.music.track import Track
from frisson.players.librespot.api import Status
from frisson.players.queues import Queued

# A pick that this many other tracks have passed was taken out of the queue by a person.
MOST_TRACKS_AHEAD = 20
# Picks come from what has played before, so new songs come only from the playlist. It gets a turn
# after this many picks, and whenever the pick would repeat one of the last few tracks.
_MOST_IN_A_ROW, _RECENT_TRACKS = 3, 10


class PickTracker:
    """Infers from events and statuses whether the pick still waits, and what a person chose."""

    def __init__(self) -> None:
        self._pick: Track | None = None
        self._tracks_ahead = self._picks_in_a_row = 0
        self._last_pick_id = ""
        self.recent_ids: deque[str] = deque(maxlen=_RECENT_TRACKS)
        # Spotify's word for the album, playlist or show. Only events name it.
        self._context = ""
        self._context_is_current = False
        self._current: Status | None = None
        self._previous: Status | None = None

    def queued(self, pick: Track | None) -> None:
        self._pick, self._tracks_ahead = pick, 0
        self._last_pick_id = pick.id if pick else ""

    def missed_events(self) -> None:
        self._context_is_current, self._current, self._previous = False, None, None

    def note_event(self, kind: str, uri: str, context: str) -> None:
        # A new context comes with an empty queue. And a pick that is about to play may yet
        # fail to load, or load under another URI.
        replaced = context and self._context and context != self._context
        if replaced or (kind == "will_play" and self._pick and uri == self._pick.id):
            self._pick = None
        if context:
            self._context, self._context_is_current = context, True

    def note_status(self, status: Status) -> None:
        if status.track is None:
            if status.stopped and not status.buffering:
                self._pick = None
                self.missed_events()
            return
        if self._current and self._current.track != status.track:
            self._previous = self._current
            self._tracks_ahead += 1
        self._current = status
        if not self.recent_ids or self.recent_ids[-1] != status.track.id:
            self.recent_ids.append(status.track.id)
            was_picked = status.track.id == self._last_pick_id
            self._picks_in_a_row = self._picks_in_a_row + 1 if was_picked else 0
        if self._pick and (
            self._pick.id == status.track.id or self._tracks_ahead > MOST_TRACKS_AHEAD
        ):
            self._pick = None

    def outcome(self, status: Status) -> Queued | None:
        """The pick that waits, or why none may be queued. None if one should be."""
        if status.stopped or status.track is None:
            return Queued(why_not=NotPicking.NOT_PLAYING)
        if status.repeat_track or (self._pick and self._tracks_ahead):
            return Queued(why_not=NotPicking.OWN_CHOICE)
        if self._pick:
            return Queued(self._pick)
        if status.paused or status.buffering or status.track.id.startswith("spotify:ad:"):
            return Queued(why_not=NotPicking.NOT_PLAYING)
        may_pick = status.is_song and self._picks_in_a_row < _MOST_IN_A_ROW
        reason = self._choice(status) if may_pick else NotPicking.OWN_CHOICE
        return Queued(why_not=reason) if reason else None

    def _choice(self, status: Status) -> NotPicking | None:
        """Whether a person is playing an album through, or may be."""
        if status.shuffle:
            return None
        if self._context_is_current and self._context.startswith("spotify:album:"):
            return NotPicking.ALBUM
        previous = self._previous
        if previous and previous.track and status.track:
            same_album = status.track.album and status.track.album == previous.track.album
            if same_album and status.track_number == previous.track_number + 1:
                return NotPicking.ALBUM
        if not self._context_is_current and (previous is None or status.track_number == 1):
            return NotPicking.OWN_CHOICE
        return None
