"""Progress bars and notes. Both go to standard error, which leaves standard output to results."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(items: Iterable[T], doing: str, unit: str, total: int | None = None) -> Iterable[T]:
    """A bar on a terminal, and nothing in a log."""
    return tqdm(items, doing, total, leave=False, unit=unit, disable=None, file=sys.stderr)


def note(text: str) -> None:
    tqdm.write(text, file=sys.stderr)
