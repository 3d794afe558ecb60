"""Adamos et al.: phase-amplitude coupling at one sensor, mapped monotonically to a rating."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from frisson.bundle import Bundle, mismatch
from frisson.dsp.coefficients import Coefficients
from frisson.dsp.coupling import modulation_index, surrogate_z
from frisson.dsp.design import DELTA, LOW_GAMMA, BandSpec, design
from frisson.dsp.polar import PHASE_BINS, phase_bin
from frisson.dsp.rhythms import Rhythms
from frisson.layout import Layout, left_forehead
from frisson.methods.base import (
    MIN_COVERAGE,
    MIN_REST_S,
    Baseline,
    Features,
    Method,
    Stored,
    stored,
)
from frisson.samples import Floats, Integers

PUBLISHED_PHASE = BandSpec("24-28", 24, 28, length_s=2)
PUBLISHED_AMPLITUDE = BandSpec("32-36", 32, 36, length_s=2)
PUBLISHED_BANDS = (DELTA, LOW_GAMMA, PUBLISHED_PHASE, PUBLISHED_AMPLITUDE)
PUBLISHED_WINDOW_S = 70


class Site(NamedTuple):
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


class CouplingFeatures(Features):
    def __init__(
        self,
        coefficients: Coefficients,
        layout: Layout,
        window_s: int,
        sites: Sequence[Site],
        reference: str,
    ) -> None:
        super().__init__(coefficients, layout, window_s)
        self._needs_rest = reference == "rest"
        self._rows = [self.channel(site.sensor) for site in sites]
        self._phases = [self.band(site.phase) for site in sites]
        self._amplitudes = [self.band(site.amplitude) for site in sites]
        self._music: deque[Integers | None] = deque(maxlen=window_s)
        self._rest: Baseline[Integers] = Baseline(window_s)
        self._biomarker: list[float | None] = []

    def _take(self, rhythms: Rhythms | None, resting: bool) -> None:
        sums = self._sums(rhythms) if rhythms and self._rows else None
        self._music.append(None if resting else sums)
        self._rest.push(sums, resting)
        self._biomarker.clear()

    def _sums(self, rhythms: Rhythms) -> Integers | None:
        """Envelope sums and sample counts, shaped (2, sites, bins); None if mostly spoiled."""
        valid = rhythms.valid[self._rows]
        if 2 * valid.sum(axis=1).min() < valid.shape[1]:
            return None
        slow = (self._phases, self._rows)
        bins = phase_bin(rhythms.real[slow], rhythms.imag[slow])
        bins += PHASE_BINS * np.arange(len(bins))[:, None]
        envelopes = rhythms.envelopes[self._amplitudes, self._rows]
        size = len(bins) * PHASE_BINS
        sums = [np.bincount(bins[valid], each, size) for each in (envelopes[valid], None)]
        return np.array(sums, np.int64).reshape(2, -1, PHASE_BINS)

    @property
    def lacks_rest(self) -> bool:
        return self._needs_rest and len(self._rest.seconds) < MIN_REST_S

    def model_inputs(self) -> Floats | None:
        """One value for each site."""
        music = np.array([sums for sums in self._music if sums is not None])
        if self.lacks_rest or len(music) < MIN_COVERAGE * self.window_s:
            return None
        if self._needs_rest:
            return against_rest(music, np.array(self._rest.seconds))
        return surrogate_z(music[:, 0], music[:, 1])

    def biomarker(self) -> float | None:
        """Worked out once a second, since both the estimate and the score message want it."""
        if not self._biomarker:
            inputs = self.model_inputs()
            self._biomarker.append(None if inputs is None else float(inputs[0]))
        return self._biomarker[0]


def published_site(layout: Layout) -> Site | None:
    sensor = left_forehead(layout)
    return Site(sensor, PUBLISHED_PHASE.name, PUBLISHED_AMPLITUDE.name) if sensor else None


def without_model(layout: Layout) -> Method:
    """Contact, and the published biomarker once there has been a rest."""
    site = published_site(layout)
    coefficients = design(layout.rate_hz, PUBLISHED_BANDS if site else (DELTA, LOW_GAMMA))
    sites = [site] if site else []
    features = CouplingFeatures(coefficients, layout, PUBLISHED_WINDOW_S, sites, "rest")
    return Method(features, lambda: None)


def load(bundle: Bundle, layout: Layout, coefficients: Coefficients) -> Method:
    manifest, curve = bundle.manifest, stored(Curve, bundle)
    if len(curve.values) != (len(manifest.classes) or 1):
        raise mismatch("its curve does not have one row for each output")
    features = CouplingFeatures(
        coefficients, layout, manifest.window_s, [curve.site], curve.reference
    )

    def estimate() -> Floats | None:
        biomarker = features.biomarker()
        return None if biomarker is None else curve(biomarker)

    return Method(features, estimate)
