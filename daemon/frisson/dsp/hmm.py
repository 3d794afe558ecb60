"""Likelihoods under hidden Markov models whose states are mixtures of diagonal Gaussians."""

from typing import NamedTuple

import numpy as np

from frisson.eeg.samples import Floats


class Hmm(NamedTuple):
    """One model's parameters, as probabilities and not their logarithms."""

    # (states,) and (from, to).
    start: Floats
    transitions: Floats
    # (states, gaussians), then (states, gaussians, features) twice.
    weights: Floats
    means: Floats
    variances: Floats


def moments_of(frames: Floats) -> Floats:
    """x², x and 1 for each frame. A Gaussian's log density is linear in these."""
    return np.concatenate([frames**2, frames, np.ones((*frames.shape[:-1], 1))], axis=-1)


def density_matrix(hmm: Hmm) -> Floats:
    """The matrix from moments to weighted log densities, shaped (gaussians × states, moments)."""
    precision = 1 / hmm.variances
    spread = np.log(2 * np.pi * hmm.variances) + hmm.means**2 * precision
    constant = np.log(hmm.weights) - spread.sum(axis=-1) / 2
    terms = np.concatenate([-precision / 2, hmm.means * precision, constant[..., None]], axis=-1)
    return terms.swapaxes(0, 1).reshape(-1, terms.shape[-1])


def densities(matrix: Floats, states: int, moments: Floats) -> tuple[Floats, Floats]:
    """Each Gaussian's weighted density over the frame's largest, and the log of that largest.

    They are shaped (gaussians, states, frames) and (frames,).
    """
    shares = matrix @ moments.T
    scale = shares.max(axis=0)
    shares -= scale
    # The floor keeps exp out of slow denormals, and any state possible.
    np.exp(np.maximum(shares, -200, out=shares), out=shares)
    return shares.reshape(-1, states, len(moments)), scale


def forward(start: Floats, transitions: Floats, emissions: Floats) -> tuple[Floats, Floats]:
    """The forward algorithm's normalised alphas, and their scales.

    `emissions` are shaped (time, ..., sequences, states).
    """
    alphas, scales = np.empty_like(emissions), np.empty((*emissions.shape[:-1], 1))
    prior, ones = start, np.ones((emissions.shape[-1], 1))
    for alpha, scale, emission in zip(alphas, scales, emissions, strict=True):
        np.multiply(prior, emission, out=alpha)
        alpha /= np.matmul(alpha, ones, out=scale)
        prior = alpha @ transitions
    return alphas, scales


class Classifier:
    """One HMM of the same size for each class, all scored in one pass."""

    def __init__(self, models: list[Hmm], viterbi: bool) -> None:
        self._matrices = [density_matrix(model) for model in models]
        self._start = np.stack([model.start for model in models])[:, None]
        self._transitions = np.stack([model.transitions for model in models])
        self._viterbi = viterbi

    def log_likelihoods(self, sequences: Floats) -> Floats:
        """(sequences, time, features) in, (sequences, classes) out."""
        count, length, _ = sequences.shape
        states = self._start.shape[-1]
        moments = moments_of(sequences.swapaxes(0, 1).reshape(count * length, -1))
        emissions = np.empty((length, len(self._matrices), count, states))
        total = np.empty((len(self._matrices), count))
        for number, matrix in enumerate(self._matrices):
            shares, scale = densities(matrix, states, moments)
            emissions[:, number] = shares.sum(axis=0).T.reshape(length, count, states)
            total[number] = scale.reshape(length, count).sum(axis=0)
        if not self._viterbi:
            total += np.log(forward(self._start, self._transitions, emissions)[1]).sum(axis=(0, 3))
            return total.T
        first, *rest = np.log(emissions)
        best, steps = np.log(self._start) + first, np.log(self._transitions)[:, None]
        for emission in rest:
            best = (best[..., None] + steps).max(axis=-2) + emission
        total += best.max(axis=-1)
        return total.T
