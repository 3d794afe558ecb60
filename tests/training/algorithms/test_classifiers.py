"""Against an independent implementation or a known answer, on simulated data."""

import numpy as np
import pytest
from scipy.spatial.distance import mahalanobis
from scipy.stats import multivariate_normal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from frisson.methods.onnx_model import OnnxModel
from frisson_train.algorithms.classifiers import (
    CLASSIFIERS,
    GaussianSvm,
    Lda,
    Mahalanobis,
    NearestNeighbours,
    Qda,
)
from frisson_train.algorithms.onnx_export import to_onnx

RANDOM = np.random.default_rng(0)
LABELS = np.arange(60) % 2
POINTS = (
    (RANDOM.normal(size=(60, 3)) * (1 + LABELS[:, None]) + LABELS[:, None])
    .astype("f4")
    .astype(float)
)
PROBES = RANDOM.normal(0.5, 2, (300, 3)).astype("f4").astype(float)
SCALED, SCALED_PROBES = map(StandardScaler().fit(POINTS).transform, (POINTS, PROBES))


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
    gaussians = [
        (of_class.mean(axis=0), (np.cov(of_class.T) + np.eye(3)) / 2) for of_class in classes
    ]
    densities = np.array(
        [multivariate_normal(*of_class).pdf(SCALED_PROBES) for of_class in gaussians]
    ).T
    qda = Qda().fit(POINTS, LABELS).predict_proba(PROBES)
    np.testing.assert_allclose(qda, densities / densities.sum(axis=1, keepdims=True))
    distances = [[mahalanobis(p, m, np.linalg.inv(c)) for m, c in gaussians] for p in SCALED_PROBES]
    nearest = Mahalanobis().fit(POINTS, LABELS).predict(PROBES)
    np.testing.assert_array_equal(nearest, np.argmin(distances, axis=1))


def test_lda_is_scikit_learns_with_a_shrunk_covariance():
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(SCALED, LABELS)
    covariance = 0.8 * theirs.covariance_ * 60 / 58 + 0.2 * np.eye(3)
    densities = np.array(
        [multivariate_normal(mean, covariance).pdf(SCALED_PROBES) for mean in theirs.means_]
    ).T
    ours = Lda().fit(POINTS, LABELS).predict_proba(PROBES)
    np.testing.assert_allclose(ours, densities / densities.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", CLASSIFIERS)
def test_onnx_agrees_even_where_distances_tie(name, classes):
    points, probes = POINTS.round(), PROBES.round()
    model = CLASSIFIERS[name]().fit(points, np.arange(60) % classes)
    outputs = OnnxModel(to_onnx(model, 3), 3, classes).run(probes)
    np.testing.assert_allclose(outputs, model.predict_proba(probes), atol=1e-6)
