"""Ridge regression averaged over penalties and priors, each weighted by its evidence.

Thirty tracks are too few to choose a penalty or a band by cross-validation without the choice being
mostly noise. The marginal likelihood needs no split, and averaging needs no choice. One
decomposition per prior serves every penalty and every shuffle of the targets.
"""

from collections.abc import Sequence

import numpy as np

from frisson.eeg.samples import Floats

# The noise's variance over the signal's.
PENALTIES = np.geomspace(1e-3, 1e2, 21)


def averaged_ridge(
    inputs: Floats, targets: Floats, priors: Sequence[Floats], penalties: Floats = PENALTIES
) -> Floats:
    """Centred (rows, features) and (rows, versions, outputs) give (features, versions, outputs).

    A prior is the relative variance of each feature's weight. Versions are separate problems, and
    the outputs of one version share their evidence.
    """
    freedom, (_, versions, outputs) = max(len(inputs) - 1, 1), targets.shape
    flat = targets.reshape(len(targets), -1)
    squares = np.square(flat).sum(axis=0)
    weights = np.zeros((inputs.shape[1], versions, outputs))
    total, best = np.zeros(versions), np.full(versions, -np.inf)
    for prior in priors:
        left, singular, right = np.linalg.svd(inputs * np.sqrt(prior), full_matrices=False)
        signal = np.square(singular)
        noise = penalties[:, None] * max(signal.sum() / freedom, 1e-12)
        along = left.T @ flat
        unexplained = squares - (signal / (signal + noise)) @ np.square(along)
        unexplained = unexplained.reshape(-1, versions, outputs).sum(axis=2)
        # With the noise's level integrated out, which leaves the targets' unit free.
        evidence = np.log1p(signal / noise).sum(axis=1, keepdims=True)
        evidence = -outputs / 2 * (evidence + freedom * np.log(np.maximum(unexplained, 1e-300)))
        newest = np.maximum(best, evidence.max(axis=0))
        fade, shares = np.exp(best - newest), np.exp(evidence - newest)
        gains = (singular / (signal + noise)).T @ shares
        shrunk = (gains.repeat(outputs, axis=1) * along).reshape(len(singular), -1)
        of_prior = (np.sqrt(prior)[:, None] * right.T @ shrunk).reshape(weights.shape)
        weights, total, best = (
            fade[:, None] * weights + of_prior,
            fade * total + shares.sum(0),
            newest,
        )
    return weights / total[:, None]
