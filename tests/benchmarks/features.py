"""CPU per second of signal: streaming features and inference, against recomputing each window."""

import json
import statistics
import time

import numpy as np
from brainflow.data_filter import DataFilter
from scipy.cluster.vq import vq

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE
from frisson.methods.composite import CompositeFeatures
from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from frisson.sources.simulate import SimulatedListener
from rigs import scipy_reference
from rigs.bundles import composite_and_vq
from rigs.signals import seconds_of

RATE, ROUNDS, PEER_SECONDS = MUSE.rate_hz, 9, 5
COMPOSITE_S, VQ_S = 90, 20


def streaming(bundle, signal):
    scorer, with_slow = Scorer(bundle, MUSE), Conditions(wants_slow=True)

    def work():
        for second in seconds_of(signal, MUSE):
            scored = scorer.push(second, with_slow)
        assert scored.score["liking"]
        assert scored.slow_liking or not bundle.slow
        return signal.shape[1] // RATE

    work()  # fills the windows
    return work


def every_descriptor(bundle, signal):
    """The most that any `composite` model could read. The bundle's own reads three descriptors."""
    features = CompositeFeatures(bundle.manifest.coefficients, MUSE, COMPOSITE_S)

    def work():
        for second in seconds_of(signal, MUSE):
            features.push(second)
            inputs = features.model_inputs()
        assert len(inputs) == 168
        return signal.shape[1] // RATE

    work()
    return work


def each_window(signal, compute):
    def work():
        for second in range(PEER_SECONDS):
            compute(np.ascontiguousarray(signal[:, second * RATE : (second + COMPOSITE_S) * RATE]))
        return PEER_SECONDS

    return work


def cpu_ms(work):
    began = time.process_time()
    seconds = work()
    return 1000 * (time.process_time() - began) / seconds


def measure(scratch):
    signal, bundle = (
        SimulatedListener(0).listen(3, 200).microvolts(),
        load_bundle(composite_and_vq(scratch)),
    )
    codebook = next(data for name, data in bundle.files.items() if name.endswith(".json"))
    words, filters = np.array(json.loads(codebook)["words"], float), scipy_reference.Textbook(RATE)

    def with_scipy(window):
        bands = filters(window)
        scipy_reference.describe(bands, MUSE.channels, [("TP9", "TP10"), ("AF7", "AF8")])
        wave = bands["gamma_low"][1, -VQ_S * RATE :].real
        np.bincount(vq(np.lib.stride_tricks.sliding_window_view(wave, words.shape[1]), words)[0])

    def envelopes(window):
        return [np.abs(band).mean(axis=1) for band in filters(window).values()]

    def with_brainflow(filtering):
        return lambda window: DataFilter.get_avg_band_powers(window, [0, 1, 2, 3], RATE, filtering)

    jobs = {
        "both": streaming(bundle, signal),
        "composite": streaming(bundle.slow, signal),
        "every": every_descriptor(bundle.slow, signal),
        "scipy": each_window(signal, with_scipy),
        "envelopes": each_window(signal, envelopes),
        "brainflow": each_window(signal, with_brainflow(True)),
        "unfiltered": each_window(signal, with_brainflow(False)),
    }
    # In turns, so that a busy moment slows every contender alike.
    rounds = [{name: cpu_ms(work) for name, work in jobs.items()} for _ in range(ROUNDS)]
    ms = {name: statistics.median(each[name] for each in rounds) for name in jobs}
    yield f"composite and vq, with inference: {ms['both']:.2f} ms per second of signal", None
    for peer, ours, what, target in (
        ("scipy", "both", "SciPy recomputing both windows", 100),
        ("brainflow", "both", "BrainFlow's band powers", 15),
        ("unfiltered", "both", "BrainFlow's band powers with its filters off", None),
        ("envelopes", "composite", "SciPy's band envelopes, against composite alone", 30),
        ("scipy", "every", "SciPy's windows, against all 168 descriptors alone", None),
    ):
        ratio = ms[peer] / ms[ours]
        text = f"{what}: {ms[peer]:.1f} ms, {ratio:.1f} times ours"
        yield (f"{text} (target: {target} or more)", ratio >= target) if target else (text, None)
