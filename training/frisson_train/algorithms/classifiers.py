"""The time-frequency papers' four classifiers and LDA, each a function of squared distances.

They work in float64 on float32 inputs, exactly as their ONNX graphs do: a k-NN vote turns on the
smallest difference. scikit-learn's own classes are their oracles in the tests.
"""

from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.svm import SVC

from frisson.eeg.samples import Floats, Mask
from frisson_train.algorithms.accuracy import balanced_accuracy
from frisson_train.algorithms.folds import Rows, tuning_folds

NEIGHBOURS = 4
# The nearest neighbour's vote is worth this much more, which settles a tie and nothing else.
NEAREST_BONUS = 0.01
# Towards the identity: a few dozen tracks cannot fix a full covariance.
SHRINKAGE = 0.5
# Less for a covariance that all the tracks share.
POOLED_SHRINKAGE = 0.2
# The soft margin, and the kernel's scale times the number of features. The first is the fallback.
_SVM_GRID = ((1.0, 1.0), (10.0, 0.1), (10.0, 1.0), (1.0, 0.1))


class DistanceClassifier(ClassifierMixin, BaseEstimator):
    """Base of the classifiers. It standardises X, which is (tracks, features)."""

    def fit(self, X: Floats, y: Rows, tracks: Rows | None = None) -> Self:
        self.n_features_in_ = X.shape[1]
        self.centre_, spread = X.mean(axis=0), X.std(axis=0)
        self.spread_ = np.where(spread > 1e-9, spread, 1)
        self.classes_, codes = np.unique(y, return_inverse=True)
        self._fit(self._scaled(X), codes, np.arange(len(X)) if tracks is None else tracks)
        return self

    def _scaled(self, X: Floats) -> Floats:
        scaled: Floats = (X.astype(np.float32) - self.centre_) / self.spread_
        return scaled

    def _fit(self, points: Floats, codes: Rows, tracks: Rows) -> None:
        raise NotImplementedError

    def _probabilities(self, points: Floats) -> Floats:
        raise NotImplementedError

    def predict_proba(self, X: Floats) -> Floats:
        return self._probabilities(self._scaled(X))

    def predict(self, X: Floats) -> Any:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


class NearestNeighbours(DistanceClassifier):
    """k-nearest neighbours with k = 4, in which the nearest settles a tie."""

    def _fit(self, points: Floats, codes: Rows, tracks: Rows) -> None:
        self.points_, self.votes_ = points, np.eye(len(self.classes_))[codes]
        weights = np.ones(min(NEIGHBOURS, len(points)))
        weights[0] += NEAREST_BONUS
        self.rank_weights_ = weights / weights.sum()

    def _probabilities(self, points: Floats) -> Floats:
        # Of equal distances the earlier track wins, as ONNX's TopK has it.
        order = cdist(points, self.points_, "sqeuclidean").argsort(axis=1, kind="stable")
        shares: Floats = self.rank_weights_ @ self.votes_[order[:, : len(self.rank_weights_)]]
        return shares


class GaussianSvm(DistanceClassifier):
    """An RBF-kernel SVM, one against the rest, with C and gamma tuned on inner folds."""

    def _fit(self, points: Floats, codes: Rows, tracks: Rows) -> None:
        distances = cdist(points, points, "sqeuclidean") / points.shape[1]
        folds = tuning_folds(tracks, codes, 3)

        def accuracy(setting: tuple[float, float]) -> float:
            kernel, guesses = np.exp(-setting[1] * distances), np.zeros(len(codes))
            for train, held_out in folds:
                weights, bias = self._solve(kernel[np.ix_(train, train)], codes[train], setting[0])
                guesses[held_out] = (kernel[np.ix_(held_out, train)] @ weights + bias).argmax(
                    axis=1
                )
            return balanced_accuracy(guesses, codes.astype(float))

        accuracies: dict[tuple[float, float], float] = {}
        for setting in _SVM_GRID:
            accuracies[setting] = accuracy(setting)
            if accuracies[setting] == 1:  # no later one can beat it
                break
        self.margin_, scale = max(accuracies, key=accuracies.__getitem__)
        self.points_, self.gamma_ = points, scale / points.shape[1]
        self.weights_, self.bias_ = self._solve(np.exp(-scale * distances), codes, self.margin_)

    def _solve(self, kernel: Floats, codes: Rows, margin: float) -> tuple[Floats, Floats]:
        count = len(self.classes_)
        weights, bias = np.zeros((len(codes), count)), np.zeros(count)
        for code in range(1 if count == 2 else 0, count):
            member = codes == code
            if member.all() or not member.any():
                bias[code] = 1 if member.any() else -1
                continue
            balance = len(codes) / (2 * np.bincount(member)[member.astype(int)])
            svm = SVC(C=margin, kernel="precomputed").fit(kernel, member, balance)
            weights[svm.support_, code], bias[code] = svm.dual_coef_[0], svm.intercept_[0]
        if count == 2:
            weights[:, 0], bias[0] = -weights[:, 1], -bias[1]
        return weights, bias

    def _probabilities(self, points: Floats) -> Floats:
        kernel = np.exp(-self.gamma_ * cdist(points, self.points_, "sqeuclidean"))
        return np.asarray(softmax(kernel @ self.weights_ + self.bias_, axis=1))


def _shrunk_covariance(deviations: Floats, means: int, shrinkage: float) -> Floats:
    """From deviations about so many means."""
    covariance = deviations.T @ deviations / max(len(deviations) - means, 1)
    shrunk: Floats = (1 - shrinkage) * covariance + shrinkage * np.eye(len(covariance))
    return shrunk


class Mahalanobis(DistanceClassifier):
    """The nearest class mean by Mahalanobis distance, with a shrunk covariance for each class."""

    uses_determinant = False

    def _fit(self, points: Floats, codes: Rows, tracks: Rows) -> None:
        members = [codes == code for code in range(len(self.classes_))]
        self.means_ = np.array([points[rows].mean(axis=0) for rows in members])
        roots = np.linalg.cholesky(self._covariances(points - self.means_[codes], members))
        self.whiteners_ = np.linalg.inv(roots).swapaxes(1, 2).copy()
        self.offsets_ = -np.log(roots.diagonal(0, 1, 2)).sum(axis=1) * self.uses_determinant

    def _covariances(self, deviations: Floats, members: list[Mask]) -> list[Floats]:
        return [_shrunk_covariance(deviations[rows], 1, SHRINKAGE) for rows in members]

    def _probabilities(self, points: Floats) -> Floats:
        whitened = (points - self.means_[:, None]) @ self.whiteners_
        return np.asarray(softmax(self.offsets_ - np.square(whitened).sum(axis=2).T / 2, axis=1))


class Qda(Mahalanobis):
    """Quadratic discriminant analysis with equal priors: Mahalanobis, plus the log determinant."""

    uses_determinant = True


class Lda(Mahalanobis):
    """Linear discriminant analysis with equal priors: one covariance, pooled over the classes."""

    def _covariances(self, deviations: Floats, members: list[Mask]) -> list[Floats]:
        return [_shrunk_covariance(deviations, len(members), POOLED_SHRINKAGE)] * len(members)


PAPER_CLASSIFIERS = ("knn", "svm", "qda", "mahalanobis")
CLASSIFIERS: dict[str, type[DistanceClassifier]] = {
    "knn": NearestNeighbours,
    "svm": GaussianSvm,
    "qda": Qda,
    "mahalanobis": Mahalanobis,
    "lda": Lda,
}
