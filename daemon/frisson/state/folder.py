"""Where everything is in a state folder, and who may touch it."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from frisson.errors import FrissonError, shown

DEFAULT_LISTENER = "default"
MAX_LISTENERS = 16
_MAX_NAME_BYTES = 64


def listener_name(text: str) -> str:
    name = unicodedata.normalize("NFC", text.strip())
    if not name or not name.isprintable() or len(name.encode()) > _MAX_NAME_BYTES:
        raise ValueError(f"should be printable text of up to {_MAX_NAME_BYTES} bytes")
    return name


def check_room_for_another(listeners: int) -> None:
    if listeners >= MAX_LISTENERS:
        raise FrissonError(f"there are {MAX_LISTENERS} listeners already; erase one")


@dataclass(frozen=True)
class ListenerFolder:
    """One listener's folder."""

    name: str
    path: Path

    @property
    def log(self) -> Path:
        return self.path / "listening.db"

    @property
    def later_ratings(self) -> Path:
        return self.path / "later-ratings.jsonl"

    @property
    def recordings(self) -> Path:
        return self.path / "recordings"

    @property
    def models(self) -> Path:
        return self.path / "models"

    def make(self) -> None:
        for folder in (*reversed(self.path.parents[:2]), self.path, self.recordings, self.models):
            folder.mkdir(0o700, exist_ok=True)


@dataclass(frozen=True)
class StateFolder:
    path: Path

    @property
    def choices(self) -> Path:
        return self.path / "state.json"

    @property
    def exists(self) -> bool:
        return (self.path / "listeners").is_dir()

    def listeners(self) -> list[ListenerFolder]:
        folders = sorted((self.path / "listeners").iterdir()) if self.exists else []
        return [
            ListenerFolder(unquote(folder.name), folder) for folder in folders if folder.is_dir()
        ]

    def find(self, name: str) -> ListenerFolder | None:
        return next((h for h in self.listeners() if h.name.casefold() == name.casefold()), None)

    def listener(self, name: str) -> ListenerFolder:
        """It need not exist yet. A name is escaped, so it cannot be a path."""
        escaped = quote(name, safe="").replace(".", "%2E").replace("~", "%7E")
        return self.find(name) or ListenerFolder(name, self.path / "listeners" / escaped)

    def known_listener(self, name: str) -> ListenerFolder:
        if home := self.find(name):
            return home
        names = ", ".join(home.name for home in self.listeners())
        raise FrissonError(f"{self.path} has no listener {shown(name)}; it has {shown(names)}")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """For one daemon at a time. The lock goes with the process, however that ends."""
        import fcntl  # not on Windows, where only training runs

        self.path.mkdir(0o700, parents=True, exist_ok=True)
        descriptor = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FrissonError(
                    f"another daemon is using {self.path}; stop it, or change --state-dir"
                ) from None
            yield
        finally:
            os.close(descriptor)

    @contextmanager
    def as_owner(self) -> Iterator[None]:
        """Under sudo, what root wrote here would be closed to the daemon."""
        owner = self.path.stat()
        if not hasattr(os, "geteuid") or os.geteuid() != 0 or owner.st_uid == 0:
            yield
            return
        group = os.getegid()
        os.setegid(owner.st_gid)
        os.seteuid(owner.st_uid)
        try:
            yield
        finally:
            os.seteuid(0)
            os.setegid(group)
