"""Writing files so that a failure leaves nothing half done."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from frisson.errors import FrissonError


def replace_file(path: Path, data: bytes) -> None:
    """Write a file atomically."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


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


def set_aside(path: Path) -> Path:
    """Rename a damaged file, so that a new one can start and nothing is lost."""
    aside = path.with_name(f"{path.name}.damaged-{os.urandom(3).hex()}")
    return path.rename(aside)
