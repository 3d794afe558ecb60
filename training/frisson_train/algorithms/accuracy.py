"""The metric by which classifiers are tuned and judged."""

import numpy as np

from frisson.eeg.samples import Floats


def balanced_accuracy(predicted: Floats, actual: Floats) -> float:
    """The mean recall of the classes that occur in `actual`."""
    return float(np.mean([np.mean(predicted[actual == c] == c) for c in np.unique(actual)]))
