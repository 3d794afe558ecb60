"""Real and simulated EEG, and the forms in which tests hand it over."""

import numpy as np
from pythonosc.osc_message_builder import build_msg

from frisson.dsp.coefficients import Limits
from frisson.dsp.design import design
from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.methods.composite import BANDS, CompositeFeatures
from rigs import shared

# With these, no sample is cut as an artifact.
NO_LIMITS = Limits(slow_least=2**31, slow_most=2**31, fast=2**31, fast_from_hz=0)


def real_eeg(number):
    """120 s from a Muse, as (channels, samples) in µV."""
    path = shared(f"data/muse-background/muse-{number:02}.csv.gz")
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))[: 120 * 256].T


def noise(layout, seconds, seed=0):
    """Simulated: white and brown noise with an offset and both kinds of mains."""
    random = np.random.default_rng(seed)
    shape = (len(layout.channels), seconds * layout.rate_hz)
    times = np.arange(shape[1]) / layout.rate_hz
    mains = 60 * np.sin(2 * np.pi * 50.03 * times) + 40 * np.sin(2 * np.pi * 59.98 * times)
    return 800 + mains + random.normal(0, 8, shape) + random.normal(0, 1, shape).cumsum(axis=1)


def seconds_of(signal, layout):
    block = signal if isinstance(signal, Block) else Block.from_microvolts(0, signal)
    return Framer(len(layout.channels), layout.rate_hz).push(block)


def features_after(signal, layout, window_s, guarded=True):
    coefficients = design(layout.rate_hz, BANDS, None if guarded else NO_LIMITS)
    features = CompositeFeatures(coefficients, layout, window_s)
    for second in seconds_of(signal, layout):
        features.push(second)
    return features


def descriptors(signal, layout, window_s, guarded=True):
    features = features_after(signal, layout, window_s, guarded)
    return dict(zip(features.names, features.descriptors(), strict=True))


def osc_sample(values, address="/muse/eeg"):
    return build_msg(address, [float(value) for value in values]).dgram


def write_csv(path, microvolts, layout=MUSE, time_format="%.6f"):
    times = np.arange(microvolts.shape[1]) / layout.rate_hz
    row = ",".join([time_format, *["%.4f"] * len(microvolts)]) + "\n"
    values = tuple(np.vstack([times, microvolts]).T.ravel().tolist())
    path.write_text(",".join(("timestamps", *layout.channels)) + "\n" + row * len(times) % values)
    return path
