"""The rows of a study that a fit could not use, and the true reason for each."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Self

from frisson.dsp.causes import FaultCause
from frisson.dsp.window import MIN_WINDOW_S
from frisson.scoring.faults import in_words
from frisson.state.trainable import seconds_needed
from frisson_train.study.trials import Trial

_NAMED_SENSORS = 6


class LeftOut(NamedTuple):
    """A row of the study that was not used, and the reason."""

    # The table and line, or the play.
    where: str
    track: str
    reason: str

    @classmethod
    def of(cls, trial: Trial, reason: str) -> Self:
        return cls(trial.where, trial.title or trial.track, reason)

    def __str__(self) -> str:
        return f"{self.where}: {self.reason}"


def commonest(left_out: Sequence[LeftOut]) -> LeftOut:
    """The first row with the commonest reason, ignoring the numbers in the reasons."""
    kinds = [re.sub(r"[\d.]+", "", row.reason) for row in left_out]
    return left_out[kinds.index(Counter(kinds).most_common(1)[0][0])]


def why_unclean(trial: Trial, window_s: int, causes: dict[str, FaultCause], spare: int) -> str:
    """Why a play gave no window to a method that can do without `spare` of its sensors."""
    lasts, shortest_s = f"it lasts {trial.duration:g} s", seconds_needed(MIN_WINDOW_S)
    if len(causes) > spare:
        named = [f"{name} {in_words(cause)}" for name, cause in causes.items()]
        more = ", and more" if len(named) > _NAMED_SENSORS else ""
        return f"too few sensors were usable ({', '.join(named[:_NAMED_SENSORS])}{more})"
    if trial.duration < shortest_s:
        return why_short(trial, shortest_s)
    if trial.duration < seconds_needed(window_s):
        return f"{lasts}, too short for a window of {window_s} s; shorten --window"
    return "blinks, clenches or movement spoil too much of it"


def why_short(trial: Trial, shortest_s: int) -> str:
    needs = f"a track needs about {shortest_s} s{_if_minutes(trial.duration)}"
    return f"it lasts {trial.duration:g} s, and {needs}"


def _if_minutes(duration: float) -> str:
    """A hint for a duration that may be minutes.seconds, or a spreadsheet's fraction of a day."""
    if duration < 1:
        return "; if a spreadsheet made a number of a time, write it in seconds"
    minutes, seconds = divmod(round(100 * duration), 100)
    dotted = 0 < seconds < 60
    return f"; if that means minutes, write {minutes}:{seconds:02}" if dotted else ""
