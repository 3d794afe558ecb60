"""Tells from a player's reports whether a play was heard out, or skipped by hand."""

from typing import NamedTuple

from frisson.music.lateness import Lateness
from frisson.music.play import Ending, Play
from frisson.music.playback import CurrentTrack

# A crossfade, or a player that reports late, may be this far from the end of a finished track.
_FINISHED_WITHIN_S = 15
# Skipping an outro is no dislike, and passing over more than this is not hearing a track out.
_SKIPPED_SHARE = 0.2
# A position may be out by this much without anyone having sought.
_SEEK_S = 5


class Place(NamedTuple):
    """A sounding play, its track, and how far into that the player should be."""

    play: Play
    track: CurrentTrack
    position: float

    def sought_s(self, reported: float) -> float:
        """How far ahead a reported position has jumped, or 0 if it is about as expected."""
        # A replay's EEG may run faster than the clock.
        by_the_eeg = self.play.joined_s + self.play.heard_s + self.play.sought_s
        jump = min(reported - self.position, reported - by_the_eeg, key=abs)
        return jump if abs(jump) > _SEEK_S else 0.0

    @property
    def was_heard(self) -> bool:
        """Whether the headset was on for at least half of the track."""
        return 2 * self.play.heard_s >= (self.track.duration or 0)

    @property
    def is_near_end(self) -> bool:
        """Whether the track would count as finished if it ended here."""
        if (duration := self.track.duration) is None:
            return False
        nearest_s = min(_FINISHED_WITHIN_S, _SKIPPED_SHARE * duration)
        return -_FINISHED_WITHIN_S - self.track.lag_s <= duration - self.position <= nearest_s

    def ending(self, successor: CurrentTrack | None, late: Lateness) -> Ending | None:
        """How the play ended, given a report here. None if that says nothing about liking."""
        if late.shown_s is not None:
            return self._earlier(late.shown_s)._ending(successor)
        ending = self._ending(successor)
        if self.track.lacks_position:
            return ending  # its start was reported as late as its end
        # It may have ended at any time in the doubtful seconds.
        return ending if ending is self._earlier(late.doubtful_s)._ending(successor) else None

    def _earlier(self, seconds: float) -> "Place":
        return self._replace(position=self.position - seconds)

    def _ending(self, successor: CurrentTrack | None) -> Ending | None:
        play, track, position = self
        if track.duration is None:
            return None
        outro_s = _SKIPPED_SHARE * track.duration
        if self.is_near_end:
            passed_over = play.sought_s > max(_FINISHED_WITHIN_S, outro_s)
            mostly = self.was_heard or 2 * play.joined_s <= track.duration
            return Ending.FINISHED if mostly and not passed_over else None
        moved_on = successor and successor.player == track.player and successor.track != track.track
        # With no position, a seek or a start before the daemon's makes a whole track look short.
        cut_short = track.duration - position > outro_s and not track.lacks_position
        return Ending.SKIPPED if moved_on and cut_short else None
