"""Where everything is in a state folder, and who may touch it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from frisson.errors import FrissonError, shown
from frisson.process.files import make_folder

MAX_LISTENERS = 16
# Left free, so that ratings and the rest of the system can still be written.
RESERVE_BYTES = 20 * 10**6


def check_room_for_another(listeners: int) -> None:
    if listeners >= MAX_LISTENERS:
        raise FrissonError(f"there are {MAX_LISTENERS} listeners already; erase one")


@dataclass(frozen=True)
class ListenerFolder:
    """One listener's folder."""

    name: str
    path: Path

    @property
    def database(self) -> Path:
        return self.path / "listening.db"

    @property
    def later_ratings(self) -> Path:
        return self.path / "later-ratings.jsonl"

    @property
    def sync_id(self) -> Path:
        return self.path / "sync.json"

    @property
    def recordings(self) -> Path:
        return self.path / "recordings"

    @property
    def models(self) -> Path:
        return self.path / "models"

    @property
    def backup_folder(self) -> Path:
        return self.path / "backups"

    def backups(self) -> list[Path]:
        """The database's backups, newest first."""
        numbered = (path for path in self.backup_folder.glob("*.db") if path.stem.isdecimal())
        return sorted(numbered, key=lambda path: -int(path.stem))

    def set_aside(self) -> list[Path]:
        """The databases that were found damaged."""
        return sorted(self.path.glob(f"{self.database.name}.damaged-*"))

    def make(self) -> None:
        for folder in (*reversed(self.path.parents[:2]), self.path, self.recordings, self.models):
            make_folder(folder)


@dataclass(frozen=True)
class StateFolder:
    """The daemon's own folder: state.json, and a folder for each listener."""

    path: Path

    @property
    def preferences(self) -> Path:
        return self.path / "state.json"

    @property
    def page_token(self) -> Path:
        return self.path / "page.json"

    @property
    def exists(self) -> bool:
        return (self.path / "listeners").is_dir()

    def listeners(self) -> list[ListenerFolder]:
        folders = sorted((self.path / "listeners").iterdir()) if self.exists else []
        return [
            ListenerFolder(unquote(folder.name), folder) for folder in folders if folder.is_dir()
        ]

    def find(self, name: str) -> ListenerFolder | None:
        return next((f for f in self.listeners() if f.name.casefold() == name.casefold()), None)

    def listener(self, name: str) -> ListenerFolder:
        """A listener's folder, which need not exist yet. A name is escaped, so it is no path."""
        escaped = quote(name, safe="").replace(".", "%2E").replace("~", "%7E")
        return self.find(name) or ListenerFolder(name, self.path / "listeners" / escaped)

    def known_listener(self, name: str) -> ListenerFolder:
        if folder := self.find(name):
            return folder
        names = ", ".join(folder.name for folder in self.listeners())
        raise FrissonError(f"{self.path} has no listener {shown(name)}; it has {shown(names)}")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Lock the folder against other daemons. The lock always ends with the process."""
        import fcntl  # not on Windows, where only training runs

        make_folder(self.path)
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
        """Act as the folder's owner. Under sudo, what root wrote would be closed to the daemon."""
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
