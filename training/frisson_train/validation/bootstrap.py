"""The metrics of one split, each with a bootstrap interval and its chance level."""

from collections.abc import Callable, Sequence

import numpy as np

from frisson.bundle import Figures, Split
from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson_train.algorithms.accuracy import balanced_accuracy
from frisson_train.algorithms.folds import Fold, Rows
from frisson_train.study.targets import Targets
from frisson_train.validation.held_out import baseline_prediction, decisions
from frisson_train.validation.metrics import nrmse

_RESAMPLES = 1000
# With fewer days or listeners than this, resampling them says nothing, and tracks are resampled.
_LEAST_GROUPS = 5


def metrics_for(
    outputs: Floats, targets: Targets, split: Split, folds: Sequence[Fold], groups: Rows
) -> Figures:
    """From held-out outputs of shape (examples, outputs). The 95 % intervals resample `groups`."""
    predicted, actual = decisions(outputs), targets.values
    metrics: dict[str, Callable[[Floats, Floats], float]]
    if targets.classes:
        metrics = {"balanced_accuracy": balanced_accuracy}
        baselines = {"baseline_accuracy": 1 / len(targets.classes)}
    else:
        metrics = {"spearman": spearman, "nrmse": nrmse}
        mean = np.empty(len(actual))
        for train, held_out in folds:
            mean[held_out] = baseline_prediction(targets, train)
        baselines = {"baseline_nrmse": nrmse(mean, actual)}
    samples = _resamples(groups if len(set(groups.tolist())) >= _LEAST_GROUPS else targets.tracks)
    values = {name: metric(predicted, actual) for name, metric in metrics.items()}
    intervals = {
        name: np.quantile([metric(predicted[r], actual[r]) for r in samples], [0.025, 0.975])
        for name, metric in metrics.items()
    }
    return Figures(
        **{name: round(value, 4) for name, value in (values | baselines).items()},
        intervals={name: ends.round(4).tolist() for name, ends in intervals.items()},
        split=split,
        folds=len(folds),
    )


def _resamples(groups: Rows) -> list[Rows]:
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    draws = np.random.default_rng(0).integers(len(members), size=(_RESAMPLES, len(members)))
    return [np.concatenate([members[group] for group in draw]) for draw in draws.tolist()]
