"""The requests that the laptop makes of a device. `frisson.api.sync.server` answers them."""

import base64
import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from frisson.api.sync.protocol import Cut, block_hash, blocks, receive, send
from frisson.errors import FrissonError
from frisson_train.sync.ssh import Address, Connection


class ConnectionLost(FrissonError):
    """The link to the device broke."""


class Device:
    """A device's state folder. It connects at the first request, and again after a break."""

    def __init__(self, address: Address) -> None:
        self._address, self.host = address, address.host
        self._connection: Connection | None = None
        # Of files' content.
        self.received_bytes = 0

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def ask(self, verb: str, **request: object) -> dict[str, Any]:
        return self._exchange({"verb": verb, **request})[0]

    def wake(self) -> None:
        """Connect again if the link broke while it was idle, as when a laptop sleeps."""
        try:
            self.ask("listeners")
        except ConnectionLost:
            self.ask("listeners")

    def fetch(self, path: Path, verb: str, **request: object) -> bool:
        """Make a file equal to the device's, fetching the blocks that differ. False if it is gone.

        After a cut the file is a mixture, which the next call completes.
        """
        path.touch(0o600)
        with path.open("r+b") as file:
            have = [block_hash(block) for block in blocks(file)]
            answer, block = self._exchange({"verb": verb, **request, "have": have})
            while "at" in answer:
                file.seek(answer["at"])
                file.write(block)
                self.received_bytes += len(block)
                answer, block = self._exchange(None)
            if answer.get("gone"):
                return False
            file.truncate(answer["size"])
            file.flush()
            os.fsync(file.fileno())
            file.seek(0)
            whole = hashlib.file_digest(file, "sha256").hexdigest() == answer["sha256"]
        if not whole:
            path.unlink()
            raise FrissonError(f"{path.name} arrived damaged; sync again")
        return True

    def install(self, listener: str, files: Mapping[str, bytes]) -> None:
        encoded = {name: base64.b64encode(data).decode() for name, data in files.items()}
        self.ask("install", listener=listener, files=encoded)

    def _exchange(self, request: dict[str, Any] | None) -> tuple[dict[str, Any], bytes]:
        """The next message, after sending any request."""
        connection = self._connection = self._connection or Connection(self._address)
        try:
            if request:
                send(connection.requests, request)
            answer, data = receive(connection.answers)
        except Cut:
            self._connection = None
            raise ConnectionLost(
                f"the connection to {self.host} broke ({connection.last_words()}); nothing is "
                "lost, and the next sync goes on from here"
            ) from None
        if "error" in answer:
            raise FrissonError(f"{self.host}: {answer['error']}")
        return answer, data
