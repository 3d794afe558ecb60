"""Against an independent implementation or a known answer, on simulated data."""

import numpy as np
import pytest

from frisson.dsp.hmm import Classifier
from frisson_train.algorithms import baum_welch
from rigs.hmm_reference import in_hmmlearn, random_hmm

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(("states", "gaussians"), [(1, 1), (3, 2), (7, 16)])
def test_forward_and_viterbi_likelihoods_are_hmmlearns(states, gaussians):
    hmms = [random_hmm(seed, states, gaussians, 4) for seed in range(3)]
    sequences = RANDOM.normal(0, 1.5, (5, 64, 4))
    forward = [[in_hmmlearn(hmm).score(sequence) for hmm in hmms] for sequence in sequences]
    viterbi = [[in_hmmlearn(hmm).decode(sequence)[0] for hmm in hmms] for sequence in sequences]
    np.testing.assert_allclose(Classifier(hmms, viterbi=False).log_likelihoods(sequences), forward)
    np.testing.assert_allclose(Classifier(hmms, viterbi=True).log_likelihoods(sequences), viterbi)


def test_a_round_of_baum_welch_is_hmmlearns(monkeypatch):
    monkeypatch.setattr(baum_welch, "_BATCH_CELLS", 5000)
    hmm, sequences = random_hmm(0, 3, 4, 2), RANDOM.normal(0, 1.5, (20, 64, 2))
    ours, log_likelihood = baum_welch.reestimate(hmm, sequences)
    theirs = in_hmmlearn(hmm).fit(sequences.reshape(-1, 2), [64] * 20)
    assert log_likelihood == pytest.approx(theirs.monitor_.history[0])
    # hmmlearn takes each variance about the mean of the round before.
    variances = theirs.covars_ - (theirs.means_ - hmm.means) ** 2
    expected = (theirs.startprob_, theirs.transmat_, theirs.weights_, theirs.means_, variances)
    for part, expected_part in zip(ours, expected, strict=True):
        np.testing.assert_allclose(part, expected_part, atol=1e-4)


def test_baum_welch_recovers_a_known_chain():
    truth = random_hmm(0, 3, 1, 2)._replace(
        means=np.array([[[-4.0, 0]], [[0, 4]], [[4, 0]]]), transitions=0.85 * np.eye(3) + 0.05
    )
    frames, _ = in_hmmlearn(truth).sample(6400, random_state=0)
    fitted = baum_welch.fit_hmm(frames.reshape(100, 64, 2), 3, 1)
    order = fitted.means[:, 0, 0].argsort()
    np.testing.assert_allclose(fitted.means[order], truth.means, atol=0.15)
    np.testing.assert_allclose(
        fitted.transitions[np.ix_(order, order)], truth.transitions, atol=0.03
    )
