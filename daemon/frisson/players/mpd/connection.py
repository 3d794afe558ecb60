"""Connections to MPD, and the questions that several parts ask."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from mpd import CommandError, MPDError
from mpd.asyncio import MPDClient

from frisson.errors import FrissonError
from frisson.players.mpd.songs import Song, Status
from frisson.settings import Settings

Address = tuple[str, int]
# python-mpd2 makes its commands at run time, so they have no types.
Client = Any

ANSWER_S = 5.0
FAILURES = (MPDError, OSError, ValueError, LookupError)
# The library parses an answer without yielding, so the queue is read this many entries at a time.
_PAGE = 25


def with_known_code(line: str) -> str:
    """Mopidy refuses with error code 0, on which python-mpd2 gives up the whole connection."""
    return line.replace("[0@", "[5@", 1) if line.startswith("ACK [0@") else line


class _Client(MPDClient):  # type: ignore[misc]
    async def _MPDClient__readline(self) -> str:
        return with_known_code(await super()._MPDClient__readline())

    def _MPDClient__idle_result(self, result: object) -> None:
        # On a lost connection the library's callback raises, after it has told its callers.
        with suppress(*FAILURES, TypeError, asyncio.CancelledError):
            super()._MPDClient__idle_result(result)

    async def _MPDClient__run(self) -> None:
        # Python 3.11 can lose its cancellation; it then trips over the closed connection.
        with suppress(AttributeError, NameError):
            await super()._MPDClient__run()


@asynccontextmanager
async def connected(address: Address, settings: Settings) -> AsyncIterator[Client]:
    client = _Client()
    try:
        async with asyncio.timeout(ANSWER_S):
            await client.connect(*address)
            if settings.mpd_password:
                await client.password(settings.mpd_password.get_secret_value())
        yield client
    finally:
        client.disconnect()


@asynccontextmanager
async def briefly_connected(
    address: Address, settings: Settings, limit_s: float = ANSWER_S
) -> AsyncIterator[Client]:
    """A new connection for one job, so that no command is queued and carried out late."""
    async with asyncio.timeout(limit_s), connected(address, settings) as client:
        yield client


def cause_of(error: Exception) -> str:
    return str(error) or "no answer"


def problem_of(error: Exception) -> str:
    return f"cannot follow MPD ({cause_of(error)}); check that it runs, and the mpd_ settings"


def is_missing(error: Exception) -> bool:
    """Whether MPD answered that there is no such song, entry, sticker or folder."""
    return isinstance(error, CommandError) and str(error).startswith("[50@")


async def takes_stickers(address: Address, settings: Settings) -> bool:
    try:
        async with briefly_connected(address, settings) as client:
            await client.status()
            return "sticker" in await client.commands()
    except FAILURES as error:
        raise FrissonError(problem_of(error)) from None


async def takes_priorities(client: Client) -> bool:
    try:
        await client.prioid(0, 0)  # no entry has this id
    except CommandError as error:
        return is_missing(error)
    return True


async def ask_current(client: Client) -> tuple[Status, Song]:
    async with asyncio.timeout(ANSWER_S):
        while True:
            song, status = await client.currentsong(), await client.status()
            # Otherwise the track changed between the two questions.
            if song.get("id") == status.get("songid"):
                return status, song


async def entry_with_id(client: Client, entry_id: str | None) -> Song | None:
    try:
        return next(iter(await client.playlistid(entry_id)), None) if entry_id else None
    except CommandError as error:
        if is_missing(error):
            return None
        raise


async def entries_between(client: Client, start: int, end: int) -> list[Song]:
    entries: list[Song] = []
    for first in range(start, end, _PAGE):
        entries += await client.playlistinfo(f"{first}:{min(first + _PAGE, end)}")
    return entries
