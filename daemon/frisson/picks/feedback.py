"""What a listener's plays say about their songs, in 25 bytes a play."""

import math
import struct
from typing import NamedTuple

import numpy as np

from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.picks.keys import album_key, text_key

# An entry's flags. STARS marks one that is no play.
KEPT, SKIPPED, TESTED, STARS = 1, 2, 4, 8
MIDDLE_RATING = (LOWEST_RATING + HIGHEST_RATING) / 2

_ENTRY = struct.Struct("=QQffB")
_ENTRY_TYPE = np.dtype(
    [("song", "u8"), ("album", "u8"), ("rating", "f4"), ("offset", "f4"), ("flags", "u1")]
)
# The learner's running mean rating starts from this many ratings of 3, and remembers this many.
_PRIOR_RATINGS, _MEMORY_RATINGS = 2, 500


class PlayFeedback(NamedTuple):
    """One play."""

    song: str
    artist: str = ""
    album: str = ""
    rating: float | None = None
    # "finished", "skipped" or "auto_skipped". The last is the model's doing, and no label.
    ending: str | None = None
    undone: bool = False
    # From a model that had seen only earlier plays, and is detected or validated today.
    verdict: float | None = None
    # Whether the learner has already used a rating of this song.
    tested: bool = False


class Feedback:
    """A listener's plays, in the order of play. Do not add to it while another thread reads it."""

    def __init__(self) -> None:
        self._entries = bytearray()
        self._mean_rating, self._ratings = MIDDLE_RATING, _PRIOR_RATINGS

    def __len__(self) -> int:
        return len(self._entries) // _ENTRY.size

    def add(self, play: PlayFeedback) -> None:
        automatic = play.ending == "auto_skipped"
        flags = (
            # Undoing an automatic skip is the listener's own doing.
            KEPT * (play.ending == "finished" or (automatic and play.undone))
            | SKIPPED * (play.ending == "skipped" and not play.undone)
            # The learner never tests a song whose guess the listener has been told.
            | TESTED * (play.tested or automatic)
        )
        rating, offset = _on_scale(play.rating), _on_scale(play.verdict) - self._mean_rating
        album = album_key(play.artist, play.album)
        self._entries += _ENTRY.pack(text_key(play.song), album, rating, offset, flags)
        if not math.isnan(rating):
            self._ratings = min(self._ratings + 1, _MEMORY_RATINGS)
            self._mean_rating += (rating - self._mean_rating) / self._ratings

    def add_earlier_plays(self, plays: "Feedback") -> None:
        """As adding each of those plays, of which this has none yet."""
        self._entries += plays._entries
        self._mean_rating, self._ratings = plays._mean_rating, plays._ratings

    def add_stars(self, song: str, artist: str, album: str, rating: float) -> None:
        """Take stars given in another client. They replace the song's own ratings, in any order."""
        if not math.isnan(rating := _on_scale(rating)):
            key = album_key(artist, album)
            self._entries += _ENTRY.pack(text_key(song), key, rating, math.nan, STARS)

    def entries(self) -> np.ndarray:
        """A view, which must be dropped before the next `add`. What is missing is NaN.

        `offset` is the verdict less the listener's mean rating of that time.
        """
        return np.frombuffer(self._entries, _ENTRY_TYPE)


def _on_scale(value: float | None) -> float:
    if value is None or not math.isfinite(value):
        return math.nan
    return min(max(value, LOWEST_RATING), HIGHEST_RATING)
