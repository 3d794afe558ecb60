"""The strength of the five classical rhythms in one second, for showing and for nothing else."""

from functools import cache

import numpy as np

from frisson.eeg.samples import SAMPLE_FRACTION_BITS, Block, Floats

# Each from its first frequency up to, but without, its second. Gamma stops short of the mains.
BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
_LEAST_RECEIVED = 0.8


def band_levels(second: Block, rows: list[int]) -> dict[str, float] | None:
    """Each band's RMS in µV, as the median over these rows; None if too little of each arrived."""
    ticks, signals = np.arange(second.length), []
    for row in rows:
        if (valid := second.valid[row]).mean() >= _LEAST_RECEIVED:
            signal = np.interp(ticks, ticks[valid], second.samples[row][valid])
            signals.append((signal - signal.mean()) / 2**SAMPLE_FRACTION_BITS)
    if not signals:
        return None
    # A second's bins are whole hertz.
    power = np.abs(np.fft.rfft(np.array(signals) * _window(second.length))) ** 2
    levels = {}
    for name, (low, high) in BANDS_HZ.items():
        rms = np.sort(np.sqrt(power[:, low:high].sum(axis=1)))
        levels[name] = round(float(rms[(len(rms) - 1) // 2] + rms[len(rms) // 2]) / 2, 1)
    return levels


@cache
def _window(length: int) -> Floats:
    """A periodic Hann window, scaled so that the one-sided bins sum to the mean square."""
    window = np.hanning(length + 1)[:-1]
    scaled: Floats = window * np.sqrt(2 / (length * np.square(window).sum()))
    return scaled
