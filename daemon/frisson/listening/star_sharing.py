"""Keeps ratings in step with a player's shared stars, while `share-stars` is on."""

import asyncio
from collections.abc import Awaitable, Callable, Set

from frisson.changes import Changes, PlayerReported, ProfileChanged, Rated
from frisson.listening.listeners import Listeners
from frisson.listening.recent_plays import RecentPlays
from frisson.players.queues import Collection
from frisson.process.tasks import in_background

_REMEMBERED_PLAYS = 20

# Gives a rating to a play, as a request would.
Rate = Callable[[str, float], Awaitable[object]]


class StarSharing:
    """Writes the listener's own ratings. Stars given elsewhere to a recent play become one."""

    def __init__(
        self,
        collection: Collection,
        listeners: Listeners,
        recent: RecentPlays,
        rate: Rate,
        changes: Changes,
    ) -> None:
        self._collection, self._listeners, self._recent = collection, listeners, recent
        self._rate, self._lock = rate, asyncio.Lock()
        # The stars of the recent plays' tracks, and how things stood when those were read.
        self._stars: dict[str, float | None] = {}
        self._read_at: object = None
        # By play, the stars to go back to if its rating is taken back.
        self._unrated: dict[str, float | None] = {}
        changes.subscribe(PlayerReported, self._look)
        changes.subscribe(ProfileChanged, self._look)
        changes.subscribe(Rated, self._share)

    def _look(self, _change: object) -> None:
        if not self._listeners.is_on("share_stars"):
            self._stars, self._read_at = {}, None
        elif not self._lock.locked():
            in_background(self._take_new_stars())

    def _share(self, change: Rated) -> None:
        if self._listeners.is_on("share_stars"):
            in_background(self._write(change))

    async def _take_new_stars(self) -> None:
        async with self._lock:
            while self._listeners.is_on("share_stars"):
                tracks = {play.track.id for play in self._recent.newest_first()}
                if (now := (self._collection.stars_version, tracks)) == self._read_at:
                    return
                self._read_at = now
                before, self._stars = self._stars, await self._read(tracks)
                for track, stars in self._stars.items():
                    play = self._recent.of_track(track)
                    if play and stars and stars != before.get(track, stars):
                        self._first_stars(play.id, before[track])
                        await self._rate(play.id, stars)

    async def _write(self, change: Rated) -> None:
        track, play = change.track["id"], change.track["play"]
        async with self._lock:
            had = (await self._read({track}))[track]
            earlier = self._first_stars(play, had if change.rating else None)
            # The player keeps half stars.
            stars = round(2 * change.rating) / 2 if change.rating else earlier
            if stars != had:
                await self._collection.set_stars(track, stars)
                self._stars.pop(track, None)
        await self._take_new_stars()

    def _first_stars(self, play: str, stars: float | None) -> float | None:
        """The stars that a play's track had before its first rating. The first call notes them."""
        first = self._unrated.setdefault(play, stars)
        if len(self._unrated) > _REMEMBERED_PLAYS:
            del self._unrated[next(iter(self._unrated))]
        return first

    async def _read(self, tracks: Set[str]) -> dict[str, float | None]:
        found: dict[str, float | None] = dict.fromkeys(tracks)
        if tracks:
            async for batch in self._collection.stars():
                found.update(pair for pair in batch if pair[0] in tracks)
        return found
