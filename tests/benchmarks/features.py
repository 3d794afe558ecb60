"""CPU per second of signal: the streaming features against refiltering the window with SciPy."""

import statistics
import time

import numpy as np

from frisson.dsp.design import design
from frisson.layout import MUSE
from frisson.methods.composite import BANDS, CompositeFeatures
from rigs import scipy_reference
from rigs.signals import noise, seconds_of

WINDOW_S = 90
ROUNDS = 9
TARGET = 30


def streaming(signal, window_s):
    """Quantising, framing, filtering and all 168 descriptors."""
    features = CompositeFeatures(design(MUSE.rate_hz, BANDS), MUSE, window_s)

    def work():
        for second in seconds_of(signal, MUSE):
            features.push(second)
            features.model_inputs()
        return signal.shape[1] // MUSE.rate_hz

    work()  # fills the window
    return work


def refiltering(signal, finish):
    filters = scipy_reference.Textbook(MUSE.rate_hz)

    def work():
        for second in range(5):
            finish(filters(signal[:, second * MUSE.rate_hz : (second + WINDOW_S) * MUSE.rate_hz]))
        return 5

    return work


def cpu_ms(work):
    began = time.process_time()
    seconds = work()
    return 1000 * (time.process_time() - began) / seconds


def measure():
    signal = noise(MUSE, 310)
    twins = [("TP9", "TP10"), ("AF7", "AF8")]
    jobs = {
        "ours": streaming(signal, WINDOW_S),
        "short": streaming(signal, 10),
        "long": streaming(signal, 300),
        "envelopes": refiltering(signal, lambda bands: [np.abs(b).mean(1) for b in bands.values()]),
        "all": refiltering(
            signal, lambda bands: scipy_reference.describe(bands, MUSE.channels, twins)
        ),
    }
    # In turns, so that a busy moment slows every contender alike.
    rounds = [{name: cpu_ms(work) for name, work in jobs.items()} for _ in range(ROUNDS)]
    ms = {name: statistics.median(each[name] for each in rounds) for name in jobs}
    yield f"streaming, 168 descriptors: {ms['ours']:.2f} ms of CPU per second of signal", None
    yield f"  with a 10 s window {ms['short']:.2f} ms, with 300 s {ms['long']:.2f} ms", None
    for name, what in (("envelopes", "band envelopes only"), ("all", "168 descriptors")):
        ratio = ms[name] / ms["ours"]
        text = f"SciPy refiltering, {what}: {ms[name]:.1f} ms, {ratio:.0f} times ours"
        yield f"{text} (target: {TARGET} or more)", ratio >= TARGET
