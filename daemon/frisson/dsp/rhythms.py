"""From a second of samples to that signal's rhythms: bridged, cleaned, split and judged."""

from dataclasses import dataclass

import numpy as np

from frisson.dsp.bridge import GapBridge
from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, TAP_FRACTION_BITS, Coefficients
from frisson.dsp.fir import FirBank, saturate
from frisson.dsp.polar import envelope
from frisson.dsp.quality import ArtifactGate, Contact, Quality
from frisson.samples import SAMPLE_FRACTION_BITS, Block, Floats, Mask

# The cleaned signal saturates at ±4096 µV, several times any headset's range for EEG.
CLEAN_LIMIT = 2**20 - 1
# Two filters in series, each reaching a second to either side.
DELAY_S = 2


@dataclass(frozen=True, slots=True)
class Rhythms:
    """One second's analytic signals, shaped (bands, channels, rate), in steps of 1/256 µV."""

    real: Floats
    imag: Floats
    envelopes: Floats
    # (channels, rate): clear of artifacts and of any break in the signal; and also received.
    clear: Mask
    valid: Mask

    @property
    def partly_clear(self) -> bool:
        """Whether every channel has at least one clear sample."""
        return bool(self.clear.any(axis=1).all())

    @property
    def whole(self) -> bool:
        """Whether it can be used as one piece, the few bridged samples included."""
        return bool(
            self.clear.all() and 4 * self.valid.sum(axis=1).min() >= 3 * self.valid.shape[1]
        )


class RhythmFilter:
    def __init__(self, coefficients: Coefficients, channels: int, rate_hz: int) -> None:
        bands = coefficients.bands
        gained_bits = RHYTHM_FRACTION_BITS - SAMPLE_FRACTION_BITS
        self._bridge = GapBridge(coefficients.bridge, channels, rate_hz)
        self._cleaner = FirBank(
            [coefficients.cleaner], TAP_FRACTION_BITS - gained_bits, channels, rate_hz
        )
        self._bank = FirBank(
            [*(band.real for band in bands), *(band.imag for band in bands)],
            TAP_FRACTION_BITS,
            channels,
            rate_hz,
        )
        self._gate = ArtifactGate(coefficients, rate_hz)
        self._unmixing = np.array(coefficients.unmixing) / 2**TAP_FRACTION_BITS
        self._latest: tuple[Block | None, Rhythms | None] = (None, None)
        self._bands = len(bands)
        self._whole_seconds = np.zeros(channels, np.int64)
        self._delayed_masks = [np.zeros((channels, rate_hz), np.bool_)] * DELAY_S
        # As of the last push. Faults show at once; the rest is DELAY_S seconds old.
        self.quality = Quality(np.full(channels, Contact.LOST.value))

    def push(self, second: Block) -> Rhythms | None:
        """The rhythms of DELAY_S seconds ago, good until the next push; None if none is valid."""
        # Models that share this filter each push the same second.
        if second is not self._latest[0]:
            self._latest = second, self._filter(second)
        return self._latest[1]

    def _filter(self, second: Block) -> Rhythms | None:
        filled, faults = self._bridge.push(second)
        whole = faults == Contact.GOOD.value
        if self._unmixing.size:
            whole[:] = whole.all()  # mixing spreads one channel's fault to all
        self._whole_seconds = (self._whole_seconds + 1) * whole
        self._delayed_masks.append(second.valid)
        received = self._delayed_masks.pop(0)
        if not whole.any():
            # No valid output will ever reach back to this second, so an idle daemon skips it.
            self.quality = Quality(np.maximum(faults, Contact.SETTLING.value))
            return None
        clean = saturate(self._cleaner.push(filled)[0], CLEAN_LIMIT)
        if self._unmixing.size:
            clean = saturate(np.rint(self._unmixing @ clean), CLEAN_LIMIT)
        analytic = self._bank.push(clean)
        real, imag = analytic[: self._bands], analytic[self._bands :]
        envelopes = envelope(real, imag)
        quality, clear = self._gate.judge(envelopes, self._whole_seconds > 2 * DELAY_S)
        self.quality = Quality(np.maximum(quality.contact, faults), quality.artifact)
        valid = clear & received
        return Rhythms(real, imag, envelopes, clear, valid) if valid.any() else None
