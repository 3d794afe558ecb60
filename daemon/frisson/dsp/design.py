"""Filter design. It runs in floats, once; what it returns is integers, kept in the bundle."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from frisson.dsp.coefficients import TAP_FRACTION_BITS, Band, Coefficients, Limits
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError

MAINS_HZ = (50, 60)
# In µV², and as rough as the powers in `background_covariance`.
MAINS_POWER = 1000
LONGEST_BRIDGE_S = 0.1
_BRIDGE_CONTEXT_S = 0.25
_NOTCH_HALF_WIDTH_HZ = 1.2
_NOTCH_KAISER_BETA = 6.0
_BAND_KAISER_BETA = 5.0
# A Kaiser filter with that beta, T seconds long, is fully down this / T Hz past its edge.
_SKIRT_HZ_SECONDS = 1.6


class BandSpec(NamedTuple):
    """A band to design a filter for: its edges, and the filter's length."""

    name: str
    low_hz: float
    high_hz: float
    length_s: float


# Blinks and movement are found in this one, so every method's bands start with it.
DELTA = BandSpec("delta", 0.5, 4, length_s=2)
LOW_GAMMA = BandSpec("gamma_low", 30, 49, length_s=0.5)
HIGH_GAMMA = BandSpec("gamma_high", 51, 90, length_s=0.5)
CONTACT_BANDS = (LOW_GAMMA, HIGH_GAMMA)


def design(rate_hz: int, specs: Iterable[BandSpec], limits: Limits | None = None) -> Coefficients:
    """Coefficients for a rate. A band that the rate cannot hold is left out."""
    return Coefficients(
        bridge=tuple(_with_dc_gain(row, 1) for row in _bridge(rate_hz)),
        cleaner=_with_dc_gain(_cleaner(rate_hz), 0),
        bands=_bands(rate_hz, specs),
        limits=limits or Limits(),
        contact_bands=_bands(rate_hz, CONTACT_BANDS),
    )


def check_rate(coefficients: Coefficients, rate_hz: int) -> None:
    """Refuses a rate that is too slow for any of these bands."""
    for spec in _specs(coefficients):
        if not _below_nyquist(rate_hz, spec):
            raise FrissonError(
                f"{rate_hz} Hz is too slow for its {spec.low_hz:g}-{spec.high_hz:g} Hz band"
            )


def redesign(coefficients: Coefficients, rate_hz: int) -> Coefficients:
    """The same responses in Hz at another rate, so that one model serves both."""
    check_rate(coefficients, rate_hz)
    redesigned = design(rate_hz, _specs(coefficients), coefficients.limits)
    contact_bands = redesigned.contact_bands if coefficients.per_sensor else ()
    return redesigned.model_copy(
        update={"unmixing": coefficients.unmixing, "contact_bands": contact_bands}
    )


def at_rate(coefficients: Coefficients, designed_hz: int, rate_hz: int) -> Coefficients:
    """The stored coefficients at the rate that they were designed for, and otherwise new ones."""
    return coefficients if rate_hz == designed_hz else redesign(coefficients, rate_hz)


def _specs(coefficients: Coefficients) -> list[BandSpec]:
    return [BandSpec(b.name, b.low_hz, b.high_hz, b.length_s) for b in coefficients.bands]


def _bands(rate_hz: int, specs: Iterable[BandSpec]) -> tuple[Band, ...]:
    return tuple(_band(rate_hz, spec) for spec in specs if _below_nyquist(rate_hz, spec))


def _below_nyquist(rate_hz: int, spec: BandSpec) -> bool:
    return spec.high_hz + _SKIRT_HZ_SECONDS / spec.length_s <= rate_hz / 2


def _quantised(taps: Floats) -> tuple[int, ...]:
    return tuple(np.rint(taps * 2**TAP_FRACTION_BITS).astype(int).tolist())


def _with_dc_gain(taps: Floats, gain: int) -> tuple[int, ...]:
    """Quantise with an exact gain at DC, so that an offset cannot change a single bit."""
    rounded = list(_quantised(taps))
    rounded[len(rounded) // 2] += (gain << TAP_FRACTION_BITS) - sum(rounded)
    return tuple(rounded)


def _tap_times(rate_hz: int, length_s: float) -> Floats:
    reach = int(rate_hz * length_s / 2)
    return np.arange(-reach, reach + 1) / rate_hz


def _low_pass(times: Floats, cutoff_hz: float, beta: float) -> Floats:
    taps: Floats = np.sinc(2 * cutoff_hz * times) * np.kaiser(len(times), beta)
    return taps / float(taps.sum())


def _cleaner(rate_hz: int) -> Floats:
    """Taps that pass the signal, less its local mean and a narrow band at each mains frequency."""
    times = _tap_times(rate_hz, 2.0)
    taps: Floats = -np.hanning(len(times)) / np.hanning(len(times)).sum()
    taps[len(times) // 2] += 1
    notch = _low_pass(times, _NOTCH_HALF_WIDTH_HZ, _NOTCH_KAISER_BETA)
    for mains_hz in MAINS_HZ:
        taps -= 2 * notch * np.cos(2 * np.pi * mains_hz * times)
    return taps


def _band(rate_hz: int, spec: BandSpec) -> Band:
    times = _tap_times(rate_hz, spec.length_s)
    shape = 2 * _low_pass(times, (spec.high_hz - spec.low_hz) / 2, _BAND_KAISER_BETA)
    angle = np.pi * (spec.low_hz + spec.high_hz) * times
    return Band(
        name=spec.name,
        low_hz=spec.low_hz,
        high_hz=spec.high_hz,
        length_s=spec.length_s,
        real=_quantised(shape * np.cos(angle)),
        imag=_quantised(shape * np.sin(angle)),
    )


def background_covariance(lag: Floats) -> Floats:
    """The covariance of an offset, drift and white noise, in µV², at lags in seconds.

    The powers are rough on purpose: only their orders of magnitude matter.
    """
    return np.asarray(1e6 + 400 * np.exp(-lag / 0.5) + 4 * (lag == 0), np.float64)


def _bridge(rate_hz: int) -> Floats:
    """The best linear forecast for a signal of drift, white noise and mains.

    Holding the last value would cut a hole in the mains, which is often far stronger than the
    EEG, and spill it into every band. A forecast carries the mains on through the gap.
    """
    context, horizon = int(rate_hz * _BRIDGE_CONTEXT_S), int(rate_hz * LONGEST_BRIDGE_S)
    times = np.arange(context + horizon) / rate_hz
    lag = np.abs(times[:, None] - times[:context])
    covariance = background_covariance(lag)
    for mains_hz in MAINS_HZ:
        covariance += MAINS_POWER * np.cos(2 * np.pi * mains_hz * lag) * np.sinc(0.3 * lag)
    weights = np.linalg.solve(covariance[:context], covariance[context:].T).T
    forecast: Floats = weights / weights.sum(axis=1, keepdims=True)
    return forecast
