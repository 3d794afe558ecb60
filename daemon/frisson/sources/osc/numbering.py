"""Losses as shown by a sender's own sample numbers."""

_MOST_LOST, _MOST_LATE = 256, 4
_SHORTEST_CYCLE = 16
# Trust rises with each step of one, and falls with any other. Dropping a sample takes more of it.
_FULL_TRUST, _TRUST_TO_DROP = 16, 8


class SampleNumbers:
    """Follows a sender's sample numbers, which may wrap at any number.

    They are believed only while they are seen to count single samples.
    """

    def __init__(self) -> None:
        self._last: int | None = None
        self._cycle = self._trust = 0

    def lost_before(self, number: int) -> int | None:
        """How many samples were lost before this one. None if it is late or repeated: drop it."""
        self._cycle = max(self._cycle, number + 1)
        last, trust = self._last, self._trust
        step = 0 if last is None else number - last
        if self._cycle >= _SHORTEST_CYCLE:
            step = (step + _MOST_LATE) % self._cycle - _MOST_LATE
        self._trust = min(trust + 1, _FULL_TRUST) if step == 1 else max(trust - 1, 0)
        if step <= 0 and trust >= _TRUST_TO_DROP:
            return None
        self._last = number
        return step - 1 if trust and 1 < step <= _MOST_LOST else 0

    def count_unreadable(self) -> None:
        """Counts a sample whose number could not be read."""
        if self._last is not None:
            self._last += 1
