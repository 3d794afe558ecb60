"""What a player may offer besides its reports: a queue for picks, a library, and shared stars."""

from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from frisson.messages import NotPicking
from frisson.music.track import Track

# Samples a song from the tracks with these ids, or given None, from all that the player can play.
Choose = Callable[[Sequence[str] | None], Awaitable[Track | None]]


class Queued(NamedTuple):
    """The pick that plays next, or why there is none."""

    track: Track | None = None
    why_not: NotPicking | None = None


@runtime_checkable
class Queue(Protocol):
    """A player whose queue can take a pick. It reports again whenever that queue changes."""

    async def keep_pick(self, choose: Choose) -> Queued:
        """See that one pick follows the current track, unless a person's choice does.

        It is called after each report, never twice at once, and raises nothing.
        """

    async def withdraw_pick(self) -> None:
        """Take out the pick that is waiting, if the player allows that."""


@runtime_checkable
class Collection(Protocol):
    """A player that can list its songs, and keep playlists and ratings. Failures are raised."""

    # These go up when its songs, or their stars, may have changed.
    library_version: int
    stars_version: int

    def library(self) -> AsyncIterator[list[Track]]:
        """Every song, a few hundred at a time."""

    async def store_picks(self, track_ids: Sequence[str]) -> None:
        """Replace the stored playlist of picks."""

    def stars(self) -> AsyncIterator[list[tuple[str, float]]]:
        """The id and the rating, from 1 to 5, of each song that any client has rated."""

    async def set_stars(self, track_id: str, rating: float | None) -> None:
        """Write a listener's own rating where other clients see it, or remove it."""
