"""Removes eye, heart and muscle components with one matrix, which the daemon applies live."""

import re
import warnings
from collections.abc import Collection, Sequence

import numpy as np
from scipy import signal, stats
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from frisson.dsp.coefficients import TAP_FRACTION_BITS, TAP_SUM_LIMIT
from frisson.eeg.samples import Floats

# With fewer, there are not enough components to spare any.
MIN_CHANNELS = 8
MUSCLE_KURTOSIS = 12
ARTIFACTS = ("eye", "heart", "muscle")
_NEAR_EYES = re.compile(r"FP.|AF.|F[789]|F10", re.I)
_MOST_SAMPLES = 30_000


def cleaning_matrix(
    eeg: Floats, channels: Sequence[str], rate_hz: int, kinds: Collection[str] = ARTIFACTS
) -> tuple[tuple[tuple[int, ...], ...], list[str]]:
    """From (channels, samples) free of drift: the integer matrix, and what it removes."""
    spread = np.linalg.svd(np.cov(eeg), compute_uv=False)
    ica = FastICA(int((spread > 1e-6 * spread[0]).sum()), max_iter=100, tol=1e-3, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        # The near-Gaussian components never settle, and are not the ones wanted.
        ica.fit(eeg[:, :: 1 + eeg.shape[1] // _MOST_SAMPLES].T)
    matrix = np.eye(len(channels))
    removed: list[str] = []
    for number in np.argsort(-np.square(ica.mixing_).sum(axis=0)):
        pattern, weights = ica.mixing_[:, number], ica.components_[number]
        kind = _artifact_kind(weights @ eeg, pattern, channels, rate_hz)
        without = matrix - np.outer(pattern, weights)
        fits = np.abs(without).sum(axis=1).max() * 2**TAP_FRACTION_BITS < 0.99 * TAP_SUM_LIMIT
        if kind and kind in kinds and fits and len(removed) < len(channels) // 3:
            matrix = without
            removed.append(kind)
    integers = np.rint(matrix * 2**TAP_FRACTION_BITS).astype(int)
    return tuple(map(tuple, integers.tolist())), removed


def _artifact_kind(
    course: Floats, pattern: Floats, channels: Sequence[str], rate_hz: int
) -> str | None:
    shares = pattern**2 / (pattern**2).sum()
    frontal = shares[[bool(_NEAR_EYES.fullmatch(name)) for name in channels]].sum()
    hz, power = signal.welch(course, rate_hz, nperseg=min(2 * rate_hz, len(course)))
    if frontal > 0.7 and power[hz < 4].sum() > 0.6 * power.sum():
        return "eye"
    peakedness = stats.kurtosis(course, fisher=False)
    if peakedness > 5 and shares.max() < 0.35 and _beats(course, rate_hz):
        return "heart"
    return "muscle" if peakedness > MUSCLE_KURTOSIS else None


def _beats(course: Floats, rate_hz: int) -> bool:
    """Whether its energy recurs sharply, 40 to 150 times a minute."""
    energy = course**2 - np.mean(course**2)
    echo = signal.correlate(energy, energy, method="fft")[len(energy) - 1 :]
    plausible = echo[int(0.4 * rate_hz) : int(1.5 * rate_hz)]
    return bool(plausible.size and plausible.max() - np.median(plausible) > 0.2 * echo[0])
