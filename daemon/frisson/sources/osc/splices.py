"""Finds where samples were lost from a signal, by the jumps in the phase of its mains hum.

Each sample is forecast from the few before it, once for every way in which samples could be
missing among them. The Viterbi algorithm then picks the likeliest sequence of gaps. The forecast
cancels hum of any amplitude and phase, so neither has to be tracked. See docs/headsets.md.
"""

from functools import lru_cache
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from frisson.dsp.design import MAINS_HZ, MAINS_POWER, background_covariance
from frisson.eeg.samples import Floats, Integers

Phasors = NDArray[np.complex128]

# Samples that a forecast is made from, and the most that can be missing among them.
ORDER = 6
_MOST_LOST = 3
# The prior's negative log odds for each lost sample.
_LOSS_COST = 4.0
# Errors follow Student's t, so that a spike is not explained as a loss.
_DEGREES_OF_FREEDOM = 6
# Losses spoil up to half of the forecasts, so the noise is read off a low quantile.
_NOISE_QUANTILE, _NOISE_PER_QUANTILE = 0.25, 2.5
_MOST_CHANNELS = 4
# Hum is measured in blocks too short for losses to cancel much of it.
_BLOCKS_PER_S = 16
# The least usable hum: as a share of the power in a channel's differences, where white noise has
# about 0.1; and as an amplitude.
_LEAST_HUM_SHARE, _LEAST_HUM_MICROVOLTS = 0.4, 10
_UNBROKEN_COHERENCE = 0.85


class Splices(NamedTuple):
    """The gaps found in a second of signal, and the evidence that they are real."""

    # How many samples are missing before each one.
    lost: Integers
    # How well the hum keeps its phase, from 0 to 1: as received, and with the gaps put back.
    spliced_coherence: float
    restored_coherence: float
    # The same for the strongest steady tone as received. One just above mains can mimic losses.
    tone_coherence: float


class _Trellis(NamedTuple):
    """The Viterbi search's states: the samples lost in each of the last ORDER intervals."""

    # (states, ORDER), oldest interval first. State 0 has no loss.
    gaps: Integers
    # (_MOST_LOST + 1, states): the states that can come before each.
    before: Integers
    # (states, ORDER + 1): from consecutive samples to the last one's standardised forecast error.
    whitening: Floats
    log_deviation: Floats


def hum_is_broken(signal: Floats, rate_hz: int) -> bool:
    """A cheap test: whether there is strong hum, and it keeps its phase on no channel.

    `signal` is a second or a little more, in µV, shaped (samples, channels); NaN is missing.
    """
    amplitudes, share = _hum(_steps(signal), rate_hz)
    humming = share > _LEAST_HUM_SHARE
    if not humming.any():
        return False
    coherent, power = _coherent_power(amplitudes[:, humming])
    return bool((coherent < _UNBROKEN_COHERENCE * power).all())


def find_splices(signal: Floats, rate_hz: int) -> Splices | None:
    """The likeliest gaps, or None if the hum is too weak. `signal` is as for `hum_is_broken`."""
    steps = _steps(signal)
    share = _hum(steps, rate_hz)[1].max(axis=0)
    channels = np.argsort(-share)[:_MOST_CHANNELS]
    channels = channels[share[channels] > _LEAST_HUM_SHARE]
    if not channels.size:
        return None
    signal, steps = signal[:, channels], steps[:, channels]
    # A rail, or a packet filled with zeros, holds no hum.
    signal[1:-1][(steps[1:] == 0) & (steps[:-1] == 0)] = np.nan
    windows = sliding_window_view(signal, ORDER + 1, axis=0).swapaxes(0, 1)
    noises = {hz: _noise(windows, _trellis(rate_hz, hz)) for hz in MAINS_HZ}
    mains_hz = min(noises, key=lambda hz: np.nansum(np.log(noises[hz])))
    trellis = _trellis(rate_hz, mains_hz)
    lost = np.zeros(len(signal), np.int64)
    lost[ORDER:] = trellis.gaps[_viterbi(_costs(windows, noises[mains_hz], trellis), trellis), -1]
    numbers = np.arange(len(steps))
    # The forecasts see only a few samples, so coherence is an independent check of their gaps.
    (spliced, spliced_total), (restored, total) = (
        _hum_power(steps, places / rate_hz * mains_hz, rate_hz)
        for places in (numbers, numbers + lost[1:].cumsum())
    )
    tone = _strongest_tone_power(steps, rate_hz)
    return Splices(lost, spliced / spliced_total, restored / total, tone / total)


def _steps(signal: Floats) -> Floats:
    """Differences, which are free of offset and drift; 0 beside a missing value."""
    steps = signal[1:] - signal[:-1]
    steps[np.isnan(steps)] = 0
    return steps


def _in_blocks(values: NDArray[Any], rate_hz: int) -> NDArray[Any]:
    """The first second, shaped (blocks, samples in a block, columns)."""
    length = rate_hz // _BLOCKS_PER_S
    return values[: _BLOCKS_PER_S * length].reshape(_BLOCKS_PER_S, length, -1)


