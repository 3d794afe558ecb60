"""Fits a GMM-HMM to many short sequences of one length, as a few matrix products per round."""

import warnings

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from frisson.dsp.hmm import Hmm, densities, density_matrix, forward, moments_of
from frisson.eeg.samples import Floats

KMEANS_ROUNDS = 50
ROUNDS = 100
# Of the log-likelihood per frame.
TOLERANCE = 0.001
# For standardised features. It stops a Gaussian from collapsing on a few frames.
VARIANCE_FLOOR = 1e-3
_PSEUDO_COUNT = 1e-6
# Frames times Gaussians in one pass, so that the work stays in the cache.
_BATCH_CELLS = 2**20


def fit_hmm(sequences: Floats, states: int, gaussians: int) -> Hmm:
    """From (sequences, time, features)."""
    hmm, before = initial_hmm(sequences, states, gaussians), -np.inf
    for _ in range(ROUNDS):
        hmm, log_likelihood = reestimate(hmm, sequences)
        if (log_likelihood - before) / sequences[..., 0].size < TOLERANCE:
            break
        before = log_likelihood
    return hmm


def initial_hmm(sequences: Floats, states: int, gaussians: int) -> Hmm:
    """k-means makes the states, and again each state's Gaussians. Every transition is possible."""
    frames = sequences.reshape(-1, sequences.shape[-1])
    frames = frames[:: max(1, len(frames) // (40 * states * gaussians))]
    state_of = _kmeans(frames, states).labels_
    members = [frames[state_of == s] if (state_of == s).any() else frames for s in range(states)]
    means = np.array([_kmeans(cluster, gaussians).cluster_centers_ for cluster in members])
    variances = np.array([cluster.var(axis=0) + VARIANCE_FLOOR for cluster in members])
    return Hmm(
        np.full(states, 1 / states),
        0.9 * np.eye(states) + 0.1 / states,
        np.full((states, gaussians), 1 / gaussians),
        means,
        variances[:, None].repeat(gaussians, axis=1),
    )


def _kmeans(frames: Floats, count: int) -> KMeans:
    enough = np.resize(frames, (max(count, len(frames)), frames.shape[1]))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return KMeans(count, n_init=1, max_iter=KMEANS_ROUNDS, random_state=0).fit(enough)


def reestimate(hmm: Hmm, sequences: Floats) -> tuple[Hmm, float]:
    """One round. Gives the better model, and the log-likelihood under the given one."""
    states, gaussians, features = hmm.means.shape
    batch = max(1, _BATCH_CELLS // (sequences.shape[1] * states * gaussians))
    parts = [_expect(hmm, sequences[at : at + batch]) for at in range(0, len(sequences), batch)]
    starts, steps, sums, log_likelihood = (
        np.sum(part, axis=0) for part in zip(*parts, strict=True)
    )
    sums = sums.reshape(gaussians, states, -1).swapaxes(0, 1)
    # A Gaussian that no frame claims stays where it was.
    counts = sums[..., -1:] + _PSEUDO_COUNT
    means = (sums[..., features:-1] + _PSEUDO_COUNT * hmm.means) / counts
    squares = (sums[..., :features] + _PSEUDO_COUNT * (hmm.variances + hmm.means**2)) / counts
    variances = np.maximum(squares - means**2, VARIANCE_FLOOR)
    better = Hmm(_shares(starts), _shares(steps), _shares(sums[..., -1]), means, variances)
    return better, float(log_likelihood)


def _shares(counts: Floats) -> Floats:
    padded = counts + _PSEUDO_COUNT
    shares: Floats = padded / padded.sum(axis=-1, keepdims=True)
    return shares


def _expect(hmm: Hmm, sequences: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Expected starts, transitions and each Gaussian's moments; and the log-likelihood."""
    count, length, _ = sequences.shape
    states = len(hmm.start)
    moments = moments_of(sequences.swapaxes(0, 1).reshape(count * length, -1))
    shares, offsets = densities(density_matrix(hmm), states, moments)
    by_state = shares.sum(axis=0)
    emissions = np.ascontiguousarray(by_state.T).reshape(length, count, states)
    alphas, scales = forward(hmm.start, hmm.transitions, emissions)
    # Becomes emission × beta / scale, which both recursions and the transition counts need.
    ahead, betas = emissions / scales, np.ones_like(alphas)
    backwards = np.ascontiguousarray(hmm.transitions.T)
    for time in range(length - 1, 0, -1):
        ahead[time] *= betas[time]
        np.matmul(ahead[time], backwards, out=betas[time - 1])
    occupancy = alphas * betas
    steps = hmm.transitions * (alphas[:-1].reshape(-1, states).T @ ahead[1:].reshape(-1, states))
    shares *= occupancy.reshape(-1, states).T / by_state
    sums = shares.reshape(-1, len(moments)) @ moments
    return occupancy[0].sum(axis=0), steps, sums, np.log(scales).sum() + offsets.sum()
