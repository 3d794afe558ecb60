"""Hadjidimitriou and Hadjileontiadis: time-frequency band energies, fed to a classifier."""

from collections import deque
from typing import Literal

import numpy as np
from pydantic import Field

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import RHYTHM_FRACTION_BITS, Coefficients
from frisson.dsp.design import DELTA, BandSpec
from frisson.dsp.resample import Resampler
from frisson.dsp.rhythms import DELAY_S, Rhythms, SharedFilters
from frisson.dsp.time_frequency import (
    BAND_NAMES,
    RATE_HZ,
    SEGMENT,
    TRANSFORMS,
    Transform,
)
from frisson.eeg.layout import Layout, mirror_pairs
from frisson.eeg.samples import Block, Floats
from frisson.methods.base import (
    MIN_WHOLE_SECONDS,
    Baseline,
    Features,
    Method,
    Stored,
    stored,
    through_onnx,
)

BROAD = BandSpec("broad", 1, 49, length_s=2)
BANDS = (DELTA, BROAD)
# The paper's rest is the last two seconds before the music. More are steadier.
LONGEST_REST_S = 30
# A second is measured this many seconds late: the filters' reach, and the transform's.
REACH_S = DELAY_S + 1
# A player may report a track this long after its span began, and the span still counts as heard.
_LATE_S = 3
_TINY = 1e-12

Reference = Literal["none", "rest", "noise"]
Asymmetry = Literal["none", "difference", "ratio"]


class FeatureSpec(Stored):
    """The stored steps from band energies, shaped (..., bands, channels), to the features."""

    transform: Transform
    reference: Reference
    asymmetry: Asymmetry
    # The levelled energies while listening to noise, if that is the reference.
    noise: tuple[tuple[float, ...], ...] = ()
    # How much of the latest rest's end is the reference.
    rest_s: int = Field(LONGEST_REST_S, ge=1, le=LONGEST_REST_S)
    # If set, the only window that is scored starts at this second of the track.
    span_from_s: int | None = Field(None, ge=0)

    def names(self, channels: tuple[str, ...]) -> list[str]:
        pairs = [f"{channels[left]}-{channels[right]}" for left, right in mirror_pairs(channels)]
        sites = channels if self.asymmetry == "none" else pairs
        return [f"energy:{band}:{site}" for band in BAND_NAMES for site in sites]

    def features(self, music: Floats, rest: Floats, channels: tuple[str, ...]) -> Floats:
        """The features in the order of `names`, from the window's energies and the rest's."""
        if self.reference == "none":
            values = levelled(music)
        elif self.reference == "rest":
            values = _divide(music - rest, rest)
        else:
            values = _divide(levelled(music) - self.noise, np.array(self.noise))
        if self.asymmetry != "none":
            left, right = np.array(mirror_pairs(channels), np.intp).reshape(-1, 2).T
            combine = np.subtract if self.asymmetry == "difference" else _divide
            values = combine(values[..., left], values[..., right])
        # Like a logarithm for large values, yet defined for the negative ones that ZAM and the
        # references give. Energies span decades, and so enter it scaled up.
        scale = 100 if self.reference == "none" and self.asymmetry != "difference" else 1
        return np.arcsinh(scale * values).reshape(*values.shape[:-2], -1)


def levelled(energies: Floats) -> Floats:
    """Energies divided by their geometric mean, which removes the gain of the headset and app."""
    logs = np.log(np.abs(energies) + _TINY)
    free_of_gain: Floats = energies / np.exp(logs.mean(axis=(-2, -1), keepdims=True))
    return free_of_gain


def _divide(above: Floats, below: Floats) -> Floats:
    return above / np.where(np.abs(below) > _TINY, below, _TINY)


