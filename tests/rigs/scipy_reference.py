"""The composite descriptors in floats, from SciPy's designs and the textbook definitions."""

from itertools import combinations

import numpy as np
from scipy import signal, stats

BANDS = {
    "delta": (0.5, 4, 2),
    "theta": (4, 8, 1),
    "alpha": (8, 13, 1),
    "beta_low": (13, 20, 1),
    "beta_high": (20, 30, 1),
    "gamma_low": (30, 49, 0.5),
    "gamma_high": (51, 90, 0.5),
}


def bands_at(rate):
    return {name: band for name, band in BANDS.items() if name != "gamma_high" or rate >= 187}


def same_design(microvolts, rate):
    """Analytic signals from float FIR filters of the documented design."""

    def shifted_low_pass(length_s, cutoff, beta, centre_hz):
        reach = int(rate * length_s / 2)
        taps = signal.firwin(2 * reach + 1, cutoff, window=("kaiser", beta), fs=rate)
        return 2 * taps * np.exp(2j * np.pi * centre_hz * np.arange(-reach, reach + 1) / rate)

    def apply(taps, rows):
        return signal.fftconvolve(rows, taps[None], mode="same", axes=1)

    hann = signal.windows.hann(2 * rate + 1)
    unwanted = hann / hann.sum() + sum(shifted_low_pass(2, 1.2, 6, hz).real for hz in (50, 60))
    clean = microvolts - apply(unwanted, microvolts)
    return {
        name: apply(shifted_low_pass(length_s, (high - low) / 2, 5, (low + high) / 2), clean)
        for name, (low, high, length_s) in bands_at(rate).items()
    }


class Textbook:
    """IIR notches, Butterworth bands run forwards and backwards, and the Hilbert transform."""

    def __init__(self, rate):
        notches = [signal.tf2sos(*signal.iirnotch(hz, hz / 2, rate)) for hz in (50, 60)]
        self._notches = np.vstack(notches)
        self._bands = {
            name: signal.butter(4, (low, high), "bandpass", fs=rate, output="sos")
            for name, (low, high, _) in bands_at(rate).items()
        }

    def __call__(self, microvolts):
        clean = signal.sosfiltfilt(self._notches, microvolts - microvolts.mean(axis=1)[:, None])
        return {n: signal.hilbert(signal.sosfiltfilt(sos, clean)) for n, sos in self._bands.items()}


def describe(analytic, channels, twins, span=slice(None)):
    envelopes = {band: np.abs(rows[:, span]) for band, rows in analytic.items()}
    strength = {
        band: dict(zip(channels, e.mean(axis=1), strict=True)) for band, e in envelopes.items()
    }
    values = {}
    for band, of in strength.items():
        for channel in channels:
            values[f"strength:{band}:{channel}"] = of[channel]
            values[f"relative:{band}:{channel}"] = of[channel] / sum(
                s[channel] for s in strength.values()
            )
        for left, right in twins:
            values[f"asymmetry:{band}:{left}-{right}"] = of[left] - of[right]
            values[f"asymmetry_norm:{band}:{left}-{right}"] = (of[left] - of[right]) / (
                of[left] + of[right]
            )
    bins = {
        band: np.floor(np.angle(analytic[band][:, span]) * (9 / np.pi)).astype(int) % 18
        for band in list(analytic)[:-1]
    }
    for slow, fast in combinations(analytic, 2):
        for channel, index, size in zip(channels, bins[slow], envelopes[fast], strict=True):
            means = np.bincount(index, size, 18) / np.bincount(index, minlength=18)
            values[f"pac:{slow}-{fast}:{channel}"] = 1 - stats.entropy(means) / np.log(18)
    return values
