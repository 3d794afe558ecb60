"""Fits the factor model with which `power` stands in for a missing sensor. It sees no rating."""

from dataclasses import dataclass

import numpy as np

from frisson.eeg.samples import Floats, Mask
from frisson.methods.base import MIN_SENSORS
from frisson.methods.linear import Imputer

_FACTORS = 16
# Shrinkage: a correlation that rests on this many plays is halved.
_HALVING_PLAYS = 10
# The share of each feature's variance that the factors may not explain.
_OWN_SHARE = 0.2
_LEVEL_ROUNDS = 10


@dataclass(frozen=True)
class Imputation:
    """`power`'s encoder: fills the NaN of missing sensors in (windows, features)."""

    imputer: Imputer
    # For each sensor, the share of plays that had it.
    presence: Floats

    def __call__(self, windows: Floats) -> Floats:
        usable, filled = usable_in(windows, len(self.presence)), np.array(windows)
        for pattern in () if usable.all() else np.unique(usable, axis=0):
            rows = (usable == pattern).all(axis=1)
            filled[rows] = self.imputer.fill(filled[rows], pattern)
        return filled

    def spread(self, filled: Floats) -> Floats:
        """Each feature's standard deviation, had its sensor always worked.

        Filled values vary less than real ones, which would inflate a rarely seen sensor's weights.
        """
        variances = filled.var(axis=0).reshape(-1, len(self.presence))
        typical = variances.sum(axis=1, keepdims=True) / self.presence.sum()
        spread: Floats = np.sqrt(variances + (1 - self.presence) * typical).ravel()
        return spread


def usable_in(windows: Floats, sensors: int) -> Mask:
    """The sensors that have values in each window. Shape (windows, sensors)."""
    return np.isfinite(windows[:, :sensors])


def with_only(windows: Floats, kept: Mask) -> Floats:
    """The windows as they would be had the other sensors failed, less those left with too few."""
    hidden = np.where(np.resize(kept, windows.shape[1]), windows, np.nan)
    enough: Floats = hidden[usable_in(hidden, len(kept)).sum(axis=1) >= MIN_SENSORS]
    return enough


def fit_imputation(plays: list[Floats], sensors: int) -> Imputation:
    """From each play's windows. Correlations are taken over whichever pairs were seen together."""
    windows = np.concatenate(plays)
    known = np.isfinite(windows)
    counts = np.maximum(known.sum(axis=0), 1)
    mean, deviations = np.zeros(windows.shape[1]), np.array(windows)
    levels = deviations[:, -sensors:]
    # A window's levels are centred on its own sensors, so the two means are found in turn.
    for _ in range(1 if known.all() else _LEVEL_ROUNDS):
        shift = np.nansum(deviations, axis=0) / counts
        mean, deviations[:] = mean + shift, deviations - shift
        levels -= np.nanmean(levels, axis=1, keepdims=True)
    deviations[~known] = 0
    squares = np.square(deviations).T @ known
    correlations = deviations.T @ deviations / np.sqrt(np.maximum(squares * squares.T, 1e-24))
    presence = np.array([np.isfinite(play).mean(axis=0) for play in plays])
    together = presence.T @ presence
    correlations *= together / (together + _HALVING_PLAYS)
    np.fill_diagonal(correlations, 1)
    variances, axes = np.linalg.eigh(correlations)
    loadings = axes[:, -_FACTORS:] * np.sqrt((1 - _OWN_SHARE) * variances[-_FACTORS:].clip(0))
    noise = np.maximum(1 - np.square(loadings).sum(axis=1), _OWN_SHARE)
    spread = np.sqrt(squares.diagonal() / counts)
    # A feature that was never seen to vary says nothing about the others.
    varies = spread > 1e-9
    scaled = loadings * (spread * varies)[:, None]
    imputer = Imputer(mean, scaled, np.where(varies, noise * spread**2, 1))
    return Imputation(imputer, presence[:, :sensors].mean(axis=0))
