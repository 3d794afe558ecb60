"""Progress bars and notes. Both go to standard error, which leaves standard output to results."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

# Its monitor is a thread, which might hold a lock just as a worker is forked.
tqdm.monitor_interval = 0

T = TypeVar("T")

_noted: ContextVar[set[str]] = ContextVar("noted")
_silent = ContextVar("silent", default=False)


def progress(items: Iterable[T], doing: str, unit: str, total: int | None = None) -> Iterable[T]:
    """A bar on a terminal, and nothing in a log."""
    return tqdm(items, doing, total, leave=False, unit=unit, disable=None, file=sys.stderr)


def note(text: str) -> None:
    if not _silent.get() and text not in (noted := _noted.get(set())):
        noted.add(text)
        tqdm.write(text, file=sys.stderr)


@contextmanager
def each_note_once() -> Iterator[None]:
    """For work that goes over one study several times, and would say the same of it each time."""
    token = _noted.set(set())
    try:
        yield
    finally:
        _noted.reset(token)


@contextmanager
def without_notes() -> Iterator[None]:
    """For a side task, whose notes would be taken for the main one's. Progress bars still show."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)
