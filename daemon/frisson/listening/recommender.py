"""Gathers a library, its stars and a listener's plays, and ranks or samples songs from them.

The daemon and `frisson picks` share it. The sums are done off the event loop.
"""

import asyncio
import copy
from collections.abc import Awaitable, Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from frisson.errors import FrissonError
from frisson.messages import PickedSong
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.picks.catalogue import Catalogue
from frisson.picks.choice import choose_row
from frisson.picks.estimates import Estimates, estimate
from frisson.picks.feedback import Feedback
from frisson.picks.keys import Rows
from frisson.picks.ranking import Pick, best, pick_at
from frisson.players.queues import Collection
from frisson.process.memory import tidy_after_work
from frisson.state.database import Database
from frisson.state.feedback import StoredFeedback, last_player, latest_songs, played_tracks

# Runs a job on the listener's database.
Read = Callable[[Callable[[Database], Any]], Awaitable[Any]]


class Situation(NamedTuple):
    """What the estimates depend on, besides the library. They are kept while it stays the same."""

    read: Read
    trusted_models: frozenset[str]
    reads_stars: bool
    # The latest play, if a daemon has heard one.
    latest: Play | None = None


class _Ranked(NamedTuple):
    catalogue: Catalogue
    estimates: Estimates
    # The rows that the player can queue, or None for all.
    playable: Rows | None


class Recommender:
    """The candidates are a player's library if it has one, and otherwise the tracks played."""

    def __init__(self, collections: dict[str, Collection]) -> None:
        self._collections, self._random, self._lock = collections, Random(), asyncio.Lock()
        # Each with the versions that it was read at.
        self._library: tuple[object, Catalogue] | None = None
        self._stars: tuple[object, Feedback] | None = None
        self._ranked: tuple[object, _Ranked] | None = None
        self._plays = StoredFeedback()
        # Why the library or its stars were left out.
        self.problem: str | None = None

    async def prepare(self, situation: Situation) -> None:
        """Read the library if need be, which is the slow part."""
        async with self._lock:
            await self._read_library(await self._collection_for(situation))

    async def best(self, situation: Situation, count: int) -> list[PickedSong]:
        async with self._lock:
            catalogue, estimates, _ = await self._rank(situation)
            return list(map(_described, await asyncio.to_thread(best, catalogue, estimates, count)))

    async def choose(
        self,
        situation: Situation,
        latest: Sequence[Play],
        ids: Sequence[str] | None,
        teaching: bool,
    ) -> Track | None:
        """Sample a song to follow the `latest` plays, oldest first, which may not be stored."""
        async with self._lock:
            catalogue, estimates, playable = await self._rank(situation)
            recent = await situation.read(latest_songs)
            for play in latest:
                recent.pop(play.id, None)
                recent[play.id] = play.track.song, play.track.artist

            def sample() -> Track | None:
                among = playable if ids is None else catalogue.rows_of(ids)
                songs = list(recent.values())
                row = choose_row(catalogue, estimates, songs, self._random, among, teaching)
                return None if row is None else catalogue.track(row)

            return await asyncio.to_thread(sample)

    async def explain(self, situation: Situation, track_id: str) -> PickedSong | None:
        async with self._lock:
            catalogue, estimates, _ = await self._rank(situation)
            rows = catalogue.rows_of([track_id]).tolist()
            return _described(pick_at(catalogue, estimates, rows[0])) if rows else None

    async def _collection_for(self, situation: Situation) -> Collection | None:
        player = situation.latest.player if situation.latest else await situation.read(last_player)
        return self._collections.get(player or next(iter(self._collections), ""))

    async def _rank(self, situation: Situation) -> _Ranked:
        collection = await self._collection_for(situation)
        library = await self._read_library(collection)
        shares = situation.reads_stars and collection and library
        versions = (
            (collection.library_version, shares and collection.stars_version)
            if collection
            else None
        )
        key = situation, library is None, versions
        if self._ranked is None or self._ranked[0] != key:
            self._ranked = None  # first, so that two are never held
            feedback = Feedback()
            if shares and collection and library:
                feedback = copy.deepcopy(await self._read_stars(collection, library))
            trusted = situation.trusted_models
            await situation.read(lambda db: self._plays.add_plays(feedback, db, trusted))
            catalogue, playable = library, None
            if catalogue is None:
                catalogue, playable = await situation.read(lambda db: _played(db, situation.latest))
            estimates = await asyncio.to_thread(estimate, catalogue, feedback)
            self._ranked = key, _Ranked(catalogue, estimates, playable)
            del feedback
            tidy_after_work()
        return self._ranked[1]

    async def _read_library(self, collection: Collection | None) -> Catalogue | None:
        """None if there is none, or it is empty or cannot be read."""
        if collection is None:
            self.problem = None
            return None
        version = collection, collection.library_version
        if self._library is None or self._library[0] != version:
            self._library = self._stars = self._ranked = self.problem = None
            catalogue = Catalogue()
            try:
                async for tracks in collection.library():
                    catalogue.add(tracks)
            except FrissonError as error:
                self.problem = f"only songs that you have played are ranked, since {error}"
                return None
            self._library = version, catalogue
        return self._library[1] or None

    async def _read_stars(self, collection: Collection, library: Catalogue) -> Feedback:
        version = collection.stars_version
        if self._stars is None or self._stars[0] != version:
            stars, self._stars, self.problem = Feedback(), None, None
            try:
                async for batch in collection.stars():
                    await asyncio.to_thread(_add_stars, stars, library, dict(batch))
            except FrissonError as error:
                self.problem = str(error)
                return stars
            self._stars = version, stars
        return self._stars[1]


def _described(pick: Pick) -> PickedSong:
    return PickedSong(
        id=pick.id,
        title=pick.title,
        artist=pick.artist,
        album=pick.album,
        estimate=pick.estimate,
        spread=pick.spread,
        why=pick.why,
    )


def _add_stars(feedback: Feedback, library: Catalogue, ratings: dict[str, float]) -> None:
    for row in library.rows_of(ratings).tolist():
        track = library.track(row)
        feedback.add_stars(track.song, track.artist, track.album, ratings[track.id])


def _played(database: Database, current: Play | None) -> tuple[Catalogue, Rows]:
    """Every track played, and the rows of those that the current play's player should know."""
    catalogue, playable = Catalogue(), bytearray()
    for track, player in played_tracks(database):
        catalogue.add([track])
        playable.append(bool(current and _is_from(current, track, player)))
    return catalogue, np.frombuffer(playable, np.bool_).nonzero()[0]


def _is_from(current: Play, track: Track, player: str | None) -> bool:
    """Where the player was not stored, an id with the same scheme, such as `spotify:`, will do."""
    if player:
        return player == current.player
    scheme, colon, _ = current.track.id.partition(":")
    return bool(colon) and track.id.startswith(scheme + colon)
