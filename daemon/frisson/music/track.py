"""A track, as a player names it."""

import unicodedata
from dataclasses import dataclass, field

from frisson.errors import printable
from frisson.music.urls import without_secrets

MAX_TEXT = 1024


@dataclass(frozen=True)
class Track:
    """A player's id for a piece of music, with its tags. None of them holds a URL's secrets."""

    id: str
    title: str = ""
    artist: str = ""
    # Only the learner uses it, and players may send it late.
    album: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for name in ("id", "title", "artist", "album"):
            object.__setattr__(self, name, without_secrets(getattr(self, name)))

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


def tag_text(value: object) -> str:
    """Whatever a player gave for a tag, as text that is bounded and can be stored."""
    if isinstance(value, list):
        value = ", ".join(filter(None, (tag_text(part) for part in value if type(part) is str)))
    # A title such as 1999 may arrive as a number.
    text = str(value) if type(value) in (str, int, float) else ""
    return text.strip()[:MAX_TEXT].encode(errors="replace").decode()
