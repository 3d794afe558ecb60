"""When a pick may follow MPD's current song, in each of its modes."""

from frisson.messages import NotPicking
from frisson.players.mpd.connection import Client, entries_between, entry_with_id
from frisson.players.mpd.own_entries import PRIORITY, OwnEntries
from frisson.players.mpd.random_mode import SAMPLE, RandomMode
from frisson.players.mpd.songs import Song, Status, is_stream, priority_of, same_album

# The pick that plays next, or why none may, or else the entries of a person's to choose it from.
# With no such entries it comes from the library.
Finding = Song | NotPicking | list[Song]


class QueueRules:
    """Takes back whatever of ours is in a person's way, and finds whether a pick is wanted."""

    def __init__(self, own: OwnEntries, random_mode: RandomMode) -> None:
        self._own, self._random = own, random_mode
        self._untied_version = ""

    async def apply(self, client: Client, status: Status, song: Song) -> Finding:
        if reason := await self._reason_to_stay_out(client, status, song):
            await self._own.take_back(client, self._own.waiting)
            return reason
        if status["random"] == "1":
            return await self._apply_shuffled(client, status)
        return await self._apply_in_order(client, status, song)

    async def note_untied(self, client: Client) -> None:
        """Looking for a tie edits the queue, so it is not repeated until someone else has."""
        self._untied_version = (await client.status())["playlist"]

    async def _reason_to_stay_out(
        self, client: Client, status: Status, song: Song
    ) -> NotPicking | None:
        if status["state"] == "stop" or "file" not in song:
            return NotPicking.NOT_PLAYING
        if is_stream(song) and not float(status.get("duration", 0)):
            return NotPicking.RADIO
        if status["single"] != "0":
            return NotPicking.OWN_CHOICE
        if "1" in (status["random"], status["repeat"]) and await self._is_album(
            client, status, song
        ):
            return NotPicking.ALBUM
        if status["random"] == "1" and not self._own.has_priorities:
            return NotPicking.CANNOT_QUEUE
        return None

    async def _is_album(self, client: Client, status: Status, song: Song) -> bool:
        """Whether all that a person queued is the current song's album, with more of it to come."""
        length = int(status["playlistlength"])
        if length > SAMPLE or not song.get("album") or self._own.added(song["id"]):
            return False
        if not (upcoming := await entry_with_id(client, status.get("nextsongid"))):
            return False
        if self._own.added(upcoming["id"]):
            if status["repeat"] == "0":
                return False
        elif not same_album(song, upcoming):
            return False
        entries = await entries_between(client, 0, length)
        theirs = [entry for entry in entries if not self._own.added(entry["id"])]
        return len(theirs) > 1 and all(same_album(song, entry) for entry in theirs)

    async def _apply_in_order(self, client: Client, status: Status, song: Song) -> Finding:
        own, position = self._own, int(status["song"])
        if own.waiting and (not own.waiting.added or own.waiting.position < position):
            await own.take_back(client, own.waiting)
        # After "previous" or an undo, played picks are ahead again. The nearest one stays.
        ahead = [entry for entry in own.entries if entry.position > position]
        ahead.sort(key=lambda entry: entry.position)
        theirs_follows = int(status["playlistlength"]) - position - 1 > len(ahead)
        for entry in ahead if theirs_follows else ahead[1:]:
            await own.take_back(client, entry)
        upcoming = await entry_with_id(client, (await client.status()).get("nextsongid"))
        if theirs_follows:
            in_album = upcoming and same_album(song, upcoming) and not self._own.added(song["id"])
            return NotPicking.ALBUM if in_album else NotPicking.OWN_CHOICE
        if not ahead or not upcoming or upcoming["id"] != ahead[0].id:
            return NotPicking.OWN_CHOICE if ahead else []
        if not ahead[0].waiting:
            await own.claim(client, upcoming, added=True)
        return upcoming

    async def _apply_shuffled(self, client: Client, status: Status) -> Finding:
        own, request = self._own, await self._random.next_request(client)
        if waiting := own.waiting:
            wanted = request["id"] if request else waiting.id
            is_next = waiting.id == wanted == status.get("nextsongid")
            if not is_next or await self._is_tied(client, waiting.id):
                await own.take_back(client, waiting)
                status, request = await client.status(), await self._random.next_request(client)
        upcoming = await entry_with_id(client, status.get("nextsongid"))
        if own.waiting and upcoming and not request:
            return upcoming
        if upcoming and priority_of(upcoming):
            return NotPicking.OWN_CHOICE
        if request:
            if not priority_of(request):
                await own.claim(client, request, added=False)
                await self.note_untied(client)
            return NotPicking.OWN_CHOICE
        unheard = await self._random.unheard(client, status, upcoming) if upcoming else []
        theirs = [entry for entry in unheard if not self._own.added(entry["id"])]
        songs = [entry for entry in theirs if not is_stream(entry) and not priority_of(entry)]
        return NotPicking.OWN_CHOICE if upcoming in theirs and not songs else songs

    async def _is_tied(self, client: Client, entry_id: str) -> bool:
        """Whether a person has given an entry the same priority as the one that waits."""
        if (await client.status())["playlist"] == self._untied_version:
            return False
        await client.prioid(0, entry_id)
        upcoming = await entry_with_id(client, (await client.status()).get("nextsongid"))
        await client.prioid(PRIORITY, entry_id)
        await self.note_untied(client)
        return bool(upcoming and priority_of(upcoming))
