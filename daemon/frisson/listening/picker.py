"""Keeps a pick queued while `pick-next` is on, and ranks songs for whoever asks."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from frisson.changes import Changes, ListeningChanged, PlayerReported, ProfileChanged, Rated
from frisson.errors import FrissonError
from frisson.learning.trust import trusted_models
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.recent_plays import RecentPlays
from frisson.messages import LearningState, NotPicking, PickedSong, PicksStatus
from frisson.music.picked import worth_playing
from frisson.music.track import Track
from frisson.players import Player
from frisson.players.queues import Collection, Queue, Queued
from frisson.process.tasks import in_background
from frisson.state.storage import Storage, require_storage

if TYPE_CHECKING:
    from frisson.listening.recommender import Read, Recommender, Situation

PLAYLIST_SONGS = 50
# With no new rating, the stored playlist is written this seldom, to spare the card.
_PLAYLIST_S = 1800
# With the switch off, a library is let go this long after it was last asked for.
_IDLE_S = 600


class Picker:
    """The current listener's picks. It publishes `ListeningChanged` when its status has changed."""

    def __init__(
        self,
        listeners: Listeners,
        learning: Learning,
        recent: RecentPlays,
        players: Sequence[Player],
        storage: Storage | None,
        changes: Changes,
        clock: Callable[[], float],
        bars_simulated: Callable[[], bool],
    ) -> None:
        self._listeners, self._learning, self._recent = listeners, learning, recent
        self._storage, self._changes, self._clock = storage, changes, clock
        self._bars_simulated = bars_simulated
        self._queues = {player.name: player for player in players if isinstance(player, Queue)}
        self._collections: dict[str, Collection] = {
            player.name: player for player in players if isinstance(player, Collection)
        }
        self._recommender: Recommender | None = None
        self._read: Read | None = None
        self._last_reporter = ""
        self._is_due = self._is_running = False
        # The queue that may hold a pick, and whose pick that is.
        self._holder: tuple[Queue, str] | None = None
        self._pick: PickedSong | None = None
        self._why_not: NotPicking | None = NotPicking.NOT_PLAYING
        self._problem: str | None = None
        self._playlist_due = self._used_at = -math.inf
        changes.subscribe(PlayerReported, self._follow_player)
        changes.subscribe(ProfileChanged, self._follow_profile)
        changes.subscribe(Rated, self._follow_rating)

    def status(self) -> PicksStatus:
        on = self._listeners.is_on("pick_next")
        return PicksStatus(
            pick_next=on,
            share_stars=self._listeners.is_on("share_stars"),
            pick=self._pick if on else None,
            not_picking=self._why_not if on else None,
            pick_problem=self._problem if on else None,
        )

    async def best(self, count: int) -> tuple[list[PickedSong], str | None]:
        """The songs with the highest estimates, and why the library is not among them."""
        recommender, situation = self._prepare()
        return await recommender.best(situation, count), recommender.problem

    async def store_playlist(self, picks: Sequence[PickedSong]) -> None:
        if not self._collections:
            raise FrissonError("only MPD keeps a playlist of picks; set mpd_host, or export an M3U")
        for collection in self._collections.values():
            await collection.store_picks([pick["id"] for pick in worth_playing(picks)])

    def tick(self, now: float) -> None:
        if self._recommender and not self._holder and now - self._used_at > _IDLE_S:
            self._recommender = None

    def _prepare(self) -> tuple["Recommender", "Situation"]:
        # Loaded only for a listener who asks for picks.
        from frisson.listening.recommender import Recommender, Situation

        storage, listeners = require_storage(self._storage), self._listeners
        self._recommender = self._recommender or Recommender(self._collections)
        self._used_at, record = self._clock(), listeners.summary.track_record
        # A new `read` makes a new situation, so that the plays are read again.
        self._read = self._read or partial(storage.revisit, listeners.current)
        return self._recommender, Situation(
            read=self._read,
            trusted_models=trusted_models(
                self._learning.status, listeners.bundle, record, self._bars_simulated()
            ),
            reads_stars=listeners.is_on("share_stars"),
            latest=self._recent.back(0),
        )

    def _follow_player(self, change: PlayerReported) -> None:
        self._last_reporter = change.report.player
        self._update()

    def _follow_profile(self, _change: ProfileChanged) -> None:
        self._read = None
        self._update()

    def _follow_rating(self, _change: Rated) -> None:
        self._read, self._playlist_due = None, -math.inf

    def _update(self) -> None:
        self._is_due = self._listeners.is_on("pick_next") or self._holder is not None
        if self._is_due and not self._is_running:
            self._is_running = True
            in_background(self._run())

    async def _run(self) -> None:
        try:
            while self._is_due:
                self._is_due, before = False, self.status()
                try:
                    await self._keep_pick()
                except (FrissonError, OSError) as error:
                    self._problem = str(error)
                if self.status() != before:
                    self._changes.publish(ListeningChanged(self._clock()))
                await self._refresh_playlist()
        finally:
            self._is_running = False

    async def _keep_pick(self) -> None:
        latest, on = self._recent.back(0), self._listeners.is_on("pick_next")
        player = latest.player if latest else self._last_reporter
        queue = self._queues.get(player) if on else None
        holder = (queue, self._listeners.current) if queue else None
        if self._holder and self._holder != holder:
            await self._holder[0].withdraw_pick()
            self._pick = None
        self._holder = holder
        if queue is None:
            self._why_not = NotPicking.CANNOT_QUEUE if player else NotPicking.NOT_PLAYING
            return
        recommender, situation = self._prepare()
        await recommender.prepare(situation)
        queued = await queue.keep_pick(self._choose)
        self._pick, self._why_not = await self._describe(queued), queued.why_not
        self._problem = recommender.problem

    async def _choose(self, ids: Sequence[str] | None) -> Track | None:
        recommender, situation = self._prepare()
        status = self._learning.status
        teaching = status is not None and status["state"] == LearningState.LEARNING
        latest = self._recent.newest_first()[::-1]
        return await recommender.choose(situation, latest, ids, teaching)

    async def _describe(self, queued: Queued) -> PickedSong | None:
        if queued.track is None or (self._pick and self._pick["id"] == queued.track.id):
            return self._pick if queued.track else None
        recommender, situation = self._prepare()
        return await recommender.explain(situation, queued.track.id)

    async def _refresh_playlist(self) -> None:
        holds = self._holder and isinstance(self._holder[0], Collection)
        if holds and self._clock() >= self._playlist_due:
            self._playlist_due = self._clock() + _PLAYLIST_S
            in_background(self.store_playlist((await self.best(PLAYLIST_SONGS))[0]))
