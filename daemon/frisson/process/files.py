"""Writing files so that a failure leaves nothing half done."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from frisson.errors import FrissonError, NewerFormat

# A path's inode and time of change, or None if it does not exist.
FileVersion = tuple[int, int] | None


def replace_file(path: Path, data: bytes, mode: int = 0o666) -> None:
    """Write a file atomically. The umask applies to its mode."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with open(temporary, "wb", opener=partial(os.open, mode=mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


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


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """An empty folder to fill. On failure it is emptied, so that the command can be repeated."""
    if path.exists() and any(path.iterdir()):
        raise FrissonError(f"{path} is not empty; name a new folder")
    path.mkdir(0o700, parents=True, exist_ok=True)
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


def set_aside(path: Path) -> Path:
    """Rename a damaged file, so that a new one can start and nothing is lost."""
    aside = path.with_name(f"{path.name}.damaged-{os.urandom(3).hex()}")
    return path.rename(aside)
