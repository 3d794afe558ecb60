"""What a person has left to hear in a shuffled queue, whose order MPD does not tell."""

import heapq
import random

from frisson.players.mpd.connection import Address, Client, entries_between, entry_with_id
from frisson.players.mpd.listing import open_listing
from frisson.players.mpd.songs import Song, Status
from frisson.settings import Settings

# A longer queue is sampled, in runs of neighbouring entries.
SAMPLE = 200
_RUN = 10
# Adding more songs than this at once fills the queue, and is no request to hear them next.
_MAX_REQUESTS = 25
_MAX_HEARD = 20_000


class RandomMode:
    """The entries that have played, and those that a person asked for while a pick waited."""

    def __init__(self, address: Address, settings: Settings) -> None:
        self._address, self._settings = address, settings
        self._heard: dict[str, None] = {}
        self.requests: list[str] = []

    def forget(self) -> None:
        self._heard.clear()
        self.requests.clear()

    def note_playing(self, entry_id: str) -> None:
        self._heard[entry_id] = None
        if len(self._heard) > _MAX_HEARD:
            del self._heard[next(iter(self._heard))]
        if entry_id in self.requests:
            self.requests.remove(entry_id)

    def request(self, entry_ids: list[str]) -> None:
        self.requests = list(dict.fromkeys([*self.requests, *entry_ids]))[:_MAX_REQUESTS]

    async def note_additions(self, count: int, since_version: str) -> None:
        """Take the newest entries as requests. MPD's ids go up with each entry."""
        if not 0 < count <= _MAX_REQUESTS:
            return
        newest: list[int] = []
        async with open_listing(self._address, self._settings) as listing:
            async for changed in listing.records("plchangesposid", since_version):
                keep = heapq.heappush if len(newest) < count else heapq.heappushpop
                keep(newest, int(changed["id"]))
        self.request([str(entry_id) for entry_id in random.sample(newest, len(newest))])

    async def next_request(self, client: Client) -> Song | None:
        while self.requests:
            if entry := await entry_with_id(client, self.requests[0]):
                return entry
            del self.requests[0]
        return None

    async def unheard(self, client: Client, status: Status, upcoming: Song) -> list[Song]:
        """A sample of the entries that have not played. MPD's own next one is a candidate too."""
        starts = range(0, length := int(status["playlistlength"]), _RUN)
        sample = {upcoming["id"]: upcoming}
        for start in random.sample(starts, min(len(starts), SAMPLE // _RUN)):
            for entry in await entries_between(client, start, min(start + _RUN, length)):
                sample[entry["id"]] = entry
        return [entry for entry in sample.values() if entry["id"] not in self._heard]
