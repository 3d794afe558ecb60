"""Reads MPD's long answers piece by piece.

python-mpd2 takes in a whole answer however slowly it is used, and holds the event loop while it
parses. Here the rest of an answer waits in the socket, and other tasks run after each piece.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import Any

from mpd import CommandError

from frisson.players.mpd.connection import ANSWER_S, Address, with_known_code
from frisson.players.mpd.songs import Song
from frisson.settings import Settings

_PIECE_BYTES = 8192
_MAX_LINE_BYTES = 1 << 20
# Mopidy reads the tags of a whole folder before it answers.
_SILENCE_S = 120.0
_FIRST_FIELDS = frozenset({"file", "directory", "playlist", "cpos"})


class Listing:
    """A connection on which each answer must be read to its end before the next is asked for."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    async def command(self, *words: str) -> None:
        async for _ in self.records(*words):
            pass

    async def records(self, command: str, *arguments: str) -> AsyncIterator[Song]:
        """Each song, folder or entry of the answer, with fields as python-mpd2 gives them."""
        self._writer.write(" ".join([command, *map(_quoted, arguments)]).encode() + b"\n")
        record: dict[str, Any] = {}
        unfinished = b""
        while True:
            lines, _, unfinished = (unfinished + await self._read()).rpartition(b"\n")
            if len(unfinished) > _MAX_LINE_BYTES:
                raise ValueError("a line of its answer is too long")
            for line in lines.decode(errors="replace").split("\n") if lines else ():
                if line.startswith("ACK "):
                    raise CommandError(with_known_code(line).removeprefix("ACK "))
                field, _, value = line.partition(": ")
                field = field.lower()
                if record and (line == "OK" or field in _FIRST_FIELDS):
                    yield record
                    record = {}
                if line == "OK":
                    return
                if (earlier := record.get(field)) is None:
                    record[field] = value
                else:
                    record[field] = [*(earlier if isinstance(earlier, list) else [earlier]), value]

    async def _read(self) -> bytes:
        await asyncio.sleep(0)  # reading what is already buffered would not yield
        async with asyncio.timeout(_SILENCE_S):
            if piece := await self._reader.read(_PIECE_BYTES):
                return piece
        raise ConnectionResetError("it closed the connection")


@asynccontextmanager
async def open_listing(address: Address, settings: Settings) -> AsyncIterator[Listing]:
    host, port = address
    async with asyncio.timeout(ANSWER_S):
        if host.startswith("@") or "/" in host:
            path = "\0" + host[1:] if host.startswith("@") else host
            reader, writer = await asyncio.open_unix_connection(path)
        else:
            reader, writer = await asyncio.open_connection(host, port)
    with closing(writer):
        listing = Listing(reader, writer)
        async with asyncio.timeout(ANSWER_S):
            if not (await reader.readline()).startswith(b"OK MPD "):
                raise ValueError("what answers is not MPD")
            if settings.mpd_password:
                await listing.command("password", settings.mpd_password.get_secret_value())
        yield listing


def _quoted(argument: str) -> str:
    return '"' + argument.replace("\\", "\\\\").replace('"', '\\"') + '"'
