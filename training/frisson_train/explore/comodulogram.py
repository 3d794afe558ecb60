"""The modulation index of every pair of 1 Hz bands, with the daemon's phase bins and index."""

from typing import Any

import numpy as np
from scipy import fft, sparse

from frisson.dsp.coupling import modulation_index
from frisson.dsp.polar import PHASE_BINS, envelope, phase_bin
from frisson.eeg.samples import Floats, Mask

CENTRES_HZ = np.arange(1, 41)


class Comodulogram:
    """Phase-amplitude coupling of one channel, for every pair of 1 Hz bands from 1 to 40 Hz.

    The signal is filtered once. After that, any stretch or surrogate is one sparse product.
    """

    def __init__(self, signal: Floats, rate_hz: int, valid: Mask | None = None) -> None:
        # Padded, so that the end does not wrap round into the start.
        size = fft.next_fast_len(len(signal) + 2 * rate_hz)
        spectrum = fft.rfft(signal - signal.mean(), size)
        # The binning expects integers, and so values far above 1.
        spectrum *= 2**20 / max(float(signal.std()), 1e-9)
        # Single precision is ample for a picture, and halves the time.
        bands, hz = np.zeros((len(CENTRES_HZ), size), np.complex64), fft.rfftfreq(size, 1 / rate_hz)
        for band, centre in zip(bands, CENTRES_HZ, strict=True):
            # A raised cosine, at half height 0.5 Hz from the centre.
            near = slice(*np.searchsorted(hz, [centre - 1, centre + 1]))
            band[near] = spectrum[near] * (1 + np.cos(np.pi * (hz[near] - centre)))
        analytic: Any = fft.ifft(bands, overwrite_x=True)[:, : len(signal)].T
        real, imag = np.ascontiguousarray(analytic.real), np.ascontiguousarray(analytic.imag)
        self._envelopes = envelope(real, imag)
        bins = phase_bin(real, imag)
        self._slots = (bins + PHASE_BINS * np.arange(len(CENTRES_HZ))).astype(np.int32)
        self._valid = np.ones(len(signal), np.bool_) if valid is None else valid

    def index(self, span: slice = slice(None), shift: int = 0) -> Floats:
        """(phase, amplitude). A shift of the envelopes against the phases makes a surrogate."""
        used = self._valid[span]
        slots, envelopes = self._slots[span][used], self._envelopes[span][used]
        if shift:
            envelopes = np.roll(envelopes, shift, axis=0)
        bands = len(CENTRES_HZ)
        starts = bands * np.arange(len(slots) + 1, dtype=np.int32)
        members = sparse.csc_array(
            (np.ones(slots.size, np.float32), slots.ravel(), starts),
            (bands * PHASE_BINS, len(slots)),
        )
        sums = np.asarray(members @ envelopes).reshape(bands, PHASE_BINS, bands).swapaxes(1, 2)
        counts = np.bincount(slots.ravel(), minlength=bands * PHASE_BINS)
        return modulation_index(sums.astype(np.float64), counts.reshape(bands, 1, PHASE_BINS))
