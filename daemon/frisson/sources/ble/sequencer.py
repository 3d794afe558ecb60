"""Puts notifications back in the order of their 16-bit counter."""

from collections.abc import Iterator
from typing import Generic, TypeVar

T = TypeVar("T")

# Steps of the counter to wait for a late notification: about a third of a second.
_REORDER_STEPS = 8
# A step beyond this is a counter that started again, and says nothing about how much was lost.
LONGEST_STEP = 512


class Sequencer(Generic[T]):
    """A reordering buffer. A counter value has `parts` notifications, and any can be lost."""

    def __init__(self, parts: int, counters: dict[str, int]) -> None:
        self._parts = parts
        self._counters = counters
        self._waiting: dict[int, dict[int, T]] = {}
        # Unwrapped: the next value to release, and the highest seen.
        self._next: int | None = None
        self._newest = 0
        self._skipped = 0

    def push(self, counter: int, part: int, item: T) -> Iterator[tuple[int, dict[int, T]]]:
        """For each counter value now due: how many were lost just before it, and its parts."""
        step = (counter - self._newest + 0x8000) % 0x10000 - 0x8000
        if self._next is None or not -4 * _REORDER_STEPS <= step <= LONGEST_STEP:
            if self._next is not None:
                yield from self._release(self._newest + 1)
                self._counters["restarts"] += 1
                self._skipped = LONGEST_STEP
            self._next = self._newest = counter
            step = 0
        number = self._newest + step
        if number < self._next or part in self._waiting.get(number, ()):
            self._counters["late_or_repeated"] += 1
            return
        self._waiting.setdefault(number, {})[part] = item
        self._newest = max(self._newest, number)
        yield from self._release(self._newest - _REORDER_STEPS + 1)

    def _release(self, overdue: int) -> Iterator[tuple[int, dict[int, T]]]:
        """Releases every value before `overdue`, and then those that have all their parts."""
        assert self._next is not None
        while self._next < overdue or len(self._waiting.get(self._next, ())) == self._parts:
            parts = self._waiting.pop(self._next, None)
            self._next += 1
            if parts:
                skipped, self._skipped = self._skipped, 0
                yield skipped, parts
            else:
                self._skipped += 1
