"""Tests the predictions within days, and with whatever else the ratings follow regressed out.

That may be the order of play, the neighbouring tracks' ratings, movement or contact. EEG shows all
of these far better than it shows liking. The rows here are plays.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from frisson.eeg.samples import Floats
from frisson.methods.base import MIN_COVERAGE
from frisson_train.features.quality import SignalQuality
from frisson_train.study.examples import Examples
from frisson_train.validation.replays import example_numbers, means_by
from frisson_train.validation.runs import rows_by_sitting
from frisson_train.validation.splits import groups_for

# A measure whose correlation with the ratings has a p-value under this becomes a covariate.
_SUSPECT_P = 0.1
# Past this correlation and p-value a covariate is not enough, since the EEG may show the cause
# more exactly than our measure of it does.
_INSEPARABLE, _INSEPARABLE_P = 0.6, 0.01

ORDER, MOVEMENT = "the order of play", "the amount of movement"
CONTACT, NEIGHBOURS = "which sensors worked", "the neighbouring tracks' ratings"
# Each sensor that becomes a covariate costs a degree of freedom.
_MOST_SENSORS = 4
# So many plays on either side: for albums, and for moods.
_REACHES = (1, 4)


class Confounding(NamedTuple):
    """How closely the ratings follow causes other than liking."""

    # By cause: the ratings' strongest rank correlation with it, within days.
    correlations: dict[str, float]
    # The strongest cause, if any is suspect.
    suspect: str | None = None
    # Whether the ratings follow it too closely for it to be regressed out.
    inseparable: bool = False
    # Of the predictions' correlation with the ratings, with the days and the suspects regressed
    # out. None if that was not tested.
    p_value: float | None = None


class _Suspect(NamedTuple):
    """A measure that the ratings follow. The most troubling sorts last."""

    inseparable: bool
    correlation: float
    cause: str
    measure: Floats


def measures(plays: Examples, qualities: Sequence[SignalQuality]) -> list[tuple[str, Floats]]:
    """Each possible confound, as its name and an array of shape (plays,). Names repeat."""
    position = np.zeros(len(qualities))
    for rows in rows_by_sitting(plays):
        position[rows] = (np.arange(len(rows)) + 0.5) / len(rows)
    failed = 1.0 * np.array([quality.usable < MIN_COVERAGE for quality in qualities])
    changeable = np.argsort(-failed.var(axis=0), kind="stable")[:_MOST_SENSORS]
    return [
        (ORDER, position),
        (ORDER, np.abs(position - 0.5)),
        (MOVEMENT, np.array([quality.artifacts for quality in qualities])),
        (MOVEMENT, _slow_amplitude(qualities)),
        *((NEIGHBOURS, _neighbours_ratings(plays, reach)) for reach in _REACHES),
        *((CONTACT, failures) for failures in failed.T[changeable] if failures.any()),
    ]


def _slow_amplitude(qualities: Sequence[SignalQuality]) -> Floats:
    """Each play's amplitude under 4 Hz, a measure of movement.

    Each sensor is taken relative to its own mean, so it matters little which ones had contact.
    """
    amplitudes = np.ma.masked_invalid([quality.slow_amplitude for quality in qualities])
    return np.asarray((amplitudes - amplitudes.mean(axis=0)).mean(axis=1).filled(0))


def _neighbours_ratings(plays: Examples, reach: int) -> Floats:
    """The mean rating of other tracks within `reach` plays, less the sitting's mean."""
    ratings, tracks = plays.targets.ratings, plays.targets.tracks
    assert ratings is not None
    totals, counts = np.zeros((2, len(ratings)))
    for rows in rows_by_sitting(plays):
        deviations = ratings[rows] - ratings[rows].mean()
        for lag in range(1, min(reach + 1, len(rows))):
            other = tracks[rows[lag:]] != tracks[rows[:-lag]]
            for own, beside in ((rows[lag:], deviations[:-lag]), (rows[:-lag], deviations[lag:])):
                totals[own] += other * beside
                counts[own] += other
    return (totals / np.maximum(counts, 1)).round(9)


def confounding(
    plays: Examples, causes: list[tuple[str, Floats]], predicted: Floats, ratings: Floats
) -> Confounding:
    """Find the measures that the ratings follow, and test the predictions with those removed."""
    days, numbers = groups_for("day", plays), example_numbers(plays)

    def centred(values: Floats) -> Floats:
        ranks: Floats = stats.rankdata(values)
        return ranks - means_by(days, ranks)[days]

    def within_days(values: Floats) -> Floats:
        """Ranks less their day's mean, for each example: a track's plays are not independent."""
        return means_by(numbers, centred(values))

    def by_play(values: Floats) -> float:
        return partial_correlation(centred(values), centred(ratings), np.ones((len(days), 1)))[0]

    rated = within_days(ratings)
    constant = np.ones((len(rated), 1))
    spent = max(0, len(rated) - 1 - (len(days) - int(days.max()) - 1))
    correlations, suspects = dict[str, float](), list[_Suspect]()
    for cause, values in causes:
        r, above = partial_correlation(measure := within_days(values), rated, constant, spent)
        p = 2 * min(above, 1 - above)
        if cause == NEIGHBOURS:
            # Within a day, the other tracks' ratings fall as this one's rises, whatever the cause.
            r, p = max(r, 0), above / 2
        correlations[cause] = max(correlations.get(cause, 0.0), abs(r))
        if p < _SUSPECT_P:
            # A track's place differs from play to play, and only their mean may follow its rating.
            closeness = abs(by_play(values)) if cause == ORDER else abs(r)
            # The neighbours' ratings are known exactly, so they can always be regressed out.
            inseparable = closeness >= _INSEPARABLE and p < _INSEPARABLE_P and cause != NEIGHBOURS
            suspects.append(_Suspect(inseparable, abs(r), cause, measure))
    covariates = [constant, *(suspect.measure for suspect in suspects)]
    if any(suspect.cause == CONTACT for suspect in suspects):
        # Any pattern of failed sensors may stand for a rating, so they are allowed for together.
        covariates += [within_days(failures) for cause, failures in causes if cause == CONTACT]
    predicted = within_days(predicted)
    _, p = partial_correlation(predicted, rated, np.column_stack(covariates), spent)
    _, unadjusted_p = partial_correlation(predicted, rated, constant, spent)
    worst = max(suspects, key=lambda suspect: suspect[:2], default=None)
    if worst and (worst.inseparable or unadjusted_p < _SUSPECT_P):
        return Confounding(correlations, worst.cause, worst.inseparable, p)
    # Predictions that fail within days anyway are not explained by any suspect.
    return Confounding(correlations, p_value=max(p, unadjusted_p))


def partial_correlation(
    first: Floats, second: Floats, covariates: Floats, spent: int = 0
) -> tuple[float, float]:
    """Pearson's r with the covariates regressed out of both, and its one-sided p-value.

    `spent` counts the degrees of freedom that were used up beforehand.
    """
    both = np.column_stack([first, second])
    weights, _, rank, _ = np.linalg.lstsq(covariates, both)
    residuals, freedom = both - covariates @ weights, len(both) - int(rank) - 1 - spent
    sizes = np.linalg.norm(residuals, axis=0)
    if freedom < 1 or sizes.min() < 1e-6:
        return 0.0, 0.5
    r = float(residuals[:, 0] @ residuals[:, 1] / sizes.prod())
    return r, float(stats.t.sf(r * np.sqrt(freedom / max(1 - r * r, 1e-12)), freedom))
