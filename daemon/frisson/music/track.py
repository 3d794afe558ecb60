"""A track, as a player names it."""

import unicodedata
from dataclasses import dataclass, field

from frisson.errors import printable

MAX_TEXT = 1024


@dataclass(frozen=True)
class Track:
    """A player's id for a piece of music, with its tags."""

    id: str
    title: str = ""
    artist: str = ""
    # Only the learner uses it, and players may send it late.
    album: str = field(default="", compare=False)

    @property
    def song(self) -> str:
        """Its identity across players, so that one song cannot be on both sides of a split."""
        name = f"{self.artist} - {self.title}" if self.artist and self.title else self.id
        if self.title and not self.artist and self.title != self.id:
            name = f"{self.title} ({self.id})"  # one station's id, under many titles
        return printable(" ".join(unicodedata.normalize("NFC", name).casefold().split()))

    def continues(self, earlier: "Track") -> bool:
        """Whether this is the track that was reported earlier.

        Tags may be left out or arrive late. On radio they change while the id does not.
        """
        tags = ((self.title, earlier.title), (self.artist, earlier.artist))
        return self.id == earlier.id and all(a == b or not a or not b for a, b in tags)
