"""Neural Gas, Baum-Welch, ICA and the classifiers against their oracles, on simulated data."""

import numpy as np
import pytest
from scipy import signal
from scipy.cluster.vq import vq
from scipy.spatial.distance import mahalanobis
from scipy.stats import multivariate_normal
from sklearn.cluster import KMeans
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from frisson.dsp.design import design
from frisson.dsp.hmm import Classifier
from frisson.eeg.layout import Layout
from frisson.methods.composite import BANDS, CompositeFeatures
from frisson.methods.onnx_model import OnnxModel
from frisson_train.algorithms import baum_welch
from frisson_train.algorithms.classifiers import (
    CLASSIFIERS,
    GaussianSvm,
    Mahalanobis,
    NearestNeighbours,
    Qda,
)
from frisson_train.algorithms.ica import cleaning_matrix
from frisson_train.algorithms.neural_gas import neural_gas
from frisson_train.algorithms.onnx_export import to_onnx
from frisson_train.methods.ar_hmm import information_criteria
from rigs.hmm_reference import in_hmmlearn, random_hmm
from rigs.signals import NO_LIMITS, seconds_of

RANDOM = np.random.default_rng(0)
LABELS = np.arange(60) % 2
POINTS = (
    (RANDOM.normal(size=(60, 3)) * (1 + LABELS[:, None]) + LABELS[:, None])
    .astype("f4")
    .astype(float)
)
PROBES = RANDOM.normal(0.5, 2, (300, 3)).astype("f4").astype(float)
SCALED, SCALED_PROBES = map(StandardScaler().fit(POINTS).transform, (POINTS, PROBES))


def test_neural_gas_distorts_about_as_little_as_k_means():
    points = RANDOM.normal(size=(5000, 6)) * [5, 4, 3, 1, 1, 1]
    ours = vq(points, neural_gas(points, 40, np.random.default_rng(0)))[1]
    theirs = KMeans(40, n_init=3, random_state=0).fit(points).inertia_
    assert np.sum(ours**2) < 1.1 * theirs


@pytest.mark.parametrize(("states", "gaussians"), [(1, 1), (3, 2), (7, 16)])
def test_forward_and_viterbi_likelihoods_are_hmmlearns(states, gaussians):
    hmms = [random_hmm(seed, states, gaussians, 4) for seed in range(3)]
    sequences = RANDOM.normal(0, 1.5, (5, 64, 4))
    forward = [[in_hmmlearn(hmm).score(each) for hmm in hmms] for each in sequences]
    viterbi = [[in_hmmlearn(hmm).decode(each)[0] for hmm in hmms] for each in sequences]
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
    for part, its in zip(ours, expected, strict=True):
        np.testing.assert_allclose(part, its, atol=1e-4)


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


def test_bic_finds_the_true_order():
    waves = signal.lfilter([1], [1, -0.9, 0.7, -0.5], RANDOM.normal(size=(200, 300)))[:, 200:]
    assert 1 + information_criteria(waves).argmin() == 3


def test_knn_is_scikit_learns_and_the_nearest_settles_a_tie():
    ours = NearestNeighbours().fit(POINTS, LABELS)
    four, one = (KNeighborsClassifier(k).fit(SCALED, LABELS) for k in (4, 1))
    shares = four.predict_proba(SCALED_PROBES)
    tied = shares[:, 0] == 0.5
    assert tied.sum() > 20
    np.testing.assert_allclose(ours.predict_proba(PROBES), shares, atol=0.003)
    np.testing.assert_array_equal(ours.predict(PROBES)[tied], one.predict(SCALED_PROBES)[tied])


def test_the_svm_is_scikit_learns():
    ours = GaussianSvm().fit(POINTS, LABELS)
    theirs = SVC(C=ours.margin_, gamma=ours.gamma_).fit(SCALED, LABELS)
    log_odds = np.diff(np.log(ours.predict_proba(PROBES)))[:, 0]
    np.testing.assert_allclose(log_odds / 2, theirs.decision_function(SCALED_PROBES), atol=0.01)


def test_qda_and_mahalanobis_are_scipys():
    classes = [SCALED[code == LABELS] for code in (0, 1)]
    gaussians = [(each.mean(axis=0), (np.cov(each.T) + np.eye(3)) / 2) for each in classes]
    densities = np.array([multivariate_normal(*each).pdf(SCALED_PROBES) for each in gaussians]).T
    qda = Qda().fit(POINTS, LABELS).predict_proba(PROBES)
    np.testing.assert_allclose(qda, densities / densities.sum(axis=1, keepdims=True))
    distances = [[mahalanobis(p, m, np.linalg.inv(c)) for m, c in gaussians] for p in SCALED_PROBES]
    nearest = Mahalanobis().fit(POINTS, LABELS).predict(PROBES)
    np.testing.assert_array_equal(nearest, np.argmin(distances, axis=1))


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", CLASSIFIERS)
def test_onnx_agrees_even_where_distances_tie(name, classes):
    points, probes = POINTS.round(), PROBES.round()
    model = CLASSIFIERS[name]().fit(points, np.arange(60) % classes)
    outputs = OnnxModel(to_onnx(model, 3), 3, classes).run(probes)
    np.testing.assert_allclose(outputs, model.predict_proba(probes), atol=1e-6)


def test_ica_removes_planted_eye_heart_and_muscle_and_the_daemon_applies_it():
    channels = ("AF3", "AF4", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2", "C3", "C4")
    random, times = np.random.default_rng(1), np.arange(128 * 120) / 128
    brain = random.normal(0, 1, (12, 9)) @ random.laplace(0, 1.5, (9, len(times)))
    eye = sum(np.exp(-(((times - at) / 0.15) ** 2)) for at in random.uniform(0, 120, 40))
    heart = np.diff(np.exp(-(((times % 0.9 - 0.4) / 0.015) ** 2)), prepend=0)
    muscle = random.normal(size=len(times)) * (times % 17 < 0.6)
    patterns = [[90, 90, 50, 50, *[3] * 8], random.uniform(30, 50, 12), np.eye(12)[4] * 80]
    eeg = brain + np.transpose(patterns) @ [eye, heart, muscle]
    matrix, removed = cleaning_matrix(eeg - eeg.mean(axis=1, keepdims=True), channels, 128)
    assert sorted(removed) == ["eye", "heart", "muscle"]
    error = np.array(matrix) / 2**20 @ eeg - brain
    assert error.var(axis=1).sum() < 0.02 * (eeg - brain).var(axis=1).sum()

    def strengths(microvolts, unmixing=()):
        coefficients = design(128, BANDS, NO_LIMITS).model_copy(update={"unmixing": unmixing})
        features = CompositeFeatures(coefficients, Layout(channels, 128), 100)
        for second in seconds_of(microvolts, Layout(channels, 128)):
            features.push(second)
        return features.descriptors()[:72]

    np.testing.assert_allclose(strengths(eeg, matrix), strengths(brain), rtol=0.05)
    assert strengths(eeg)[0] > 5 * strengths(brain)[0]
