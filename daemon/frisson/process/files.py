"""Writing files so that a failure or a power cut leaves nothing half done.

A file's bytes are on the disk once it is synced, and its name once its folder is.
"""

import errno
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from frisson.errors import FrissonError, NewerFormat

# A path's inode and time of change, or None if it does not exist.
FileVersion = tuple[int, int] | None


def sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def sync_folder(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:  # as on Windows
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # as on some network drives
            raise
    finally:
        os.close(descriptor)


def make_folder(path: Path) -> None:
    """Make a private folder, and any that it lacks above, unless it is there."""
    if made := [folder for folder in (path, *path.parents) if not folder.is_dir()]:
        path.mkdir(0o700, parents=True, exist_ok=True)
        for folder in made:
            sync_folder(folder.parent)


def move(source: Path, target: Path) -> Path:
    source.replace(target)
    for folder in dict.fromkeys((target.parent, source.parent)):
        sync_folder(folder)
    return target


@contextmanager
def _synced(path: Path, mode: int) -> Iterator[IO[bytes]]:
    path.unlink(missing_ok=True)
    with open(path, "xb", opener=partial(os.open, mode=mode)) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, data: bytes, mode: int = 0o666) -> None:
    """Write a file atomically. The umask applies to its mode."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with _synced(temporary, mode) as file:
            file.write(data)
        move(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def create_file(path: Path, data: bytes, mode: int) -> None:
    """As `replace_file`, but a file that another process has just made stays."""
    temporary = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with _synced(temporary, mode) as file:
            file.write(data)
        with suppress(OSError):
            os.link(temporary, path)
        if not path.exists():  # FAT has no links
            temporary.rename(path)
    finally:
        temporary.unlink(missing_ok=True)
    sync_folder(path.parent)


@contextmanager
def new_file(path: Path) -> Iterator[IO[bytes]]:
    """A private file to fill. It has its name only once it is whole."""
    if path.exists():
        raise FrissonError(f"{path} exists; name a new file")
    if not path.parent.is_dir():
        raise FrissonError(f"there is no folder {path.parent}")
    unfinished = path.with_name(f"{path.name}.unfinished")
    try:
        with _synced(unfinished, 0o600) as file:
            yield file
        move(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)


def load_versioned(text: str | bytes, newest: int, source: object) -> Any:
    """A stored JSON object, unless its `format_version` is newer than this Frisson knows."""
    document = json.loads(text)
    if document["format_version"] > newest:
        raise NewerFormat(source)
    return document


def append_line(path: Path, line: str) -> None:
    """Add a line to a log, and sync it."""
    with open(path, "a", opener=partial(os.open, mode=0o600)) as file:
        # The line break comes first, so that a line cut short by a crash spoils no other.
        file.write(f"\n{line}")
        file.flush()
        os.fsync(file.fileno())
    sync_folder(path.parent)


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """An empty folder to fill. On failure it is emptied, so that the command can be repeated."""
    if path.exists() and any(path.iterdir()):
        raise FrissonError(f"{path} is not empty; name a new folder")
    make_folder(path)
    try:
        yield path
    except BaseException:
        for made in path.iterdir():
            shutil.rmtree(made) if made.is_dir() else made.unlink()
        raise


def file_version(path: Path) -> FileVersion:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def set_aside(path: Path, suffix: str = "", beside: Path | None = None) -> Path:
    """Rename a damaged file, or name it after another, so that nothing is lost."""
    return move(path, Path(f"{beside or path}.damaged-{os.urandom(3).hex()}{suffix}"))