def _hum(steps: Floats, rate_hz: int) -> tuple[Phasors, Floats]:
    """The hum as (blocks, frequencies, channels), and its share of the power; 0 where weak."""
    blocks = _in_blocks(steps, rate_hz)
    amplitudes = _carriers(rate_hz) @ blocks
    power = (np.abs(amplitudes) ** 2).sum(axis=0) / (2 * _BLOCKS_PER_S)
    share = power / ((blocks**2).mean(axis=(0, 1)) + 1e-9)
    gain = 2 * np.sin(np.pi * min(MAINS_HZ) / rate_hz)  # of taking differences
    share[2 * power < (gain * _LEAST_HUM_MICROVOLTS) ** 2] = 0
    return amplitudes, share


@lru_cache(maxsize=1)
def _carriers(rate_hz: int) -> Phasors:
    """Shaped (blocks, frequencies, samples in a block), and scaled to measure amplitude."""
    cycles = _in_blocks(np.outer(np.arange(rate_hz) / rate_hz, MAINS_HZ), rate_hz)
    carriers: Phasors = np.exp(-2j * np.pi * cycles.swapaxes(1, 2)) * 2 / cycles.shape[1]
    return carriers


def _coherent_power(amplitudes: Phasors) -> tuple[Floats, Floats]:
    """For each column, the power that keeps its phase for half a second, and all the power."""
    halves = amplitudes.reshape(2, _BLOCKS_PER_S // 2, -1).mean(axis=1)
    return (np.abs(halves) ** 2).mean(axis=0), (np.abs(amplitudes) ** 2).mean(axis=0)


def _hum_power(steps: Floats, cycles: Floats, rate_hz: int) -> tuple[float, float]:
    """`_coherent_power` over all channels, of hum whose phase at each step is `cycles`."""
    turned = steps * np.exp(-2j * np.pi * cycles)[:, None]
    coherent, power = _coherent_power(_in_blocks(turned, rate_hz).mean(axis=1))
    return float(coherent.sum()), float(power.sum()) + 1e-9


def _strongest_tone_power(steps: Floats, rate_hz: int) -> float:
    halves = _in_blocks(steps, rate_hz).reshape(2, -1, steps.shape[1])
    spectra = np.fft.rfft(halves, 4 * rate_hz, axis=1) / halves.shape[1]
    return float((np.abs(spectra) ** 2).mean(axis=0).sum(axis=1).max())


def _noise(windows: Floats, trellis: _Trellis) -> Floats:
    """Each channel's scale of forecast errors; NaN if it has no whole window."""
    errors = np.sort(np.abs(windows @ trellis.whitening[0]))
    ranks = (np.count_nonzero(~np.isnan(errors), axis=1) * _NOISE_QUANTILE).astype(int)
    noise: Floats = _NOISE_PER_QUANTILE * errors[np.arange(len(errors)), ranks] + 0.01
    return noise


def _costs(windows: Floats, noise: Floats, trellis: _Trellis) -> Floats:
    """Negative log probability of each state at each sample, shaped (samples, states)."""
    costs = np.tile(_LOSS_COST * trellis.gaps[:, -1], (windows.shape[1], 1))
    for channel in windows / noise[:, None, None]:
        whole = ~np.isnan(channel).any(axis=1)
        errors = channel[whole] @ trellis.whitening.T
        surprise = np.log1p(errors**2 / _DEGREES_OF_FREEDOM)
        costs[whole] += (_DEGREES_OF_FREEDOM + 1) / 2 * surprise + trellis.log_deviation
    return costs


def _viterbi(costs: Floats, trellis: _Trellis) -> list[int]:
    """The cheapest sequence of states. `costs` becomes the running totals."""
    costs[0] += _LOSS_COST * trellis.gaps[:, :-1].sum(axis=1)
    for previous, current in pairwise(costs):
        current += previous.take(trellis.before).min(axis=0)
    path = [int(costs[-1].argmin())]
    for totals in costs[-2::-1]:
        options = trellis.before[:, path[-1]]
        path.append(options[totals[options].argmin()])
    return path[::-1]


@lru_cache(maxsize=len(MAINS_HZ))
def _trellis(rate_hz: int, mains_hz: int) -> _Trellis:
    states = [
        tuple(map(places.count, range(ORDER)))
        for lost in range(_MOST_LOST + 1)
        for places in combinations_with_replacement(range(ORDER), lost)
    ]
    index = {state: number for number, state in enumerate(states)}
    before = [
        [index.get((oldest, *state[:-1]), index[(0, *state[:-1])]) for state in states]
        for oldest in range(_MOST_LOST + 1)
    ]
    gaps = np.array(states)
    times = np.pad((gaps + 1).cumsum(axis=1), ((0, 0), (1, 0))) / rate_hz
    lag = np.abs(times[:, :, None] - times[:, None, :])
    covariance = background_covariance(lag) + MAINS_POWER * np.cos(2 * np.pi * mains_hz * lag)
    precision = np.linalg.inv(covariance)[:, -1]
    scale = np.sqrt(precision[:, -1])
    whitening = precision / scale[:, None]
    # An offset of any size must cancel exactly.
    whitening -= whitening.mean(axis=1, keepdims=True)
    return _Trellis(gaps, np.array(before), whitening, -np.log(scale))
