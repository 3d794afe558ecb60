import json
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from frisson.eeg.layout import MUSE, Layout
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.ar_hmm import PlayedStretches, Trainer, information_criteria
from frisson_train.methods.base import TrainerSpec, fit_all
from frisson_train.study.targets import Targets
from rigs.pipeline import scores
from rigs.signals import noise, write_csv
from rigs.studies import SMALLEST_HMM

RANDOM = np.random.default_rng(0)


def test_bic_finds_the_true_order():
    waves = signal.lfilter([1], [1, -0.9, 0.7, -0.5], RANDOM.normal(size=(200, 300)))[:, 200:]
    assert 1 + information_criteria(waves).argmin() == 3


def test_an_average_reference_is_noticed(real_study, tmp_path):
    trainer = Job(real_study, "ar-hmm").trainer()
    stretches = np.random.default_rng(0).normal(size=(30, 4, 163)).cumsum(axis=2)
    assert trainer.encoder([PlayedStretches(stretches)]).mixture.tolist() == [0.25] * 4
    referenced = stretches - stretches.mean(axis=1, keepdims=True)
    framing = trainer.encoder([PlayedStretches(referenced)])
    assert (framing.mixture @ referenced).std() > referenced.std()


def test_ar_hmm_learns_any_label(tmp_path):
    signal, rows = noise(MUSE, 180), ["recording,start,duration,track,label,rating"]
    times = np.arange(signal.shape[1]) / 256
    signal += 15 * np.sin(2 * np.pi * np.array([5, 11, 19])[(times // 20 % 3).astype(int)] * times)
    write_csv(tmp_path / "simulated.csv", signal)
    rows += [f"simulated.csv,{20 * n},20,{n},{('2/4', '3/4', '4/4')[n % 3]},5" for n in range(9)]
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    job = Job(
        tmp_path,
        "ar-hmm",
        window_s=10,
        target="label",
        options={"search": "full", "gaussians": "2"},
    )
    fit_study(job, tmp_path / "model", permutations=99)
    messages = scores(tmp_path / "model", signal)
    assert [messages[n]["label"] for n in (19, 39, 59)] == ["2/4", "3/4", "4/4"]


def test_the_published_preset_searches_every_size(monkeypatch):
    trainer, tried = Trainer(TrainerSpec(MUSE, [60], preset="published")), set()
    even_odds = SimpleNamespace(predict=lambda windows: np.ones((1, 2)))
    monkeypatch.setattr(trainer, "_fit", lambda *given: tried.add(given[-1]) or even_odds)
    targets = Targets(np.arange(4.0) % 2, np.arange(4), ("a", "b"))
    trainer.fit([np.zeros(1)] * 4, targets, SimpleNamespace(centre=np.zeros(10)))
    assert tried == {(states, 2**power) for states in range(3, 8) for power in range(1, 10)}


def test_the_published_preset_removes_blinks_and_scores_by_viterbi_in_the_daemon(tmp_path):
    layout = Layout(("Fp1", "Fp2", "C3", "C4", "P3", "P4", "O1", "O2"), 128)
    times = np.arange(80 * 128) / 128
    blinks = sum(np.exp(-(((times - at) / 0.15) ** 2)) for at in np.arange(1.5, 80, 9))
    pattern = np.array([200, 200, 8, 8, 4, 4, 2, 2])
    eeg = noise(layout, 80) + np.outer(pattern, blinks)
    write_csv(tmp_path / "simulated.csv", eeg, layout)
    rows = [f"simulated.csv,{20 * n},20,{n},{'ab'[n % 2]}" for n in range(4)]
    (tmp_path / "trials.csv").write_text("\n".join(["recording,start,duration,track,label", *rows]))
    job = Job(tmp_path, "ar-hmm", 8, "published", SMALLEST_HMM)
    manifest = fit_study(job, tmp_path / "model", permutations=99).manifest
    remainder = np.array(manifest.coefficients.unmixing) / 2**20 @ pattern
    assert np.abs(remainder).max() < 20
    stored = json.loads((tmp_path / "model" / manifest.model_file).read_text())
    assert stored["scoring"] == "viterbi"
    examples = job.examples(job.trainer())
    fitted, windows = fit_all(job.trainer(), examples.plays, examples.targets)
    live = scores(tmp_path / "model", eeg, layout)[39]["probability"]
    assert live == pytest.approx(fitted.predict(windows[1])[-1].max(), abs=0.001)
