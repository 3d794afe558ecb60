"""Metrics of held-out predictions, each over one prediction per track."""

import numpy as np

from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.algorithms.accuracy import balanced_accuracy
from frisson_train.study.targets import Targets


def nrmse(predicted: Floats, rated: Floats) -> float:
    """The root mean squared error, as a share of the rating scale's range."""
    return float(np.sqrt(np.mean((predicted - rated) ** 2)) / (HIGHEST_RATING - LOWEST_RATING))


def main_metric(predictions: Floats, targets: Targets) -> float:
    """Spearman's correlation for ratings, and balanced accuracy for classes."""
    return (balanced_accuracy if targets.classes else spearman)(predictions, targets.values)


def skill_score(outputs: Floats, values: Floats, baseline: Floats | None = None) -> Floats:
    """R² for ratings, or the Brier skill score with the classes weighted equally.

    Outputs are (..., examples, outputs) and values (..., examples). Model selection uses it
    because, unlike a rank or a vote, it penalises false confidence. R² is relative to `baseline`,
    shaped as the outputs, or else to the mean of the values.
    """
    classes = outputs.shape[-1]
    if classes == 1:
        errors = np.square(outputs[..., 0] - values).mean(axis=-1)
        guess = values.mean(axis=-1, keepdims=True) if baseline is None else baseline[..., 0]
        share: Floats = 1 - errors / np.maximum(np.square(guess - values).mean(axis=-1), 1e-12)
        return share
    members = values[..., None] == np.arange(classes)
    sizes = members.sum(axis=-2)
    errors = (np.square(outputs - members).sum(axis=-1, keepdims=True) * members).sum(axis=-2)
    brier = (errors / np.maximum(sizes, 1)).sum(axis=-1) / np.count_nonzero(sizes, axis=-1)
    return np.asarray(1 - brier / (1 - 1 / classes))
