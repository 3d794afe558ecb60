"""The metrics of one split, each with a bootstrap interval and its chance level."""

import math

import numpy as np
from scipy.stats import rankdata, t

from frisson.bundle import Figures, Split
from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.algorithms.accuracy import balanced_accuracy
from frisson_train.algorithms.folds import Rows
from frisson_train.validation.held_out import decisions
from frisson_train.validation.metrics import nrmse
from frisson_train.validation.model_selection import ModelSelection, Selection

_RESAMPLES = 1000
# With fewer days or listeners than this, resampling them says nothing, and tracks are resampled.
_LEAST_GROUPS = 5
# Folds share their training tracks, which doubles a figure's variance where there is no effect.
# Resampling fixed predictions misses that.
_WIDENING = math.sqrt(2)
_NEARLY_ONE = 1 - 1e-9


def metrics_for(selector: ModelSelection, selection: Selection, split: Split) -> Figures:
    """The figures of a selection's held-out outputs. The 95 % intervals resample its groups."""
    targets, groups = selector.targets, selector.groups
    actual, predicted = targets.values, decisions(selection.nested)
    resampler = Resampler(groups if len(np.unique(groups)) >= _LEAST_GROUPS else targets.tracks)
    if targets.classes:
        accuracy = balanced_accuracy(predicted, actual)
        values = {"balanced_accuracy": accuracy, "baseline_accuracy": 1 / len(targets.classes)}
        ends = resampler.interval(resampler.balanced_accuracy(predicted, actual), accuracy)
        intervals = {"balanced_accuracy": _up_to(ends, values["baseline_accuracy"]).clip(0, 1)}
    else:
        centred = decisions(selection.centred)
        values = {
            "spearman": spearman(centred, actual),
            "nrmse": nrmse(predicted, actual),
            "baseline_nrmse": nrmse(decisions(selector.baseline), actual),
        }
        fisher = resampler.interval(
            _fisher(resampler.spearman(centred, actual)), _fisher(values["spearman"])
        )
        errors = resampler.interval(resampler.nrmse(predicted, actual), values["nrmse"])
        intervals = {"spearman": _up_to(np.tanh(fisher), 0), "nrmse": errors.clip(0, 1)}
    return Figures(
        **{name: round(value, 4) for name, value in values.items()},
        intervals={name: ends.round(4).tolist() for name, ends in intervals.items()},
        split=split,
        folds=len(selector.folds),
    )


def _up_to(ends: Floats, chance: float) -> Floats:
    """The interval, reaching chance at least.

    Where a study as a whole shows no effect, any trend in a fold's training tracks is reversed in
    its held-out ones. So a figure far below chance says nothing about new tracks.
    """
    return np.array([ends[0], max(ends[1], chance)])


def _fisher(correlation: Floats | float) -> Floats:
    return np.asarray(np.arctanh(np.clip(correlation, -_NEARLY_ONE, _NEARLY_ONE)))


class Resampler:
    """Draws whole groups of rows with replacement. Each metric has shape (resamples,)."""

    def __init__(self, groups: Rows) -> None:
        names, self._groups = np.unique(groups, return_inverse=True)
        evenly = np.full(len(names), 1 / len(names))
        self._draws = 1.0 * np.random.default_rng(0).multinomial(len(names), evenly, _RESAMPLES)

    def interval(self, resampled: Floats, value: Floats | float) -> Floats:
        """The 95 % percentile interval, widened for shared training, and as Student's t is."""
        count = self._draws.shape[1]
        few = math.sqrt(count / (count - 1)) * t.ppf(0.975, count - 1) / 1.96
        ends = np.quantile(resampled, [0.025, 0.975])
        return np.asarray(value + _WIDENING * few * (ends - value))

    def _sum(self, values: Floats) -> Floats:
        return self._draws @ np.bincount(self._groups, values)

    def _mean(self, values: Floats) -> Floats:
        return self._sum(values) / self._sum(np.ones(len(values)))

    def nrmse(self, predicted: Floats, actual: Floats) -> Floats:
        return np.sqrt(self._mean((predicted - actual) ** 2)) / (HIGHEST_RATING - LOWEST_RATING)

    def spearman(self, predicted: Floats, actual: Floats) -> Floats:
        """Of the ranks in the whole study. 0 where a resample has no spread."""
        a, b = rankdata(predicted), rankdata(actual)

        def covariance(first: Floats, second: Floats) -> Floats:
            return self._mean(first * second) - self._mean(first) * self._mean(second)

        spread = covariance(a, a) * covariance(b, b)
        return np.asarray(covariance(a, b) / np.sqrt(np.where(spread > 1e-6, spread, np.inf)))

    def balanced_accuracy(self, predicted: Floats, actual: Floats) -> Floats:
        members = 1.0 * (actual == np.unique(actual)[:, None])
        sizes = np.array([self._sum(member) for member in members])
        hits = np.array([self._sum(member * (predicted == actual)) for member in members])
        return np.asarray((hits / np.maximum(sizes, 1)).sum(0) / np.count_nonzero(sizes, axis=0))
