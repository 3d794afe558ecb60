"""Figures of merit, each over one prediction per track."""

import numpy as np

from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.study.targets import Targets


def nrmse(predicted: Floats, rated: Floats) -> float:
    return float(np.sqrt(np.mean((predicted - rated) ** 2)) / (HIGHEST_RATING - LOWEST_RATING))


def balanced_accuracy(predicted: Floats, actual: Floats) -> float:
    return float(np.mean([np.mean(predicted[actual == c] == c) for c in np.unique(actual)]))


def skill(predictions: Floats, targets: Targets) -> float:
    return (balanced_accuracy if targets.classes else spearman)(predictions, targets.values)


def explained(outputs: Floats, values: Floats) -> Floats:
    """R² for ratings, and the Brier skill with classes weighted equally; over any leading axes.

    Choices are made by this. Unlike a rank or a vote, it charges a model for false confidence.
    """
    classes = outputs.shape[-1]
    if classes == 1:
        errors = np.square(outputs[..., 0] - values).mean(axis=-1)
        share: Floats = 1 - errors / np.maximum(values.var(axis=-1), 1e-12)
        return share
    members = values[..., None] == np.arange(classes)
    sizes = members.sum(axis=-2)
    errors = (np.square(outputs - members).sum(axis=-1, keepdims=True) * members).sum(axis=-2)
    brier = (errors / np.maximum(sizes, 1)).sum(axis=-1) / np.count_nonzero(sizes, axis=-1)
    return np.asarray(1 - brier / (1 - 1 / classes))
