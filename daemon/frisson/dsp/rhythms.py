"""From a second of samples to its rhythms: gaps bridged, cleaned, split into bands and judged."""

from typing import NamedTuple

import numpy as np

from frisson.dsp.bands import BandBank
from frisson.dsp.bridge import GapBridge
from frisson.dsp.causes import FaultCause, SensorLoss, cause_of_fault, cause_of_noise
from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, TAP_FRACTION_BITS, Coefficients
from frisson.dsp.fir import Fir, FirInput, saturate
from frisson.dsp.quality import GOOD, LOST, POOR, SETTLING, Artifact, ArtifactGate, Quality
from frisson.eeg.layout import Layout
from frisson.eeg.samples import (
    SAMPLE_FRACTION_BITS,
    Block,
    Floats,
    Integers,
    Mask,
    all_set,
    as_index,
)

# The cleaned signal saturates at ±4096 µV, several times any headset's range for EEG.
CLEAN_LIMIT = 2**20 - 1
# Two filters in series, each reaching a second to either side.
DELAY_S = 2


class Selection(NamedTuple):
    """What a model reads of a filter's output: its first so many bands, at these channels."""

    bands: int
    rows: tuple[int, ...]


class Rhythms(NamedTuple):
    """One second's analytic signals, shaped (bands, channels, rate), in steps of 1/256 µV."""

    real: Floats
    imag: Floats
    envelopes: Floats
    # Both (channels, rate). `clear` is free of artifacts and of any break in the signal. `valid` is
    # clear and was also received, not bridged.
    clear: Mask
    valid: Mask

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
        shift = TAP_FRACTION_BITS - RHYTHM_FRACTION_BITS + SAMPLE_FRACTION_BITS
        self._bridge = GapBridge(coefficients.bridge, channels, rate_hz)
        self._bridged = FirInput(channels, rate_hz)
        self._cleaner = Fir([coefficients.cleaner], shift, rate_hz)
        self._bank = BandBank(coefficients, channels, rate_hz)
        self._gate = ArtifactGate(coefficients, channels, rate_hz)
        self._unmixing = np.array(coefficients.unmixing) / 2**TAP_FRACTION_BITS
        self._mixed = _mixed_channels(coefficients, channels)
        self._everything = Selection(len(coefficients.bands), tuple(range(channels)))
        self._indices: dict[Selection, slice | list[int]] = {}
        self._fast_limit = coefficients.limits.fast
        self._whole_seconds = [0] * channels
        # The oldest is the second that the rhythms are of.
        self._recent = [Block.missing(0, channels, rate_hz)] * (DELAY_S + 1)
        self._clear = np.zeros((channels, rate_hz), np.bool_)
        # None if no sample is valid.
        self._valid: Mask | None = None
        # As of the last push. Faults show at once; the rest is DELAY_S seconds old.
        self._codes = [LOST] * channels, [0] * channels
        self.quality = Quality(*np.array(self._codes))

    def push(self, second: Block, selection: Selection | None = None) -> Rhythms | None:
        """The rhythms of DELAY_S seconds ago, good until the next push; None if none is valid."""
        # Models that share this filter each push the same second.
        if second is not self._recent[-1]:
            self._filter(second)
        return self.rhythms(selection or self._everything)

    def rhythms(self, selection: Selection) -> Rhythms | None:
        """A part of the last push's rhythms."""
        if self._valid is None:
            return None
        if selection not in self._indices:
            self._bank.include(*selection)
            self._indices[selection] = as_index(selection.rows)
        bank, rows = self._bank, self._indices[selection]
        cells = slice(selection.bands), rows
        masks = self._clear[rows], self._valid[rows]
        return Rhythms(bank.real[cells], bank.imag[cells], bank.envelopes[cells], *masks)

    def losses(self) -> dict[int, SensorLoss]:
        """By row, what the sensors' own faults cost in the last push. Artifacts do not count."""
        contacts, artifacts = self._codes
        judged, newest, losses = self._recent[0], self._recent[-1], {}
        if max(contacts) <= SETTLING and not any(artifacts) and all_set(judged.valid):
            return {}
        clench = 1 < artifacts.count(Artifact.JAW) == sum(c < SETTLING for c in contacts)
        for row, contact in enumerate(contacts):
            received = judged.valid[row]
            if contact > POOR:
                losses[row] = SensorLoss(
                    cause_of_fault(contact, newest.samples[row], newest.valid[row])
                )
            elif contact == POOR or (artifacts[row] == Artifact.JAW and not clench):
                fast = self._bank.envelopes[self._gate.fast_rows, row]
                quiet = fast.max(axis=0) <= self._fast_limit
                cause = cause_of_noise(judged.samples[row], received, quiet)
                losses[row] = SensorLoss(cause, 1 - _share(self._clear[row] & received))
            elif contact < SETTLING and not all_set(received):
                losses[row] = SensorLoss(FaultCause.LOST_PACKETS, 1 - _share(received))
        return losses

    def _filter(self, second: Block) -> None:
        filled, faults = self._bridge.push(second)
        self._whole_seconds = [
            seconds + 1 if fault == GOOD else 0
            for seconds, fault in zip(self._whole_seconds, faults, strict=True)
        ]
        if any(faults[row] for row in self._mixed):  # mixing spreads one channel's fault
            for row in self._mixed:
                self._whole_seconds[row] = 0
        self._recent, self._valid = [*self._recent[1:], second], None
        # No valid output reaches back to a second with no whole channel, so that is skipped.
        if any(self._whole_seconds):
            self._bank.push(self._cleaned(filled))
            settled = [seconds > 2 * DELAY_S for seconds in self._whole_seconds]
            contacts, artifacts, self._clear = self._gate.judge(self._bank.envelopes, settled)
            if np.count_nonzero(valid := self._clear & self._recent[0].valid):
                self._valid = valid
        else:
            contacts, artifacts = [SETTLING] * len(faults), [0] * len(faults)
        codes = list(map(max, contacts, faults)), artifacts
        if codes != self._codes:
            self._codes, self.quality = codes, Quality(*np.array(codes))

    def _cleaned(self, filled: Integers) -> Floats:
        self._bridged.push(filled)
        channels, rate = filled.shape
        outputs = self._cleaner(self._bridged.windows())
        clean = saturate(outputs, CLEAN_LIMIT).reshape(channels, -1)[:, :rate]
        if self._unmixing.size:
            clean = saturate(np.rint(self._unmixing @ clean), CLEAN_LIMIT)
        return clean


class SharedFilters:
    """The filters on one signal: a single `RhythmFilter` for all models that filter alike."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._filters: list[tuple[Coefficients, RhythmFilter]] = []

    def get(self, coefficients: Coefficients) -> RhythmFilter:
        """A filter whose first bands are these. So ask first for the one with the most bands."""
        for known, rhythm_filter in self._filters:
            if known == coefficients or known.extends(coefficients):
                return rhythm_filter
        made = RhythmFilter(coefficients, len(self.layout.channels), self.layout.rate_hz)
        self._filters.append((coefficients, made))
        return made


def _share(mask: Mask) -> float:
    return int(np.count_nonzero(mask)) / mask.size


def _mixed_channels(coefficients: Coefficients, channels: int) -> list[int]:
    """The channels that the ICA matrix takes from or adds to."""
    if not coefficients.unmixing:
        return []
    if not coefficients.per_sensor:
        return list(range(channels))
    crossing = (np.array(coefficients.unmixing) != 0) & ~np.eye(channels, dtype=np.bool_)
    mixed: list[int] = np.flatnonzero((crossing | crossing.T).any(axis=0)).tolist()
    return mixed
