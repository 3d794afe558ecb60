"""Scratch folders, through which a whole folder comes or goes by one rename.

One that is in use is locked. Any other was left by a crash or a power cut, and may hold EEG.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from frisson.process.files import move, sync_folder

_PREFIX = ".scratch-"


def _unused_path(parent: Path) -> Path:
    return parent / f"{_PREFIX}{os.urandom(4).hex()}"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """An empty folder, which is removed afterwards unless it has been moved."""
    remove_leftovers(parent)
    (path := _unused_path(parent)).mkdir(0o700)
    try:
        with _locked(path):
            yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def discard(folder: Path, parent: Path) -> None:
    """Remove a folder by way of `parent`, so that no half of it is ever found under its name."""
    with suppress(OSError):  # a full disk must not stop an erasure
        folder = move(folder, _unused_path(parent))
    with _locked(folder):
        shutil.rmtree(folder)
    sync_folder(folder.parent)


def remove_leftovers(parent: Path) -> None:
    for path in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError), _locked(path):
            shutil.rmtree(path)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if sys.platform == "win32":  # where no daemon runs beside a command
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
