"""The filter bank, which spends nothing on a band at a sensor where no model reads it."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from frisson.dsp.coefficients import TAP_FRACTION_BITS, Band, Coefficients
from frisson.dsp.fir import ROW, Fir, FirInput
from frisson.dsp.polar import envelope
from frisson.eeg.samples import Floats


class _BandGroup:
    """Neighbouring bands of one length, and the run of channels at which they are filtered."""

    def __init__(self, bands: Sequence[Band], outputs: Floats, rate_hz: int) -> None:
        """`outputs` is their share of the bank's, shaped (3, bands, channels, rows, ROW)."""
        filters = [*(band.real for band in bands), *(band.imag for band in bands)]
        self._fir, self._outputs = Fir(filters, TAP_FRACTION_BITS, rate_hz), outputs
        self._channels: slice | None = None

    def include(self, rows: Sequence[int]) -> None:
        known = [self._channels.start, self._channels.stop - 1] if self._channels else []
        self._channels = slice(min([*known, *rows]), max([*known, *rows]) + 1)
        real, imag, envelopes = outputs = self._outputs[:, :, self._channels]
        self._parts = real, imag, envelopes
        self._as_filtered = outputs[:2].transpose(2, 3, 0, 1, 4)

    def filter(self, windows: Floats) -> None:
        if self._channels:
            outputs = self._fir(windows[self._channels])
            self._as_filtered[:] = outputs.reshape(self._as_filtered.shape)
            envelope(*self._parts)


class BandBank:
    """The analytic signal and envelope of `coefficients.all_bands`, a second late.

    The bands that judge quality are filtered at every channel, and the others where `include` asks.
    """

    def __init__(self, coefficients: Coefficients, channels: int, rate_hz: int) -> None:
        bands, self._input = coefficients.all_bands, FirInput(channels, rate_hz)
        outputs = np.zeros((3, len(bands), channels, self._input.rows, ROW))
        # Each is (bands, channels, rate), and is overwritten by the next push.
        self.real, self.imag, self.envelopes = outputs.reshape(*outputs.shape[:3], -1)[
            ..., :rate_hz
        ]
        judging = {bands[0], *coefficients.fast_bands}
        self._groups: dict[int, _BandGroup] = {}
        first = 0
        for (_, judges), run in groupby(bands, lambda band: (len(band.real), band in judging)):
            alike = list(run)
            group = _BandGroup(alike, outputs[:, first : first + len(alike)], rate_hz)
            if judges:
                group.include(range(channels))
            self._groups[first] = group
            first += len(alike)

    def include(self, bands: int, rows: Sequence[int]) -> None:
        """Fills the first so many bands at these channels, from the latest second on."""
        for first, group in self._groups.items():
            if first < bands:
                group.include(rows)
        self._filter()

    def push(self, clean: Floats) -> None:
        """Takes a second of the clean signal, shaped (channels, rate)."""
        self._input.push(clean)
        self._filter()

    def _filter(self) -> None:
        windows = self._input.windows()
        for group in self._groups.values():
            group.filter(windows)
