"""Talks to a running daemon through its state folder's socket. `local` is the other end."""

import errno
import json
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

from frisson.api.client import PATIENCE_S, DaemonClient, Unreachable
from frisson.api.local_address import addresses, is_trusted
from frisson.errors import FrissonError
from frisson.settings import Settings


class LocalClient(DaemonClient):
    """A connection that is good for the status and score at that moment, and for one request."""

    def __init__(self, folder: Path) -> None:
        self._socket = _connect(folder)
        self._lines = self._socket.makefile("rb")
        self._greeting = self._read()

    def is_at(self, settings: Settings) -> bool:
        """Whether this is the daemon that the settings would find through their broker."""
        broker = settings.broker and list(settings.broker)
        return (self._greeting["id"], self._greeting["broker"]) == (settings.id, broker)

    def status(self) -> dict[str, Any]:
        return dict(self._greeting["status"])

    def score(self) -> dict[str, Any] | None:
        return self._greeting.get("score")

    def skips_nowhere(self) -> bool:
        return not (self._greeting["broker"] or self._greeting["players"])

    def close(self) -> None:
        self._lines.close()
        self._socket.close()

    def _exchange(self, verb: str, request: str, transaction: str) -> dict[str, Any]:
        with suppress(OSError):  # there will be no answer, which says more
            self._socket.sendall(f"{verb} {request}\n".encode())
        return self._read()

    def _read(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._lines.readline()))
        except (OSError, ValueError):
            self.close()
            raise FrissonError(
                "the daemon did not answer; run this with sudo, or check its log"
            ) from None


def _connect(folder: Path) -> socket.socket:
    try:
        with addresses(folder) as candidates:
            for address in candidates:
                connection = socket.socket(socket.AF_UNIX)
                connection.settimeout(PATIENCE_S)
                failure = connection.connect_ex(address)
                if not failure and is_trusted(connection, folder):
                    return connection
                connection.close()
                if failure == errno.EACCES:
                    raise PermissionError
    except PermissionError:
        raise Unreachable(f"{folder} is closed to this user; run this with sudo") from None
    except (FileNotFoundError, NotADirectoryError):
        pass
    raise Unreachable(f"no daemon is running on {folder}; start it, or check --state-dir")
