"""Every method from study to daemon, on real EEG with made-up ratings or a simulated listener."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from frisson.bundle import load_bundle, sha256
from frisson.cli import main
from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE, Layout
from frisson.scoring.scorer import Scorer
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.base import fit_all
from frisson_train.readers import read_recording
from frisson_train.study.simulated import write_study
from rigs import shared
from rigs.bundles import edited_copy
from rigs.faulty_sensors import read_csv, ruined
from rigs.pipeline import reasons, scores
from rigs.processes import refusal
from rigs.signals import noise, real_eeg, write_csv

REST_S, TRACK_S = 8, 18
ONE_SITE = {"sensor": "AF7", "band": "gamma_low"}
SMALLEST = {"states": "3", "gaussians": "2"}
# Seconds after a track's end at which the daemon's window is training's last.
LAG_S = {"power": 0, "composite": 0, "vq": 0, "cfc": 2, "tf": 3, "ar-hmm": 2}
VARIANTS = [
    ("power", {}),
    ("composite", {}),
    ("vq", ONE_SITE),
    ("vq", {"band": "alpha", "delay": "3", "dimension": "10", "words": "12"}),
    ("cfc", {}),
    ("cfc", {"site": "published", "reference": "rest"}),
    ("tf", {"classifier": "knn", "transform": "hilbert-huang", "reference": "rest"}),
    ("tf", {"classifier": "svm", "transform": "zam", "asymmetry": "difference"}),
    ("tf", {"classifier": "qda", "reference": "noise", "bands": "selected"}),
    ("tf", {"classifier": "mahalanobis", "transform": "zam-squared", "asymmetry": "ratio"}),
    ("ar-hmm", {}),
    ("ar-hmm", {"scoring": "viterbi", "order": "4", **SMALLEST}),
]


@pytest.fixture(scope="module")
def real_study(tmp_path_factory):
    """Too few tracks for a verdict, so that fitting is quick."""
    folder, rows = tmp_path_factory.mktemp("real"), ["recording,start,duration,kind,track,rating"]
    for number, rating in enumerate((1, 5, 2, 4, 1, 5, 2, 4)):
        write_csv(folder / f"{number}.csv", real_eeg(3 * number + 1)[:, : 40 * 256])
        rows += [
            f"{number}.csv,0,{REST_S},rest,,",
            f"{number}.csv,{REST_S},{TRACK_S},,{number},{rating}",
        ]
    (folder / "trials.csv").write_text("\n".join([*rows, "0.csv,28,12,noise,,"]))
    return folder


def fitted_on(job, trainer):
    examples = job.examples(trainer)
    return fit_all(trainer, examples.plays, examples.targets)


def liking_of(outputs):
    return float(np.clip(outputs[0], 1, 5) if len(outputs) == 1 else outputs @ [1, 5])


@pytest.mark.parametrize(
    ("method", "options"),
    VARIANTS,
    ids=lambda each: "-".join(each.values()) if isinstance(each, dict) else each,
)
def test_the_daemon_gives_what_training_predicts(real_study, tmp_path, method, options):
    job = Job(real_study, method, window_s=8, options=options)
    fit_study(job, tmp_path, permutations=99)
    trainer = job.trainer()
    fitted, windows = fitted_on(job, trainer)
    expected = [liking_of(fitted.predict(rows)[-1]) for rows in windows]
    assert len(expected) == 8
    assert np.ptp(expected) > 0.1
    for number, liking in enumerate(expected):
        recording = read_recording(real_study / f"{number}.csv")
        scorer = Scorer(load_bundle(tmp_path), MUSE, rest_s=REST_S)
        messages = [scorer.score(second) for second in Framer(4, 256).push(recording.signal)]
        last = messages[REST_S + TRACK_S + LAG_S[method] - 1]
        assert last["liking"] == pytest.approx(liking, abs=0.001)
        if trainer.classifies:
            assert last["label"] == ("like" if liking > 3 else "dislike")
    whole = messages[REST_S + TRACK_S + LAG_S[method] - 1]
    unread = [row for row, name in enumerate(MUSE.channels) if name not in whole["sensors"]]
    assert len(unread) == {"vq": 3, "cfc": 3, "composite": len(unread)}.get(method, 0)
    spoiled = ruined(recording.signal.microvolts(), unread, np.random.default_rng(0))
    assert scores(tmp_path, spoiled, rest_s=REST_S)[whole["time"] - 1] == whole
    unrested = scores(tmp_path, recording.signal)[-1]
    assert unrested["reason"] == ("no_rest" if options.get("reference") == "rest" else None)


@pytest.mark.parametrize(
    ("method", "preset", "options"),
    [
        ("power", "personal", {}),
        ("composite", "personal", {}),
        ("composite", "published", {}),
        ("vq", "personal", {"band": "alpha", "words": "12"}),
        ("cfc", "personal", {}),
        ("cfc", "published", {}),
        ("tf", "personal", {}),
        ("tf", "personal", {"asymmetry": "difference"}),
        ("ar-hmm", "personal", SMALLEST),
        ("blend", "personal", {}),
    ],
)
def test_a_sensor_that_never_works_is_as_good_as_absent(
    real_study, tmp_path, method, preset, options
):
    study, random = shutil.copytree(real_study, tmp_path / "study"), np.random.default_rng(0)
    for path in study.glob("?.csv"):
        write_csv(path, ruined(read_csv(path), [2], random))
    job = Job(study, method, 8, preset, options)
    manifest = fit_study(job, tmp_path / "all", 99).manifest
    assert (manifest.channels, manifest.validation.tracks) == (MUSE.channels, 8)
    fit_study(replace(job, channels=("TP9", "AF7", "TP10")), tmp_path / "three", 99)
    found, expected = (
        scores(tmp_path / name, read_csv(study / "3.csv"), rest_s=REST_S)
        for name in ("all", "three")
    )
    assert found == expected
    assert found[-1]["liking"]


def test_the_daemon_gives_what_training_predicts_behind_ica(tmp_path):
    job = Job(shared("data/epoc-music"), "cfc", window_s=10, listener="p02")
    assert fit_study(job, tmp_path, permutations=99).manifest.coefficients.unmixing
    trainer = job.trainer()
    fitted, windows = fitted_on(job, trainer)
    assert not np.array_equal(fitted.coefficients.unmixing, 2**20 * np.eye(14))
    trial, _ = [*job.tracks(trainer)][1]
    recording = read_recording(trial.recording)
    first = round(trial.start * 128) - 5 * 128
    signal = recording.signal.microvolts()[:, first:][:, : (int(trial.duration) + 7) * 128]
    last = scores(tmp_path, signal, recording.layout)[-1]
    assert last["probability"] == pytest.approx(fitted.predict(windows[1])[-1].max(), abs=0.001)


def test_ica_passes_over_a_dead_sensor(tmp_path):
    layout, rows = Layout(("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "Fp1"), 128), []
    for number in range(4):
        signal = noise(layout, 30, number)
        signal[8, 1000:1010] += 900  # so that a component is removed
        signal[2] = 0
        write_csv(tmp_path / f"{number}.csv", signal, layout)
        rows.append(f"{number}.csv,4,22,{number},{number + 1}")
    (tmp_path / "trials.csv").write_text(
        "\n".join(["recording,start,duration,track,rating", *rows])
    )
    manifest = fit_study(Job(tmp_path, "cfc", window_s=10), tmp_path / "m", 99).manifest
    assert manifest.sensors == (*layout.channels[:2], *layout.channels[3:])
    assert scores(tmp_path / "m", signal, layout)[-1]["liking"]


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    made = {}

    def study(effect, strength):
        key = (effect if strength else None, strength)
        if key not in made:
            made[key] = write_study(tmp_path_factory.mktemp("simulated"), 20, 1, strength, effect)
        return made[key]

    return study


@pytest.mark.parametrize(
    ("method", "effect", "options"),
    [
        ("vq", "power", ONE_SITE),
        ("tf", "power", {}),
        ("cfc", "coupling", {}),
        ("ar-hmm", "dynamics", {}),
    ],
)
def test_a_planted_effect_of_its_own_kind_and_only_that_validates(
    studies, tmp_path, method, effect, options
):
    for strength in (0, 1.5):
        job = Job(studies(effect, strength), method, options=options)
        assert fit_study(job, tmp_path, permutations=99).manifest.validated is bool(strength)

    # The validated model, by other routes.
    signal = read_recording(job.study.parent / "simulated-02.csv.gz").signal.microvolts()
    old_muse = Layout(("TP9", "FP1", "FP2", "TP10"), 220)
    resampled = resample_poly(signal, 55, 64, axis=1, padtype="line")
    plain, *others = (
        scores(tmp_path, *each)[-1]["liking"]
        for each in ((signal,), (1.21 * signal + 800,), (resampled, old_muse))
    )
    assert others == pytest.approx([plain, plain], abs=0.1)

    signal[1, 100 * 256 :] = np.nan
    signal[:, 115 * 256 :] = np.nan
    assert reasons(scores(tmp_path, signal))[-1] == "no_signal"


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


@pytest.mark.parametrize(
    ("method", "options", "changes", "cause"),
    [
        ("vq", ONE_SITE, {"words": [[1, 2], [3]]}, "differ in length"),
        ("vq", ONE_SITE, {"band": "zeta"}, "no band 'zeta'"),
        ("cfc", {}, {"knots": [2, 1], "values": [[1, 2]]}, "knots must rise"),
        ("tf", {}, {"reference": "noise"}, "noise reference"),
        ("ar-hmm", SMALLEST, {"mixture": [1]}, "not for these classes and channels"),
        ("ar-hmm", SMALLEST, {"spread": []}, "scaling"),
    ],
)
def test_a_codebook_at_odds_with_its_model_is_refused(
    real_study, tmp_path, capsys, method, options, changes, cause
):
    manifest = fit_study(Job(real_study, method, options=options), tmp_path / "good", 99).manifest
    (name,) = (name for name in manifest.checksums if name.endswith(".json"))
    data = json.dumps(json.loads((tmp_path / "good" / name).read_text()) | changes).encode()
    bad = edited_copy(
        tmp_path / "good", tmp_path / "bad", checksums=manifest.checksums | {name: sha256(data)}
    )
    (bad / name).write_bytes(data)
    assert cause in refusal(main, ["run", "--source", "simulate", "--model", bad], capsys)
