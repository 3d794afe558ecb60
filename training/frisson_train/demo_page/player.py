"""A music player that makes no sound."""

from collections import deque
from collections.abc import AsyncIterator, Sequence

import numpy as np

from frisson.messages import Action, NotPicking
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players import OnReport
from frisson.players.queues import Choose, Queued
from frisson_train.demo_page.songs import Song


class PretendPlayer:
    """Shuffles a library, a second for each `advance`. A `Player`, a `Queue` and a `Collection`."""

    name = "pretend"
    problem: str | None = None
    library_version = stars_version = 0

    def __init__(self, songs: Sequence[Song], random: np.random.Generator) -> None:
        self._songs = {song.track.id: song for song in songs}
        self._order = deque(songs[number] for number in random.permutation(len(songs)))
        self._on_report: OnReport = lambda _: None
        self._pick: Song | None = None
        self._stars: dict[str, float] = {}
        self.song: Song = self._order[0]
        self.position_s = 0

    @property
    def remaining_s(self) -> int:
        return self.song.duration_s - self.position_s

    def reporting_to(self, on_report: OnReport) -> "PretendPlayer":
        self._on_report = on_report
        return self

    def start(self) -> None:
        self.next()

    def advance(self) -> None:
        self.position_s += 1
        if self.remaining_s <= 0:
            self._play(self.song, self.position_s)  # it may have got there ahead of the clock
            self.next()

    def next(self) -> None:
        song, self._pick = self._pick or self._order[0], None
        self._order.remove(song)
        self._order.append(song)
        self._play(song, 0)

    async def carry_out(self, action: Action, track: Track, _deadline: float) -> None:
        if action is Action.SKIP and track.id == self.song.track.id:
            self.next()

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        if action is Action.SKIP:
            self._play(self._songs[track.id], int(position))
        return True

    async def keep_pick(self, choose: Choose) -> Queued:
        if self._pick is None and (track := await choose(None)):
            self._pick = self._songs.get(track.id)
        return Queued(self._pick.track) if self._pick else Queued(why_not=NotPicking.NO_CANDIDATES)

    async def withdraw_pick(self) -> None:
        self._pick = None

    async def library(self) -> AsyncIterator[list[Track]]:
        yield [song.track for song in self._songs.values()]

    async def store_picks(self, track_ids: Sequence[str]) -> None:
        """It has no playlists."""

    async def stars(self) -> AsyncIterator[list[tuple[str, float]]]:
        yield list(self._stars.items())

    async def set_stars(self, track_id: str, rating: float | None) -> None:
        if rating is None:
            self._stars.pop(track_id, None)
        else:
            self._stars[track_id] = rating

    def _play(self, song: Song, position_s: int) -> None:
        self.song, self.position_s = song, position_s
        self._on_report(
            PlayerReport(self.name, PlayerState.PLAYING, song.track, position_s, song.duration_s)
        )
