"""Mean energy in five bands, by three time-frequency transforms.

Each takes analytic signals shaped (channels, samples) at RATE_HZ, and gives (bands, channels).
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from frisson.eeg.samples import Floats

RATE_HZ = 128
BAND_NAMES = ("delta", "theta", "alpha", "beta", "gamma")
BAND_EDGES_HZ = np.array([1, 4, 8, 13, 30, 49])
# A transform sees three seconds and measures the middle one.
SEGMENT = 3 * RATE_HZ
MIDDLE = slice(RATE_HZ, 2 * RATE_HZ)
# Half-lengths of the Hamming windows, which are a tenth and a quarter of the segment.
ZAM_TIME_REACH, ZAM_LAG_REACH = SEGMENT // 20, SEGMENT // 8
ZAM_HZ = np.arange(1, 49, 0.5)

Analytic = NDArray[np.complex128]
Transform = Literal["spectrogram", "zam", "zam-squared", "hilbert-huang"]


def _band_means(hz: Floats) -> Floats:
    inside = (hz >= BAND_EDGES_HZ[:-1, None]) & (hz < BAND_EDGES_HZ[1:, None])
    weights: Floats = inside / inside.sum(axis=1, keepdims=True)
    return weights


_FFT_MEANS = _band_means(np.arange(RATE_HZ / 2 + 1))
_ZAM_MEANS = _band_means(ZAM_HZ)
_HAMMING = np.hamming(RATE_HZ)


def spectrogram(segment: Analytic) -> Floats:
    """Band energies from the Hamming-windowed spectrum of the middle second."""
    power: Floats = np.abs(np.fft.rfft(segment[:, MIDDLE].real * _HAMMING)) ** 2
    return _FFT_MEANS @ power.T


@cache
def _zam_kernels() -> tuple[NDArray[np.intp], NDArray[np.intp], Floats, Analytic]:
    lags = np.arange(ZAM_LAG_REACH + 1)[:, None]
    times = np.arange(MIDDLE.start - ZAM_TIME_REACH, MIDDLE.stop + ZAM_TIME_REACH)
    # The cone: a lag is smoothed over no more time than it spans.
    shifts = np.arange(-ZAM_TIME_REACH, ZAM_TIME_REACH + 1)
    cone = np.zeros((len(lags), len(times)))
    cone[:, shifts] = np.hamming(len(shifts)) * (np.abs(shifts) <= lags)
    # A negative lag is the conjugate of the positive one, which doubles the real part.
    taper = np.hamming(2 * ZAM_LAG_REACH + 1)[ZAM_LAG_REACH:, None] * np.where(lags, 2, 1)
    angles = 4 * np.pi * lags * ZAM_HZ / RATE_HZ
    to_frequency = np.asarray(taper * np.exp(-1j * angles), np.complex128)
    return times + lags, times - lags, np.fft.fft(cone).real, to_frequency.T


def zam_distribution(segment: Analytic) -> Floats:
    """The Zhao-Atlas-Marks distribution of the middle second, as (channels, ZAM_HZ, time)."""
    later, earlier, cone, to_frequency = _zam_kernels()
    products = segment[:, later] * segment[:, earlier].conj()
    smoothed = np.fft.ifft(np.fft.fft(products) * cone)[..., ZAM_TIME_REACH:-ZAM_TIME_REACH]
    return (to_frequency @ smoothed).real


def zam(segment: Analytic, squared: bool = False) -> Floats:
    """Band energies from the Zhao-Atlas-Marks distribution, or from its square."""
    distribution = zam_distribution(segment)
    values: Floats = (distribution**2 if squared else distribution).mean(axis=2)
    return _ZAM_MEANS @ values.T


def hilbert_huang(segment: Analytic, span: slice = MIDDLE) -> Floats:
    """Band energies over `span`, from each intrinsic mode's instantaneous power and frequency."""
    from frisson.dsp.emd import decompose  # loads SciPy, which only this transform needs

    channels, length = segment.shape
    modes, owners = decompose(segment.real)
    spectrum = np.fft.rfft(modes)
    spectrum[:, 1 : (length + 1) // 2] *= 2
    analytic = np.fft.ifft(spectrum, length)
    now, after = analytic[:, :-1][:, span], analytic[:, 1:][:, span]
    hz = np.angle(after * now.conj()) * (RATE_HZ / (2 * np.pi))
    # Slot 0 and the last take what lies outside every band.
    slots = np.searchsorted(BAND_EDGES_HZ, hz, side="right") * channels + owners[:, None]
    energy = np.bincount(
        slots.ravel(), (now.real**2 + now.imag**2).ravel(), (len(BAND_EDGES_HZ) + 1) * channels
    )
    cells = np.diff(BAND_EDGES_HZ)[:, None] * now.shape[1]
    means: Floats = energy.reshape(-1, channels)[1:-1] / cells
    return means


TRANSFORMS: dict[Transform, Callable[[Analytic], Floats]] = {
    "spectrogram": spectrogram,
    "zam": zam,
    "zam-squared": partial(zam, squared=True),
    "hilbert-huang": hilbert_huang,
}
