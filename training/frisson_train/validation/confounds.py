"""Checks whether ratings follow the order of play, movement, contact, or a repeat's other days.

EEG shows all of these far better than it shows liking. A track's first day needs no check here,
since the permutation test shuffles only within days.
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

# A measure whose correlation with the ratings has a p-value under this becomes a covariate.
_SUSPECT_P = 0.1
# Past this correlation and p-value a covariate is not enough, since the EEG may show the cause
# more exactly than our measure of it does.
_INSEPARABLE, _INSEPARABLE_P = 0.6, 0.01

ORDER, MOVEMENT, DAY = "the order of play", "the amount of movement", "the day"
CONTACT = "which sensors worked"
# Each sensor that becomes a covariate costs a degree of freedom.
_MOST_SENSORS = 4


class Confounding(NamedTuple):
    """How closely the ratings follow causes other than liking."""

    # By cause: the ratings' strongest rank correlation with it, within days.
    correlations: dict[str, float]
    # The strongest cause, if any is suspect.
    suspect: str | None = None
    # Whether the ratings follow it too closely for it to be regressed out.
    inseparable: bool = False
    # Of the predictions' correlation with the ratings, with the suspects regressed out. 0 if none.
    p_value: float = 0.0


def measures(examples: Examples, qualities: list[list[SignalQuality]]) -> list[tuple[str, Floats]]:
    """Each possible confound, as its name and an array of shape (examples,). Names repeat."""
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
    artifacts = np.array([np.mean([play.artifacts for play in plays]) for plays in qualities])
    failed = np.array(
        [np.mean([play.usable < MIN_COVERAGE for play in plays], axis=0) for plays in qualities]
    )
    changeable = np.argsort(-failed.var(axis=0), kind="stable")[:_MOST_SENSORS]
    return [
        (ORDER, position),
        (ORDER, np.abs(position - 0.5)),
        (MOVEMENT, artifacts),
        (MOVEMENT, _slow_amplitude(qualities)),
        (DAY, other_days / counts),
        *((CONTACT, failures) for failures in failed.T[changeable] if failures.any()),
    ]


def _slow_amplitude(qualities: list[list[SignalQuality]]) -> Floats:
    """Each example's amplitude under 4 Hz, a measure of movement.

    Each sensor is taken relative to its own mean, so it matters little which ones had contact.
    """
    amplitudes = np.ma.masked_invalid(
        [play.slow_amplitude for plays in qualities for play in plays]
    )
    by_play = (amplitudes - amplitudes.mean(axis=0)).mean(axis=1).filled(0)
    ends = np.cumsum([len(plays) for plays in qualities])
    return np.array([plays.mean() for plays in np.split(by_play, ends[:-1])])


def confounding(
    examples: Examples, causes: list[tuple[str, Floats]], predicted: Floats, rated: Floats
) -> Confounding:
    """Find the measures that the ratings follow, and test the predictions with those removed."""
    days = groups_for("day", examples)
    covariates = np.eye(days.max() + 1)[days]
    rated, correlations, suspects = stats.rankdata(rated), dict[str, float](), []
    for cause, measure in causes:
        ranks = stats.rankdata(measure)
        r, above = partial_correlation(ranks, rated, covariates)
        correlations[cause] = max(correlations.get(cause, 0.0), abs(r))
        if (p := 2 * min(above, 1 - above)) < _SUSPECT_P:
            suspects.append((abs(r), p, cause, ranks))
    if not suspects:
        return Confounding(correlations)
    r, p, cause, _ = max(suspects, key=lambda suspect: suspect[0])
    # Any pattern of failed sensors may stand for a rating, so they are allowed for together.
    contact = [failures for name, failures in causes if name == CONTACT]
    together = contact if any(suspect[2] == CONTACT for suspect in suspects) else []
    covariates = np.column_stack([covariates, *together, *(ranks for *_, ranks in suspects)])
    _, p_value = partial_correlation(stats.rankdata(predicted), rated, covariates)
    return Confounding(correlations, cause, r >= _INSEPARABLE and p < _INSEPARABLE_P, p_value)


def partial_correlation(first: Floats, second: Floats, covariates: Floats) -> tuple[float, float]:
    """Pearson's r with the covariates regressed out of both, and its one-sided p-value."""
    both = np.column_stack([first, second])
    weights, _, rank, _ = np.linalg.lstsq(covariates, both)
    residuals, freedom = both - covariates @ weights, len(both) - int(rank) - 1
    sizes = np.linalg.norm(residuals, axis=0)
    if freedom < 1 or sizes.min() < 1e-6:
        return 0.0, 0.5
    r = float(residuals[:, 0] @ residuals[:, 1] / sizes.prod())
    return r, float(stats.t.sf(r * np.sqrt(freedom / max(1 - r * r, 1e-12)), freedom))
