"""Tells from a player's reports whether a play was heard out, or skipped by hand."""

from typing import NamedTuple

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

    def ending(self, successor: CurrentTrack | None) -> Ending | None:
        """How the play ended, if it did so here. None if that says nothing about liking."""
        play, track, position = self
        if track.duration is None:
            return None
        remaining_s, outro_s = track.duration - position, _SKIPPED_SHARE * track.duration
        if -_FINISHED_WITHIN_S <= remaining_s <= min(_FINISHED_WITHIN_S, outro_s):
            passed_over = play.sought_s > max(_FINISHED_WITHIN_S, outro_s)
            mostly = self.was_heard or 2 * play.joined_s <= track.duration
            return Ending.FINISHED if mostly and not passed_over else None
        moved_on = successor and successor.player == track.player and successor.track != track.track
        return Ending.SKIPPED if moved_on and remaining_s > outro_s else None
