"""Features kept between fits, named by the samples, the settings and the code that made them."""

import hashlib
import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import frisson
import frisson_train
from frisson.process.files import replace_file
from frisson_train.parallel import batches, parallel_map
from frisson_train.study.excerpts import PlaySignal

MAX_BYTES = 2**30
_SUFFIX = ".features"

K = TypeVar("K")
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

    def __init__(self, folder: Path | None, settings: str) -> None:
        self._folder, self._settings = folder, settings

    def map(
        self, function: Callable[[PlaySignal], T], played: Iterable[tuple[K, PlaySignal]]
    ) -> Iterator[tuple[K, T]]:
        """The function of each play, in order: from the cache, or else from a worker."""
        for batch in batches(played):
            paths = [self.path(play) for _, play in batch]
            known = [self.get(path) for path in paths]
            missing = [number for number, value in enumerate(known) if value is None]
            made = parallel_map(function, [(batch[number][1],) for number in missing])
            for number, value in zip(missing, made, strict=True):
                known[number] = value
                self.put(paths[number], value)
            yield from zip((key for key, _ in batch), known, strict=True)
        self.prune()

    def path(self, play: PlaySignal) -> Path | None:
        if self._folder is None:
            return None
        digest = hashlib.sha256(_code() + self._settings.encode())
        for excerpt in filter(None, (play.track, play.rest)):
            digest.update(repr((excerpt.rate_hz, excerpt.signal.samples.shape)).encode())
            digest.update(excerpt.signal.samples.tobytes() + excerpt.signal.valid.tobytes())
        return self._folder / f"{digest.hexdigest()}{_SUFFIX}"

    def get(self, path: Path | None) -> Any:
        if path is not None:
            with suppress(Exception):  # whatever is wrong with it, it is made again
                value = pickle.loads(path.read_bytes())
                path.touch()
                return value
        return None

    def put(self, path: Path | None, value: object) -> None:
        if path is not None:
            with suppress(OSError):
                path.parent.mkdir(0o700, parents=True, exist_ok=True)
                replace_file(path, pickle.dumps(value))

    def prune(self) -> None:
        with suppress(OSError):
            paths = list(self._folder.glob(f"*{_SUFFIX}")) if self._folder else []
            total = 0
            for path in sorted(paths, key=lambda path: -path.stat().st_mtime):
                total += path.stat().st_size
                if total > MAX_BYTES:
                    path.unlink()
