"""Features kept between fits, named by the samples, the settings and the code that made them."""

import hashlib
import os
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

import frisson
import frisson_train
from frisson.bundle import sha256
from frisson_train.parallel import batches, parallel_map

MAX_BYTES = 2**30
_SUFFIX = ".features"
_LACKING = object()


class Signal(Protocol):
    """What the cache measures, such as a `PlaySignal`."""

    def content(self) -> Iterable[bytes]:
        """All of it that a result may depend on."""


K = TypeVar("K")
S = TypeVar("S", bound=Signal)
T = TypeVar("T")


@cache
def _code() -> bytes:
    digest = hashlib.sha256(np.__version__.encode())
    for package in (Path(frisson.__file__).parent, Path(frisson_train.__file__).parent):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()


class FeatureCache:
    """Results for each play, kept on disk under a hash of its samples, the settings and the code.

    The folder is closed to other users, since it holds pickles and some are close to raw EEG. With
    no folder, nothing is kept.
    """

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def map(
        self,
        function: Callable[[S], T],
        settings: str,
        played: Iterable[tuple[K, S]],
    ) -> Iterator[tuple[K, T]]:
        """The function of each play, in order: from the cache, or else from a worker."""
        results = self.map_several(partial(_only, function), [settings], played)
        return ((key, result) for key, (result,) in results)

    def map_several(
        self,
        function: Callable[[list[int], S], list[T]],
        settings: Sequence[str],
        played: Iterable[tuple[K, S]],
    ) -> Iterator[tuple[K, list[T]]]:
        """As `map`, with a result for each of the settings, which is kept by itself.

        The function is given the indices of the settings whose results are lacking.
        """
        for batch in batches(played):
            paths = [self._paths(play, settings) for _, play in batch]
            known = [list(map(self._get, of_play)) for of_play in paths]
            lacking = [[at for at, value in enumerate(row) if value is _LACKING] for row in known]
            rows = [row for row, indices in enumerate(lacking) if indices]
            calls = [(lacking[row], batch[row][1]) for row in rows]
            for row, values in zip(
                rows, parallel_map(function, calls) if calls else (), strict=True
            ):
                for at, value in zip(lacking[row], values, strict=True):
                    known[row][at] = value
                    self._put(paths[row][at], value)
            yield from zip((key for key, _ in batch), known, strict=True)
        self._prune()

    def _paths(self, play: Signal, settings: Sequence[str]) -> Sequence[Path | None]:
        if self._folder is None:
            return [None] * len(settings)
        digest = hashlib.sha256(_code())
        for part in play.content():
            digest.update(part)
        names = (sha256(digest.digest() + text.encode()) for text in settings)
        return [self._folder / f"{name}{_SUFFIX}" for name in names]

    def _get(self, path: Path | None) -> Any:
        if path is not None:
            with suppress(Exception):  # whatever is wrong with it, it is made again
                value = pickle.loads(path.read_bytes())
                path.touch()
                return value
        return _LACKING

    def _put(self, path: Path | None, value: object) -> None:
        if path is not None:
            with suppress(OSError):
                path.parent.mkdir(0o700, parents=True, exist_ok=True)
                # Not synced, which takes longer than making it. Half a pickle does not load.
                temporary = path.with_name(f".{os.getpid()}{_SUFFIX}")
                temporary.write_bytes(pickle.dumps(value))
                temporary.replace(path)

    def _prune(self) -> None:
        with suppress(OSError):
            paths = list(self._folder.glob(f"*{_SUFFIX}")) if self._folder else []
            total = 0
            for path in sorted(paths, key=lambda path: -path.stat().st_mtime):
                total += path.stat().st_size
                if total > MAX_BYTES:
                    path.unlink()


def _only(function: Callable[[S], T], indices: list[int], play: S) -> list[T]:
    return [function(play)]
