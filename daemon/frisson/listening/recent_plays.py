"""The current listener's latest plays, and which of them a rating means if it names none."""

from collections import deque

from frisson.messages import LastRating
from frisson.music.play import Play

_REMEMBERED_PLAYS = 20
# After so long a silence, the listener may be hearing something that no player reports.
FRESH_S = 600
# A rating this early in a play is of the one before, if that was long enough to judge.
_TOO_EARLY_S, _LONG_ENOUGH_S = 10, 20


class RecentPlays:
    """The last few plays since the daemon started. With nothing stored, this is all there is."""

    def __init__(self) -> None:
        # Newest first. An erased play leaves None, so that counting back stays right.
        self._plays: deque[Play | None] = deque(maxlen=_REMEMBERED_PLAYS)
        self.last_judged: Play | None = None
        self.last_rating: LastRating | None = None
        # Whether that changed anything, and still stands. A second press must do no harm.
        self.can_unrate = False

    def add(self, play: Play) -> None:
        self._plays.appendleft(play)

    def clear(self) -> None:
        self._plays.clear()
        self.last_judged = self.last_rating = None

    def forget(self, play_id: str) -> None:
        if play := self.by_id(play_id):
            self._plays[self._plays.index(play)] = None
        if self.last_judged and self.last_judged.id == play_id:
            self.last_judged = None
        if self.last_rating and self.last_rating["track"]["play"] == play_id:
            self.last_rating = None

    def newest_first(self) -> list[Play]:
        return [play for play in self._plays if play]

    def by_id(self, play_id: str) -> Play | None:
        return next((play for play in self.newest_first() if play.id == play_id), None)

    def of_track(self, track_id: str) -> Play | None:
        return next((play for play in self.newest_first() if play.track.id == track_id), None)

    def back(self, count: int) -> Play | None:
        return self._plays[count] if count < len(self._plays) else None

    def meant(self, now: float) -> Play | None:
        """The play that a rating given now is about, provided that a player is being followed."""
        latest, before = self.back(0), self.back(1)
        if latest is None or now - latest.sounded_at > FRESH_S:
            return None
        just_begun = max(now - latest.began_at, latest.heard_s) < _TOO_EARLY_S and not latest.rated
        if just_begun and before and not before.rated and before.length_s >= _LONG_ENOUGH_S:
            return before if latest.began_at - before.sounded_at < _TOO_EARLY_S else latest
        return latest
