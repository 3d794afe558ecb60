"""What the learner expects before it has seen a label: where an effect may lie, and which way."""

from collections.abc import Iterator, Sequence

import numpy as np

from frisson.eeg.samples import Floats
from frisson.methods.signals import BAND_NAMES, BAND_SIGNALS, REGIONS, SIGNAL_NAMES

# Weights over `REGIONS`.
_FRONT, _REAR = (0, 1, 1, 0), (1, 0, 0, 1)
_RIGHT_LESS_LEFT_FRONT, _RIGHT_LESS_LEFT_REAR = (0, -1, 1, 0), (-1, 0, 0, 1)


def _bands(names: Sequence[str], regions: Sequence[float]) -> Floats:
    vector = np.zeros(len(SIGNAL_NAMES))
    vector[:BAND_SIGNALS] = np.outer([name in names for name in BAND_NAMES], regions).ravel()
    return vector


def _only(name: str) -> Floats:
    return np.array([signal == name for signal in SIGNAL_NAMES], np.float64)


# Each as weights over the signals, signed so that it is expected to rise with liking.
NAMED_SIGNALS = {
    "frontal_asymmetry": _bands(["alpha"], _RIGHT_LESS_LEFT_FRONT),
    "frontal_theta": _bands(["theta"], _FRONT),
    "frontal_beta": _bands(["beta_low", "beta_high"], _FRONT),
    "frontal_gamma": _bands(["gamma_low"], _FRONT),
    "coupling": _only("coupling"),
    "blink_rate": -_only("blinks"),
    "face_muscle": -_bands(["gamma_high"], _FRONT) - _only("jaw"),
}


def _patterns() -> Iterator[Floats]:
    places = (*np.eye(len(REGIONS)).tolist(), _FRONT, _REAR, (1, 1, 1, 1))
    for width in (1, 2):
        for first in range(len(BAND_NAMES) - width + 1):
            for place in (*places, _RIGHT_LESS_LEFT_FRONT, _RIGHT_LESS_LEFT_REAR):
                yield _bands(BAND_NAMES[first : first + width], place)
    yield from map(_only, SIGNAL_NAMES[BAND_SIGNALS:])


# Shaped (signals, patterns): one or two neighbouring bands that rise or fall together in one place.
PATTERNS = np.column_stack(list(_patterns()))


def _covariance() -> Floats:
    """Rough figures for plays of one sitting. Neighbouring bands, and sensors, move together."""
    steps = np.arange(len(BAND_NAMES))
    covariance = np.eye(len(SIGNAL_NAMES))
    covariance[:BAND_SIGNALS, :BAND_SIGNALS] = np.kron(
        0.8 ** np.abs(steps - steps[:, None]), 0.3 + 0.7 * np.eye(len(REGIONS))
    )
    scales = np.array([*[0.15] * BAND_SIGNALS, 0.25, 0.1, 0.1])
    covariance *= np.outer(scales, scales)
    return covariance


COVARIANCE = _covariance()
# Dry sensors pick up the eyes in the slowest band on the forehead, and muscle in the fast ones.
FROM_THE_FACE = (
    _bands(["delta", "beta_high"], _FRONT)
    + _bands(["gamma_low", "gamma_high"], (1, 1, 1, 1))
    + _only("blinks")
    + _only("jaw")
)
