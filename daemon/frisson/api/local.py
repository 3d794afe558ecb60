"""The API over a local socket, for commands that have no broker to go through.

The daemon greets a connection with a line of JSON that holds its status and latest score. The
other end may then send one line, a verb and its payload, and gets the response as a line.
"""

import asyncio
import logging
import socket
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from frisson.api.dispatcher import Api
from frisson.api.local_address import SOCKET_NAME, addresses, is_trusted
from frisson.api.payloads import MAX_PAYLOAD_BYTES
from frisson.changes import Changes, Message
from frisson.messages import encode
from frisson.settings import Settings

log = logging.getLogger(__name__)

MAX_CONNECTIONS = 64
_PATIENCE_S = 15


class LocalAdapter:
    """Serves the socket of a state folder that this daemon has claimed."""

    def __init__(self, api: Api, folder: Path, settings: Settings, changes: Changes) -> None:
        self._api, self._folder, self._settings = api, folder, settings
        self._server: asyncio.Server | None = None
        self._connections = 0
        self._score: Mapping[str, Any] | None = None
        changes.subscribe(Message, self._keep_score)

    def _keep_score(self, message: Message) -> None:
        if message.topic == "score":
            self._score = message.payload

    async def start(self) -> None:
        try:
            listener = self._bind()
        except OSError as error:
            log.warning("commands cannot reach the daemon through %s: %s", self._folder, error)
            return
        self._server = await asyncio.start_unix_server(
            self._serve, sock=listener, limit=2 * MAX_PAYLOAD_BYTES
        )

    async def stop(self) -> None:
        if self._server:
            self._server.close()
        self._remove_file()

    def _remove_file(self) -> None:
        with suppress(OSError):
            (self._folder / SOCKET_NAME).unlink()

    def _bind(self) -> socket.socket:
        self._remove_file()  # a daemon that was killed leaves it
        listener = socket.socket(socket.AF_UNIX)
        with addresses(self._folder) as candidates:
            # Not every file system can hold a socket, and anyone can take an abstract name.
            first, *others = candidates[::-1] if self._settings.broker else candidates
            try:
                listener.bind(first)
            except OSError:
                listener.bind(others[0] if others else first)
        with suppress(OSError):
            (self._folder / SOCKET_NAME).chmod(0o600)
        return listener

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections += 1
        try:
            with closing(writer), suppress(OSError, ValueError, asyncio.CancelledError):
                peer = writer.get_extra_info("socket")
                if self._connections <= MAX_CONNECTIONS and is_trusted(peer, self._folder):
                    async with asyncio.timeout(_PATIENCE_S):
                        await self._converse(reader, writer)
        finally:
            self._connections -= 1

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        greeting = {
            "id": self._settings.id,
            "broker": self._settings.broker,
            "players": self._settings.players,
            "status": self._api.status(),
            "score": self._score,
        }
        writer.write(f"{encode(greeting)}\n".encode())
        if (line := await reader.readline()).endswith(b"\n"):
            verb, _, payload = line.partition(b" ")
            response = await self._api.answer(verb.decode(), payload.strip(), local=True)
            writer.write(f"{encode(response)}\n".encode())
