"""From a second of samples to its rhythms: gaps bridged, cleaned, split into bands and judged."""

from dataclasses import dataclass

import numpy as np

from frisson.dsp.bridge import GapBridge
from frisson.dsp.causes import FaultCause, SensorLoss, cause_of_fault, cause_of_noise
from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, TAP_FRACTION_BITS, Coefficients
from frisson.dsp.fir import FirBank, saturate
from frisson.dsp.polar import envelope
from frisson.dsp.quality import Artifact, ArtifactGate, Contact, Quality
from frisson.eeg.layout import Layout
from frisson.eeg.samples import SAMPLE_FRACTION_BITS, Block, Floats, Mask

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
    # Both (channels, rate). `clear` is free of artifacts and of any break in the signal. `valid` is
    # clear and was also received, not bridged.
    clear: Mask
    valid: Mask

    def rows(self, rows: list[int]) -> "Rhythms":
        """The rhythms of these channels only."""
        real, imag, envelopes = (part[:, rows] for part in (self.real, self.imag, self.envelopes))
        return Rhythms(real, imag, envelopes, self.clear[rows], self.valid[rows])

    @property
    def partly_clear(self) -> bool:
        """Whether every channel has at least one clear sample."""
        return bool(self.clear.any(axis=1).all())

    @property
    def whole(self) -> bool:
        """Whether the second is usable in one piece: all clear, and at most a quarter bridged."""
        return bool(
            self.clear.all() and 4 * self.valid.sum(axis=1).min() >= 3 * self.valid.shape[1]
        )


class RhythmFilter:
    """The filters that every method starts with: seconds in, `Rhythms` and `quality` out."""

    def __init__(self, coefficients: Coefficients, channels: int, rate_hz: int) -> None:
        bands = coefficients.all_bands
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
        self._mixed = _mixed_channels(coefficients, channels)
        self._latest: tuple[Block | None, Rhythms | None] = (None, None)
        self._bands, self._model_bands = len(bands), len(coefficients.bands)
        self._fast_limit = coefficients.limits.fast
        self._whole_seconds = np.zeros(channels, np.int64)
        # The oldest is the second that the rhythms are of.
        self._recent = [Block.missing(0, channels, rate_hz)] * (DELAY_S + 1)
        self._envelopes = np.zeros((len(bands), channels, rate_hz))
        self._clear = np.zeros((channels, rate_hz), np.bool_)
        # As of the last push. Faults show at once; the rest is DELAY_S seconds old.
        self.quality = Quality(np.full(channels, Contact.LOST.value), np.zeros(channels, np.int64))

    def push(self, second: Block) -> Rhythms | None:
        """The rhythms of DELAY_S seconds ago, good until the next push; None if none is valid."""
        # Models that share this filter each push the same second.
        if second is not self._latest[0]:
            self._latest = second, self._filter(second)
        return self._latest[1]

    def losses(self) -> dict[int, SensorLoss]:
        """By row, what the sensors' own faults cost in the last push. Artifacts do not count."""
        contacts, artifacts = (codes.tolist() for codes in self.quality)
        judged, newest, losses = self._recent[0], self._recent[-1], {}
        if max(contacts) <= Contact.SETTLING and not any(artifacts) and judged.valid.all():
            return {}
        clench = 1 < artifacts.count(Artifact.JAW) == sum(c < Contact.SETTLING for c in contacts)
        for row, contact in enumerate(contacts):
            received = judged.valid[row]
            if contact > Contact.POOR:
                losses[row] = SensorLoss(
                    cause_of_fault(contact, newest.samples[row], newest.valid[row])
                )
            elif contact == Contact.POOR or (artifacts[row] == Artifact.JAW and not clench):
                quiet = self._envelopes[self._gate.fast_rows, row].max(axis=0) <= self._fast_limit
                cause = cause_of_noise(judged.samples[row], received, quiet)
                losses[row] = SensorLoss(cause, 1 - _share(self._clear[row] & received))
            elif contact < Contact.SETTLING and not received.all():
                losses[row] = SensorLoss(FaultCause.LOST_PACKETS, 1 - _share(received))
        return losses

    def _filter(self, second: Block) -> Rhythms | None:
        filled, faults = self._bridge.push(second)
        whole = faults == Contact.GOOD.value
        if self._unmixing.size:
            whole[self._mixed] = whole[self._mixed].all()  # mixing spreads one channel's fault
        self._whole_seconds = (self._whole_seconds + 1) * whole
        self._recent = [*self._recent[1:], second]
        if not whole.any():
            # No valid output will ever reach back to this second, so an idle daemon skips it.
            self.quality = Quality(np.maximum(faults, Contact.SETTLING.value), 0 * faults)
            return None
        clean = saturate(self._cleaner.push(filled)[0], CLEAN_LIMIT)
        if self._unmixing.size:
            clean = saturate(np.rint(self._unmixing @ clean), CLEAN_LIMIT)
        analytic = self._bank.push(clean)
        real, imag = analytic[: self._bands], analytic[self._bands :]
        self._envelopes = envelopes = envelope(real, imag)
        quality, clear = self._gate.judge(envelopes, self._whole_seconds > 2 * DELAY_S)
        self._clear = clear
        self.quality = Quality(np.maximum(quality.contact, faults), quality.artifacts)
        valid, own = clear & self._recent[0].valid, slice(self._model_bands)
        return Rhythms(real[own], imag[own], envelopes[own], clear, valid) if valid.any() else None


class SharedFilters:
    """The filters on one signal: a single `RhythmFilter` for all models that filter alike."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._filters: dict[Coefficients, RhythmFilter] = {}

    def get(self, coefficients: Coefficients) -> RhythmFilter:
        if coefficients not in self._filters:
            shape = len(self.layout.channels), self.layout.rate_hz
            self._filters[coefficients] = RhythmFilter(coefficients, *shape)
        return self._filters[coefficients]


def _share(mask: Mask) -> float:
    return int(np.count_nonzero(mask)) / mask.size


def _mixed_channels(coefficients: Coefficients, channels: int) -> Mask:
    """The channels that the ICA matrix takes from or adds to."""
    if not (coefficients.per_sensor and coefficients.unmixing):
        return np.ones(channels, np.bool_)
    crossing = (np.array(coefficients.unmixing) != 0) & ~np.eye(channels, dtype=np.bool_)
    mixed: Mask = (crossing | crossing.T).any(axis=0)
    return mixed
