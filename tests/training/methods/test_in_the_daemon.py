"""Every method from study to daemon, on real EEG with made-up ratings."""

import json

import numpy as np
import pytest

from frisson.bundle import load_bundle, sha256
from frisson.cli import main
from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE
from frisson.scoring.scorer import Scorer
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.base import fit_all
from frisson_train.readers import read_recording
from rigs import shared
from rigs.bundles import edited_copy
from rigs.faulty_sensors import ruined
from rigs.pipeline import scores
from rigs.processes import refusal
from rigs.studies import ONE_SITE, REAL_REST_S, REAL_TRACK_S, SMALLEST_HMM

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
    ("ar-hmm", {"scoring": "viterbi", "order": "4", **SMALLEST_HMM}),
]


def fitted_on(job, trainer):
    examples = job.examples(trainer)
    return fit_all(trainer, examples.plays, examples.targets)


def liking_of(outputs):
    return float(np.clip(outputs[0], 1, 5) if len(outputs) == 1 else outputs @ [1, 5])


@pytest.mark.parametrize(
    ("method", "options"),
    VARIANTS,
    ids=lambda value: "-".join(value.values()) if isinstance(value, dict) else value,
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
        scorer = Scorer(load_bundle(tmp_path), MUSE, rest_s=REAL_REST_S)
        messages = [scorer.push(second).score for second in Framer(4, 256).push(recording.signal)]
        last = messages[REAL_REST_S + REAL_TRACK_S + LAG_S[method] - 1]
        assert last["liking"] == pytest.approx(liking, abs=0.001)
        if trainer.classifies:
            assert last["label"] == ("like" if liking > 3 else "dislike")
    whole = messages[REAL_REST_S + REAL_TRACK_S + LAG_S[method] - 1]
    unread = [row for row, name in enumerate(MUSE.channels) if name not in whole["sensors"]]
    assert len(unread) == {"vq": 3, "cfc": 3, "composite": len(unread)}.get(method, 0)
    spoiled = ruined(recording.signal.microvolts(), unread, np.random.default_rng(0))
    assert scores(tmp_path, spoiled, rest_s=REAL_REST_S)[whole["time"] - 1] == whole
    unrested = scores(tmp_path, recording.signal)[-1]
    assert unrested["reason"] == ("no_rest" if options.get("reference") == "rest" else None)


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("method", "options", "changes", "cause"),
    [
        ("vq", ONE_SITE, {"words": [[1, 2], [3]]}, "differ in length"),
        ("vq", ONE_SITE, {"band": "zeta"}, "no band 'zeta'"),
        ("cfc", {}, {"knots": [2, 1], "values": [[1, 2]]}, "knots must rise"),
        ("tf", {}, {"reference": "noise"}, "noise reference"),
        ("ar-hmm", SMALLEST_HMM, {"mixture": [1]}, "not for these classes and channels"),
        ("ar-hmm", SMALLEST_HMM, {"spread": []}, "scaling"),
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
