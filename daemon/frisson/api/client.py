"""The commands' end of the API: what a client offers, whichever way it reaches the daemon."""

import json
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from frisson.errors import FrissonError

PATIENCE_S = 10.0


class Unreachable(FrissonError):
    """The broker or the daemon is not there, so nothing was sent."""


class DaemonClient(ABC):
    """A short-lived way to read a running daemon's status, and to send it requests."""

    @abstractmethod
    def status(self) -> dict[str, Any]: ...

    @abstractmethod
    def score(self) -> dict[str, Any] | None:
        """The current second's score, or None if none comes."""

    def skips_nowhere(self) -> bool:
        """Whether the daemon is known to follow no player, and to have no broker to tell either."""
        return False

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _exchange(self, verb: str, request: str, transaction: str) -> dict[str, Any]:
        """Send a request, and wait for the response that has its transaction."""

    def ask(self, verb: str, payload: Mapping[str, object]) -> dict[str, Any]:
        """The response's `data`. A refusal is raised."""
        transaction = os.urandom(8).hex()
        self.status()
        # Once this has given up, a rating must not land on whatever plays by then.
        expires = time.time() + PATIENCE_S
        request = json.dumps({**payload, "transaction": transaction, "expires": expires})
        response = self._exchange(verb, request, transaction)
        if response["status"] != "ok":
            raise FrissonError(response["error"])
        return dict(response["data"])
