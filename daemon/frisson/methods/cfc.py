"""Adamos et al.: phase-amplitude coupling at one sensor, mapped monotonically to a rating."""

from collections import deque
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.coupling import modulation_index, surrogate_z
from frisson.dsp.design import DELTA, BandSpec, design
from frisson.dsp.polar import PHASE_BINS, phase_bin
from frisson.dsp.rhythms import Rhythms, SharedFilters
from frisson.eeg.layout import Layout, left_forehead
from frisson.eeg.samples import Floats, Integers
from frisson.methods.base import (
    MIN_COVERAGE,
    MIN_REST_S,
    Baseline,
    Features,
    Method,
    Stored,
    stored,
)

PUBLISHED_PHASE = BandSpec("24-28", 24, 28, length_s=2)
PUBLISHED_AMPLITUDE = BandSpec("32-36", 32, 36, length_s=2)
PUBLISHED_BANDS = (DELTA, PUBLISHED_PHASE, PUBLISHED_AMPLITUDE)
PUBLISHED_WINDOW_S = 70


class Site(NamedTuple):
    """A sensor, with the bands whose phase and amplitude are coupled there."""

    sensor: str
    phase: str
    amplitude: str

    def __str__(self) -> str:
        return f"pac:{self.phase}:{self.amplitude}:{self.sensor}"


class Curve(Stored):
    """Straight lines between knots, from the biomarker to a rating or to class probabilities."""

    site: Site
    reference: Literal["rest", "surrogates"]
    knots: tuple[float, ...] = Field(min_length=1)
    # One row per output.
    values: tuple[tuple[float, ...], ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_a_function(self) -> Self:
        rising = all(a < b for a, b in pairwise(self.knots))
        if not rising or any(len(row) != len(self.knots) for row in self.values):
            raise ValueError("its knots must rise, and have one value each")
        return self

    def __call__(self, biomarker: Floats | float) -> Floats:
        return np.array([np.interp(biomarker, self.knots, row) for row in self.values]).T


def against_rest(music: Integers, rest: Integers) -> Floats:
    """Equation 5, from per-second sums shaped (seconds, 2, ..., bins).

    The index of mere noise falls with length, so the longer of the two is cut into pieces as long
    as the shorter, and its indices are averaged.
    """
    length = min(len(music), len(rest))

    def index(seconds: Integers) -> Floats:
        pieces = (
            seconds[len(seconds) % length :].reshape(-1, length, *seconds.shape[1:]).sum(axis=1)
        )
        mean: Floats = modulation_index(pieces[:, 0], pieces[:, 1]).mean(axis=0)
        return mean

    baseline = np.maximum(index(rest), 1e-12)
    return (index(music) - baseline) / baseline


def phase_sums(
    rhythms: Rhythms, row: int, phases: list[int], amplitudes: list[int]
) -> Integers | None:
    """One sensor's envelope sums and sample counts, (2, pairs, bins); None if mostly spoiled."""
    valid = rhythms.valid[row]
    counted = np.count_nonzero(valid)
    if 2 * counted < len(valid):
        return None
    real, imag, envelopes = (
        part[:, row].take(bands, axis=0)
        for part, bands in (
            (rhythms.real, phases),
            (rhythms.imag, phases),
            (rhythms.envelopes, amplitudes),
        )
    )
    bins, size = phase_bin(real, imag), len(phases) * PHASE_BINS
    if len(bins) > 1:
        bins += PHASE_BINS * np.arange(len(bins))[:, None]
    if counted < len(valid):
        bins, envelopes = bins[:, valid], envelopes[:, valid]
    sums = [np.bincount(bins.ravel(), weights, size) for weights in (envelopes.ravel(), None)]
    return np.array(sums, np.int64).reshape(2, -1, PHASE_BINS)


class _SensorCoupling:
    """The window and the rest of one sensor's band pairs."""

    def __init__(self, row: int, phases: list[int], amplitudes: list[int], window_s: int) -> None:
        self._row, self._phases, self._amplitudes = row, phases, amplitudes
        self.music: deque[Integers | None] = deque(maxlen=window_s)
        self.rest: Baseline[Integers] = Baseline(window_s)

    def take(self, rhythms: Rhythms | None, resting: bool) -> None:
        sums = phase_sums(rhythms, self._row, self._phases, self._amplitudes) if rhythms else None
        self.music.append(None if resting else sums)
        self.rest.push(sums, resting)


class CouplingFeatures(Features):
    """The coupling at each site, against the rest or against surrogates."""

    has_biomarker = True

    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        sites: Sequence[Site],
        reference: str,
        filters: SharedFilters | None = None,
    ) -> None:
        super().__init__(coefficients, layout, window_s, filters)
        self._needs_rest = reference == "rest"
        self._sensors = []
        for sensor, run in groupby(sites, lambda site: site.sensor):
            pairs = [(self.band(site.phase), self.band(site.amplitude)) for site in run]
            phases, amplitudes = map(list, zip(*pairs, strict=True))
            self._sensors.append(
                _SensorCoupling(self.channel(sensor), phases, amplitudes, window_s)
            )
        self._biomarker: list[float | None] = []

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        for sensor in self._sensors:
            sensor.take(rhythms, resting)
        self._biomarker.clear()

    @property
    def lacks_rest(self) -> bool:
        rested_s = min((len(sensor.rest.seconds) for sensor in self._sensors), default=0)
        return self._needs_rest and rested_s < MIN_REST_S

    def model_inputs(self) -> Floats | None:
        """One value for each site."""
        if self.lacks_rest:
            return None
        values = []
        for sensor in self._sensors:
            music = np.array([sums for sums in sensor.music if sums is not None])
            if len(music) < MIN_COVERAGE * self.window_s:
                return None
            if self._needs_rest:
                values.append(against_rest(music, np.array(sensor.rest.seconds)))
            else:
                values.append(surrogate_z(music[:, 0], music[:, 1]))
        return np.concatenate(values)

    def biomarker(self) -> float | None:
        """Worked out once a second, since both the estimate and the score message want it."""
        if not self._biomarker:
            inputs = self.model_inputs()
            self._biomarker.append(None if inputs is None else float(inputs[0]))
        return self._biomarker[0]


def published_site(layout: Layout) -> Site | None:
    sensor = left_forehead(layout)
    return Site(sensor, PUBLISHED_PHASE.name, PUBLISHED_AMPLITUDE.name) if sensor else None


def without_model(filters: SharedFilters, coefficients: Coefficients | None = None) -> Features:
    """Contact, and the published biomarker once there has been a rest.

    It shares the filter of any `coefficients` that are given, which must have the published bands.
    """
    layout = filters.layout
    site = published_site(layout)
    coefficients = coefficients or design(layout.rate_hz, PUBLISHED_BANDS if site else (DELTA,))
    read = Layout((site.sensor,), layout.rate_hz) if site else layout
    sites = [site] if site else []
    return CouplingFeatures(coefficients, read, PUBLISHED_WINDOW_S, sites, "rest", filters)


def load(
    bundle: Bundle, layout: Layout, coefficients: Coefficients, filters: SharedFilters
) -> Method:
    manifest, curve = bundle.manifest, stored(Curve, bundle)
    if len(curve.values) != (len(manifest.classes) or 1):
        raise mismatch("its curve does not have one row for each output")
    features = CouplingFeatures(
        coefficients, layout, manifest.window_s, [curve.site], curve.reference, filters
    )

    def estimate() -> Floats | None:
        biomarker = features.biomarker()
        return None if biomarker is None else curve(biomarker)

    return Method(features, estimate)
