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
        # Ratings that are on their way to the disk, after which `last_rating` will change.
        self.saving = 0
        # The play that was last rated just after it ended. A correction must follow it there.
        self.rated_late: Play | None = None

    def add(self, play: Play) -> None:
        self._plays.appendleft(play)

    def clear(self) -> None:
        self._plays.clear()
        self.last_judged = self.last_rating = self.rated_late = None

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

    @property
    def latest_is_erased(self) -> bool:
        return bool(self._plays) and self._plays[0] is None

    def meant(self, now: float) -> Play | None:
        """The play that a rating given now is about, provided that a player is being followed."""
        latest, before = self.back(0), self.back(1)
        if latest is None or now - latest.sounded_at > FRESH_S:
            return None
        just_begun = max(now - latest.began_at, latest.heard_s) < _TOO_EARLY_S and not latest.rated
        if not (just_begun and before) or (before.rated and before is not self.rated_late):
            return latest
        just_ended = latest.began_at - before.sounded_at < _TOO_EARLY_S
        return before if just_ended and before.length_s >= _LONG_ENOUGH_S else latest

    def note_rating(self, change: LastRating, can_unrate: bool) -> None:
        """Call once a rating, or its taking back, is on the disk."""
        if (play := self.by_id(change["track"]["play"])) and change["rating"] is None:
            play.rated = False
        changed, last = change["rating"] != change["replaced"], self.last_rating
        # A rating that is sent twice must not hide what the first one replaced.
        if changed or not (last and last["track"]["play"] == change["track"]["play"]):
            self.last_rating, self.can_unrate = change, can_unrate and changed
