"""How the running test came to where it is, for drawing."""

from typing import NamedTuple

_MOST_POINTS = 200


class EvidenceTrace(NamedTuple):
    """The evidence after each block, as (tracks, evidence). A long one is thinned evenly."""

    points: tuple[tuple[int, float], ...] = ((0, 1.0),)
    blocks: int = 0
    every: int = 1

    def with_block(self, tracks: int, evidence: float) -> "EvidenceTrace":
        points, blocks, every = self.points, self.blocks + 1, self.every
        if not blocks % every:
            points += ((tracks, evidence),)
        if len(points) > _MOST_POINTS:
            points, every = points[::2], 2 * every
        return EvidenceTrace(points, blocks, every)


class Progress(NamedTuple):
    """The evidence over time, and the latest sealed guesses as (guess, rating)."""

    evidence: tuple[tuple[int, float], ...] = ()
    guesses: tuple[tuple[float, float], ...] = ()
