"""Why a sensor's second is of no use. The cause is only reported: it changes no score."""

from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frisson.dsp.design import MAINS_HZ
from frisson.dsp.quality import Contact
from frisson.eeg.samples import Floats, Mask

# The signal is centred in this many pieces, so that drift does not hide the hum.
_PIECES = 4
_MAINS_SHARE = 0.5
# Noise that a gap causes dies away between gaps, so this share of the second stays quiet.
_QUIET_SHARE = 0.15


class FaultCause(StrEnum):
    """Why a sensor is at fault. The values are those that `status` gives."""

    MAINS_HUM = "mains_hum"
    LOOSE_SENSOR = "loose_sensor"
    LOST_PACKETS = "lost_packets"
    FLAT_SIGNAL = "flat_signal"


class SensorLoss(NamedTuple):
    """How much of one channel's second cannot be used, and why."""

    cause: FaultCause
    share: float = 1.0


def cause_of_fault(contact: int, samples: NDArray[np.int32], received: Mask) -> FaultCause:
    """The cause for one channel's second that is railed, flat or lost."""
    if contact == Contact.LOST:
        return FaultCause.LOST_PACKETS
    if contact == Contact.FLAT:
        return FaultCause.FLAT_SIGNAL
    return (
        FaultCause.MAINS_HUM
        if mains_share(samples, received) > _MAINS_SHARE
        else FaultCause.LOOSE_SENSOR
    )


def cause_of_noise(samples: NDArray[np.int32], received: Mask, quiet: Mask) -> FaultCause:
    """The cause for one channel's second that is loud in the fast bands, except where `quiet`."""
    if mains_share(samples, received) <= _MAINS_SHARE:
        return FaultCause.LOOSE_SENSOR
    # Beside a loss, recorders put packets in the wrong place, which lets mains past its notch.
    from_gaps = not received.all() and quiet.mean() >= _QUIET_SHARE
    return FaultCause.LOST_PACKETS if from_gaps else FaultCause.MAINS_HUM


def mains_share(samples: NDArray[np.int32], received: Mask) -> float:
    """The share of one second's power that is at 50 Hz or at 60 Hz, whichever has more."""
    rate, signal = len(samples), samples.astype(np.float64) * received
    piece = np.arange(rate) * _PIECES // rate
    means = np.bincount(piece, signal) / np.maximum(np.bincount(piece, received), 1)
    signal = signal - means[piece] * received
    hum = np.square(_mains_waves(rate) @ signal).sum(axis=1).max()
    return float(2 * hum / max(np.count_nonzero(received) * (signal @ signal), 1))


@lru_cache(maxsize=2)
def _mains_waves(rate_hz: int) -> Floats:
    angles = 2 * np.pi * np.outer(MAINS_HZ, np.arange(rate_hz)) / rate_hz
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)
