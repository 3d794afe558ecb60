"""Adds a song to MPD's queue only if MPD could play it."""

import re

from mpd import CommandError

from frisson.players.mpd.connection import Client, entry_with_id, is_missing
from frisson.players.mpd.songs import Song, is_stream, priority_of


async def append_playable(client: Client, file: str) -> Song | None:
    """Add a song to the end of the queue, unless MPD refuses it or could not play it."""
    if "\n" in file or not await _is_readable(client, file):
        return None
    await _leave_end_of_lap(client)
    try:
        entry = await entry_with_id(client, await client.addid(file))
    except CommandError as error:
        if is_missing(error) or "Unsupported" in str(error):
            return None
        raise
    # Mopidy takes a file that it cannot read, and gives it no length.
    if entry and is_stream(entry):
        await client.deleteid(entry["id"])
        return None
    return entry


async def _leave_end_of_lap(client: Client) -> None:
    """See that an entry follows the current one in MPD's shuffled order.

    At the end of a lap with random and repeat, MPD 0.23 may shuffle a new entry into the current
    one's place, and then names it as playing. Raising another entry moves that one next.
    """
    status = await client.status()
    if status["random"] == status["repeat"] == "1":
        upcoming = await entry_with_id(client, status.get("nextsongid"))
        if upcoming and upcoming["id"] != status.get("songid") and not priority_of(upcoming):
            await client.prioid(1, upcoming["id"])
            await client.prioid(0, upcoming["id"])


async def _is_readable(client: Client, file: str) -> bool:
    """MPD would queue a file that has gone since its last update, and then stop at it."""
    if client.mpd_version.startswith("0.23.") and _is_top_level_cue_track(file):
        return False
    try:
        await client.readcomments(file)
    except CommandError as error:
        # Mopidy has no such command, and hangs up on a name that is not a URI.
        return "unknown command" in str(error) and ":" in file
    return True


def _is_top_level_cue_track(file: str) -> bool:
    """MPD 0.23 lists the tracks of a sheet at the top of its music folder, but fails on them."""
    return bool(re.fullmatch(r"[^/]+\.cue/track\d+", file, re.IGNORECASE))