class BandEnergies(Features):
    """Band energies of the window and of the latest rest.

    Each second is transformed once, with a second to either side, and windows average them.
    """

    context_s = 2

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        transform: Transform,
        filters: SharedFilters | None = None,
        rest_s: int = LONGEST_REST_S,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self._transform = TRANSFORMS[transform]
        self._broad = self.band(BROAD.name)
        self._resampler = Resampler(layout.rate_hz, RATE_HZ)
        self._segment = np.zeros((len(layout.channels), SEGMENT), np.complex128)
        self._run_s = 0
        # Of the second in the segment's middle.
        self._middle_whole = self._middle_resting = False
        self._music: deque[Floats | None] = deque(maxlen=window_s)
        self._rest: Baseline[Floats] = Baseline(rest_s)

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        energies = None
        if rhythms is None or not rhythms.partly_clear:
            self._run_s = 0
            self._resampler.forget()
        else:
            self._run_s += 1
            parts = np.stack([rhythms.real[self._broad], rhythms.imag[self._broad]])
            real, imag = self._resampler.push(parts) / 2**RHYTHM_FRACTION_BITS
            self._segment = np.hstack([self._segment[:, RATE_HZ:], real + 1j * imag])
            if self._run_s >= 3 and self._middle_whole:
                energies = self._transform(self._segment)
        self._rest.push(energies, self._middle_resting)
        self._music.append(None if self._middle_resting else energies)
        self._middle_resting = resting
        self._middle_whole = rhythms is not None and rhythms.whole

    def energies(self) -> Floats | None:
        """The window's means and the rest's, as (2, bands, channels). With no rest, that is NaN.

        None if too few of the window's seconds are clean.
        """
        music = [second for second in self._music if second is not None]
        if len(music) < MIN_WHOLE_SECONDS * self.window_s:
            return None
        rested = self._rest.seconds
        rest = np.mean(rested, axis=0) if rested else np.full_like(music[0], np.nan)
        return np.stack([np.mean(music, axis=0), rest])


class TfFeatures(BandEnergies):
    """The `tf` method's features: band energies, put through a `FeatureSpec`."""

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        spec: FeatureSpec,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, spec.transform, filters, spec.rest_s)
        self._spec = spec

    @property
    def lacks_rest(self) -> bool:
        return self._spec.reference == "rest" and not self._rest.seconds

    def model_inputs(self) -> Floats | None:
        """The features, or None with too little signal or without a rest that they need."""
        energies = self.energies()
        if energies is None or self.lacks_rest:
            return None
        return self._spec.features(energies[0], energies[1], self.layout.channels)


class SpanFeatures(TfFeatures):
    """The features of one fixed span of each track, kept until the next onset or rest."""

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        spec: FeatureSpec,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, spec, filters)
        self._first_s = spec.span_from_s or 0
        self.warm_up_s = self._first_s + window_s + REACH_S
        # Seconds until the span has been measured. 0 once it has, or if it was missed.
        self._due_s = 0
        self._kept: Floats | None = None

    def mark_onset(self, position_s: float = 0) -> None:
        late_s = round(position_s)
        missed = late_s > self._first_s + _LATE_S
        self._due_s, self._kept = 0 if missed else self.warm_up_s - late_s, None

    def push(self, second: Block, resting: bool = False) -> None:
        super().push(second, resting)
        if resting:
            self.mark_onset()
        elif self._due_s:
            self._due_s -= 1
            self._kept = None if self._due_s else super().model_inputs()

    def model_inputs(self) -> Floats | None:
        return self._kept


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    spec = stored(FeatureSpec, bundle)
    shape = [len(layout.channels)] * len(BAND_NAMES)
    if spec.reference == "noise" and list(map(len, spec.noise)) != shape:
        raise mismatch("its noise reference is not for these bands and channels")
    kind = TfFeatures if spec.span_from_s is None else SpanFeatures
    features = kind(coefficients, layout, bundle.manifest.window_s, spec, filters)
    return Method(
        features, through_onnx(bundle, spec.names(layout.channels), features.model_inputs)
    )
