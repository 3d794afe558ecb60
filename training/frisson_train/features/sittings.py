"""Gives each play the reference that the daemon would have had: the sitting's earlier music."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from frisson.methods.sitting import (
    LONGEST_SILENCE_S,
    REFERENCE_STRETCHES,
    SHORTEST_STRETCH_S,
)
from frisson_train.methods.linear import LinearTrainer, Stretch
from frisson_train.study.trials import Trial, in_order_of_play

# With no days, a recording that holds this many tracks is a sitting of its own.
_TRACKS_IN_A_SITTING = 3


def with_references(
    trainer: LinearTrainer[Any],
    rated: Mapping[str, Any],
    heard: Sequence[Trial],
    measure: Callable[[list[Trial]], Iterable[tuple[str, Any]]],
) -> dict[str, Any]:
    """What was extracted of each rated play, by its `where`, with its reference attached.

    `heard` has the unrated tracks too, and `measure` extracts those that a reference needs.
    """
    before = {trial.where: earlier for trial, earlier in earlier_stretches(heard)}
    needed = {trial.where for where in rated for trial in before[where]} - rated.keys()
    unrated = [trial for trial in heard if trial.where in needed]
    known = {**rated, **dict(measure(unrated) if unrated else ())}

    def referenced(where: str) -> Any:
        if not isinstance(own := known[where], Stretch):
            return own
        earlier = (known.get(trial.where) for trial in before[where])
        return trainer.referenced(own, [other for other in earlier if isinstance(other, Stretch)])

    return {where: referenced(where) for where in rated}


def earlier_stretches(tracks: Sequence[Trial]) -> Iterator[tuple[Trial, list[Trial]]]:
    """Each track, with those of its sitting that make its reference."""
    sizes = Counter(trial.recording for trial in tracks)
    recent: dict[Hashable, deque[Trial]] = defaultdict(lambda: deque(maxlen=REFERENCE_STRETCHES))
    latest: dict[Hashable, Trial] = {}
    for trial in in_order_of_play(tracks):
        stands_alone = not trial.day and sizes[trial.recording] >= _TRACKS_IN_A_SITTING
        day = trial.recording if stands_alone else trial.day
        # Where the clock is known it decides, and a sitting may run past midnight.
        sitting = trial.listener, day if trial.began is None else None
        if (last := latest.get(sitting)) and _silence_s(last, trial) > LONGEST_SILENCE_S:
            recent[sitting].clear()
        yield trial, list(recent[sitting])
        latest[sitting] = trial
        if trial.duration >= SHORTEST_STRETCH_S:
            recent[sitting].append(trial)


def _silence_s(earlier: Trial, later: Trial) -> float:
    """0 where a table does not say."""
    if earlier.began is not None and later.began is not None:
        return later.began - earlier.began - earlier.duration
    same = earlier.recording == later.recording
    return later.start - earlier.start - earlier.duration if same else 0
