"""The heavy numerics against their best-known peers, and each method's cost in the daemon."""

import statistics
import time
import warnings

import emd
import numpy as np
from tensorpac import Pac

from frisson.bundle import load_bundle
from frisson.dsp import time_frequency
from frisson.eeg.layout import MUSE
from frisson.scoring.scorer import Scorer
from frisson.sources.simulate import SimulatedListener
from frisson_train.algorithms.baum_welch import reestimate
from frisson_train.explore.comodulogram import CENTRES_HZ, Comodulogram
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.study.simulated import write_study
from rigs.hmm_reference import in_hmmlearn, random_hmm
from rigs.signals import seconds_of

LIVE_TARGET_PERCENT = 1
LIVE = [
    ("composite", {}),
    ("vq", {"sensor": "AF7", "band": "gamma_low"}),
    ("cfc", {}),
    ("tf", {"transform": "spectrogram"}),
    ("tf", {"transform": "zam"}),
    ("tf", {"transform": "hilbert-huang"}),
    ("ar-hmm", {"order": "10", "states": "5", "gaussians": "64"}),
]


def cpu_s(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def race(what, ours, peer, theirs, target):
    ours(), theirs()
    mine, its = (
        statistics.median(each)
        for each in zip(*((cpu_s(ours), cpu_s(theirs)) for _ in range(3)), strict=True)
    )
    text = f"{what}: {1000 * mine:.0f} ms, {its / mine:.1f} times faster than {peer}"
    return f"{text} (target: {target} or more)", its / mine >= target


def comodulogram():
    wave = np.random.default_rng(0).normal(size=80 * 128)
    bands = np.column_stack([CENTRES_HZ - 0.5, CENTRES_HZ + 0.5])
    pac = Pac(idpac=(2, 0, 0), f_pha=bands, f_amp=bands, verbose=False)
    return race(
        "40 × 40 comodulogram of 80 s",
        lambda: Comodulogram(wave, 128).index(),
        "tensorpac",
        lambda: pac.filterfit(128, wave[None], n_jobs=1, verbose=False),
        target=20,
    )


def baum_welch():
    hmm, sequences = random_hmm(0, 5, 64, 10), np.random.default_rng(0).normal(size=(300, 64, 10))
    return race(
        "Baum-Welch round, 5 × 64 Gaussians, 19 200 frames",
        lambda: reestimate(hmm, sequences),
        "hmmlearn",
        lambda: in_hmmlearn(hmm).fit(sequences.reshape(-1, 10), [64] * 300),
        target=5,
    )


def hilbert_huang():
    waves = SimulatedListener(0).listen(3, 15).microvolts()[:, ::2]

    def theirs():
        for wave in waves:
            modes = emd.sift.sift(wave, max_imfs=8, imf_opts={"sd_thresh": 0.25})
            _, hz, amplitude = emd.spectra.frequency_transform(modes, 128, "hilbert")
            emd.spectra.hilberthuang(hz, amplitude, time_frequency.BAND_EDGES_HZ.astype(float))

    def ours():
        time_frequency.hilbert_huang(waves, slice(None))

    return race("Hilbert-Huang of 4 × 15 s", ours, "emd", theirs, target=1)


def measure(scratch):
    warnings.simplefilter("ignore")
    yield from (comodulogram(), baum_welch(), hilbert_huang())
    study = write_study(scratch / "few", 8, seed=1, strength=1)
    seconds = list(seconds_of(SimulatedListener(0).listen(3, 300), MUSE))
    for method, options in LIVE:
        fit_study(Job(study, method, options=options), scratch / "live", permutations=99)
        scorer = Scorer(load_bundle(scratch / "live"), MUSE)
        for second in seconds[:100]:
            scorer.push(second)
        percent = cpu_s(lambda s=scorer: [s.push(second) for second in seconds[100:]]) / 2
        text = f"live, {' '.join([method, *options.values()])}: {percent:.2f} % of a core"
        yield f"{text} (target: under {LIVE_TARGET_PERCENT})", percent < LIVE_TARGET_PERCENT
