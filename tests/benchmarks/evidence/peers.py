"""Two plain peers, made of SciPy, scikit-learn and pyRiemann, on the tracks that `power` takes."""

import numpy as np
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from scipy.signal import butter, sosfiltfilt, welch
from sklearn.covariance import oas
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from frisson.dsp.band_levels import BANDS_HZ
from frisson_train.features.extraction import extract_all
from frisson_train.features.sittings import earlier_stretches
from frisson_train.study.excerpts import MARGIN_S
from frisson_train.validation.metrics import main_metric
from frisson_train.validation.splits import folds_for

_PENALTIES = np.geomspace(0.01, 1e4, 13)


class Tracks:
    """A study's examples, with each one's whole signal in µV. Nothing is cut as an artifact."""

    def __init__(self, job):
        self.examples = extract_all(job, [job.trainer()]).examples
        self.folds, self.rate_hz = folds_for(job.split, self.examples), job.layout.rate_hz
        margin, plays = MARGIN_S * self.rate_hz, dict(job.tracks())
        trials = [trial for (trial,) in self.examples.trials]
        self.signals = [
            _bridged(plays[t].track.signal.microvolts()[:, margin:-margin]) for t in trials
        ]
        row_of = {trial.where: row for row, trial in enumerate(trials)}
        before = {trial.where: earlier for trial, earlier in earlier_stretches(job.heard)}
        # For each example, the rows of its sitting's earlier tracks.
        self.earlier = [
            [row_of[other.where] for other in before[trial.where] if other.where in row_of]
            for trial in trials
        ]

    def figure(self, features_for):
        """`features_for` a fold gives its training rows and its held-out rows."""
        targets, predicted = self.examples.targets, np.empty(len(self.signals))
        for fold in self.folds:
            (train, held_out), values = features_for(fold), targets.values[fold.train]
            head = LogisticRegression(max_iter=1000) if targets.classes else RidgeCV(_PENALTIES)
            model = make_pipeline(StandardScaler(), head).fit(train, values)
            # A fold's mean rating is lower just where its held-out ratings are high.
            offset = 0 if targets.classes else values.mean()
            predicted[fold.held_out] = model.predict(held_out) - offset
        return main_metric(predicted, targets)


def _bridged(signal):
    times = np.arange(signal.shape[1])
    known = np.isfinite(signal)
    rows = zip(signal, known, strict=True)
    return np.array([np.interp(times, times[at], row[at]) if at.any() else at for row, at in rows])


def log_band_power(job):
    tracks = Tracks(job)

    def powers(signal):
        hz, density = welch(signal, tracks.rate_hz, nperseg=2 * tracks.rate_hz)
        bands = [density[:, (hz >= low) & (hz < high)].mean(1) for low, high in BANDS_HZ.values()]
        return np.log(np.ravel(bands) + 1e-12)

    rows = np.array([powers(signal) for signal in tracks.signals])
    return tracks.figure(lambda fold: (rows[fold.train], rows[fold.held_out]))


def recentred_covariances(job):
    """A held-out track is recentred on its earlier ones, with the training mean as one more."""
    tracks = Tracks(job)
    filters = (butter(4, hz, "band", fs=tracks.rate_hz, output="sos") for hz in BANDS_HZ.values())
    by_band = [np.array([oas(sosfiltfilt(f, x).T)[0] for x in tracks.signals]) for f in filters]

    def in_one_band(matrices, fold):
        centre = mean_riemann(matrices[fold.train])
        values, vectors = np.linalg.eigh(centre)
        whitener = vectors / np.sqrt(values) @ vectors.T
        white, identity = whitener @ matrices @ whitener, np.eye(len(centre))
        held_out = [
            tangent_space(
                white[row], mean_riemann(np.array([identity, *white[tracks.earlier[row]]]))
            )
            for row in fold.held_out
        ]
        return tangent_space(white[fold.train], identity), held_out

    def features_for(fold):
        parts = [in_one_band(matrices, fold) for matrices in by_band]
        return map(np.hstack, zip(*parts, strict=True))

    return tracks.figure(features_for)
