"""Ridge regression averaged over penalties and priors, each weighted by its evidence.

Thirty tracks are too few to choose a penalty or a band by cross-validation without the choice being
mostly noise. The marginal likelihood needs no split, and averaging needs no choice. One
decomposition per prior serves every penalty and every shuffle of the targets.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from frisson.eeg.samples import Floats

# The noise's variance over the signal's.
PENALTIES = np.geomspace(1e-3, 1e2, 21)


class Decomposition(NamedTuple):
    """All that one prior needs of the inputs. None of it depends on the targets."""

    # (components, rows) and (features, components).
    left: Floats
    right: Floats
    # (penalties, components): the share of each component that is fitted, and its gain.
    fitted: Floats
    gains: Floats
    # (penalties, 1): what the evidence charges for the fit's freedom.
    log_determinant: Floats


def decompose(inputs: Floats, prior: Floats, penalties: Floats, freedom: int) -> Decomposition:
    is_root = prior.ndim == 2
    scaled = inputs @ prior if is_root else inputs * np.sqrt(prior)
    left, singular, right = np.linalg.svd(scaled, full_matrices=False)
    signal = np.square(singular)
    noise = penalties[:, None] * max(signal.sum() / freedom, 1e-12)
    return Decomposition(
        left.T,
        prior @ right.T if is_root else np.sqrt(prior)[:, None] * right.T,
        signal / (signal + noise),
        singular / (signal + noise),
        np.log1p(signal / noise).sum(axis=1, keepdims=True),
    )


def averaged_ridge(
    inputs: Floats, targets: Floats, priors: Sequence[Floats], penalties: Floats = PENALTIES
) -> Floats:
    """Centred (rows, features) and (rows, versions, outputs) give (features, versions, outputs).

    A prior is the relative variance of each feature's weight, or a matrix R for weights with the
    covariance R Rᵀ. Versions are separate problems, and the outputs of one version share their
    evidence.
    """
    freedom, (_, versions, outputs) = max(len(inputs) - 1, 1), targets.shape
    flat = targets.reshape(len(targets), -1)
    squares = np.square(flat).sum(axis=0)
    if len(inputs) > inputs.shape[1]:
        # Every prior sees the rows only through this square factor, however many there are.
        basis, inputs = np.linalg.qr(inputs)
        flat = basis.T @ flat
    weights = np.zeros((inputs.shape[1], versions, outputs))
    total, best = np.zeros(versions), np.full(versions, -np.inf)
    for prior in priors:
        parts = decompose(inputs, prior, penalties, freedom)
        along = parts.left @ flat
        unexplained = squares - parts.fitted @ np.square(along)
        unexplained = unexplained.reshape(-1, versions, outputs).sum(axis=2)
        # With the noise's level integrated out, which leaves the targets' unit free.
        misfit = freedom * np.log(np.maximum(unexplained, 1e-300))
        evidence = -outputs / 2 * (parts.log_determinant + misfit)
        newest = np.maximum(best, evidence.max(axis=0))
        fade, shares = np.exp(best - newest), np.exp(evidence - newest)
        shrunk = (parts.gains.T @ shares).repeat(outputs, axis=1) * along
        of_prior = (parts.right @ shrunk).reshape(weights.shape)
        weights, total, best = (
            fade[:, None] * weights + of_prior,
            fade * total + shares.sum(0),
            newest,
        )
    return weights / total[:, None]
