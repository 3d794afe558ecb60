import numpy as np
from scipy import signal

from frisson.eeg.layout import MUSE
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.ar_hmm import information_criteria
from rigs.pipeline import scores
from rigs.signals import noise, write_csv

RANDOM = np.random.default_rng(0)


def test_bic_finds_the_true_order():
    waves = signal.lfilter([1], [1, -0.9, 0.7, -0.5], RANDOM.normal(size=(200, 300)))[:, 200:]
    assert 1 + information_criteria(waves).argmin() == 3


def test_an_average_reference_is_noticed(real_study, tmp_path):
    trainer = Job(real_study, "ar-hmm").trainer()
    stretches = np.random.default_rng(0).normal(size=(30, 4, 163)).cumsum(axis=2)
    assert trainer.encoder([stretches]).mixture.tolist() == [0.25] * 4
    referenced = stretches - stretches.mean(axis=1, keepdims=True)
    framing = trainer.encoder([referenced])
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
