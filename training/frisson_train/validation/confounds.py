"""What else the ratings might follow: the order of play, movement, contact, or a repeat's days.

EEG shows all of these far better than it shows liking. The first day itself is dealt with by
shuffling only within it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats

from frisson.eeg.samples import Floats
from frisson.methods.base import MIN_COVERAGE
from frisson_train.features.quality import SignalQuality
from frisson_train.study.examples import Examples
from frisson_train.validation.splits import groups_for

# A measure that the ratings follow this doubtfully is allowed for.
_SUSPECT_P = 0.1
# Past this, allowing for it is not enough: the EEG may know the movement better than we measure it.
_INSEPARABLE, _INSEPARABLE_P = 0.6, 0.01

ORDER, MOVEMENT, DAY = "the order of play", "the amount of movement", "the day"
CONTACT = "which sensors worked"
# Each one that is allowed for costs a degree of freedom.
_MOST_SENSORS = 4


class Confounding(NamedTuple):
    # By cause: the ratings' strongest rank correlation with it, within days.
    correlations: dict[str, float]
    # The strongest cause, if any is suspect.
    suspect: str | None = None
    inseparable: bool = False
    # That the predictions follow the ratings no further than the suspects explain.
    p_value: float = 0.0


def measures(examples: Examples, qualities: list[list[SignalQuality]]) -> list[tuple[str, Floats]]:
    days: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    for row, trials in enumerate(examples.trials):
        for trial in trials:
            days[trial.sitting].append((trial.order, row))
    values = examples.targets.values
    position, other_days = np.zeros((2, len(values)))
    for sitting, plays in days.items():
        rows = np.array([row for _, row in sorted(plays)])
        np.add.at(position, rows, (np.arange(len(rows)) + 0.5) / len(rows))
        for row in rows.tolist():
            if sitting != examples.sittings[row] and (rows != row).any():
                other_days[row] += values[rows[rows != row]].mean() - values.mean()
    counts = np.array([len(trials) for trials in examples.trials])
    position /= counts
    artifacts = np.array([np.mean([each.artifacts for each in its]) for its in qualities])
    failed = np.array(
        [np.mean([q.usable < MIN_COVERAGE for q in its], axis=0) for its in qualities]
    )
    changeable = np.argsort(-failed.var(axis=0), kind="stable")[:_MOST_SENSORS]
    return [
        (ORDER, position),
        (ORDER, np.abs(position - 0.5)),
        (MOVEMENT, artifacts),
        (MOVEMENT, _swell(qualities)),
        (DAY, other_days / counts),
        *((CONTACT, its) for its in failed.T[changeable] if its.any()),
    ]


def _swell(qualities: list[list[SignalQuality]]) -> Floats:
    """Each sensor counts against its own mean, so that it matters little which ones touched."""
    swells = np.ma.masked_invalid([each.swell for its in qualities for each in its])
    by_play = (swells - swells.mean(axis=0)).mean(axis=1).filled(0)
    ends = np.cumsum([len(its) for its in qualities])
    return np.array([its.mean() for its in np.split(by_play, ends[:-1])])


def confounding(
    examples: Examples, causes: list[tuple[str, Floats]], predicted: Floats, rated: Floats
) -> Confounding:
    days = groups_for("day", examples)
    known = np.eye(days.max() + 1)[days]
    rated, correlations, suspects = stats.rankdata(rated), dict[str, float](), []
    for cause, measure in causes:
        ranks = stats.rankdata(measure)
        r, above = partial_correlation(ranks, rated, known)
        correlations[cause] = max(correlations.get(cause, 0.0), abs(r))
        if (p := 2 * min(above, 1 - above)) < _SUSPECT_P:
            suspects.append((abs(r), p, cause, ranks))
    if not suspects:
        return Confounding(correlations)
    r, p, cause, _ = max(suspects, key=lambda each: each[0])
    # Any pattern of failed sensors may stand for a rating, so they are allowed for together.
    contact = [its for name, its in causes if name == CONTACT]
    together = contact if any(each[2] == CONTACT for each in suspects) else []
    known = np.column_stack([known, *together, *(ranks for *_, ranks in suspects)])
    _, p_value = partial_correlation(stats.rankdata(predicted), rated, known)
    return Confounding(correlations, cause, r >= _INSEPARABLE and p < _INSEPARABLE_P, p_value)


def partial_correlation(first: Floats, second: Floats, known: Floats) -> tuple[float, float]:
    """With the known columns regressed out of both; and the chance of one so high."""
    both = np.column_stack([first, second])
    weights, _, rank, _ = np.linalg.lstsq(known, both)
    left, freedom = both - known @ weights, len(both) - int(rank) - 1
    sizes = np.linalg.norm(left, axis=0)
    if freedom < 1 or sizes.min() < 1e-6:
        return 0.0, 0.5
    r = float(left[:, 0] @ left[:, 1] / sizes.prod())
    return r, float(stats.t.sf(r * np.sqrt(freedom / max(1 - r * r, 1e-12)), freedom))
