"""Every method from study to daemon, on real EEG with made-up ratings."""

import json
from itertools import islice

import numpy as np
import pytest

from frisson.bundle import load_bundle, sha256
from frisson.cli import main
from frisson.eeg.layout import MUSE
from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from frisson_train.algorithms.feature_selection import FeatureSelector
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.base import fit_all
from frisson_train.readers import read_recording
from rigs import shared
from rigs.bundles import edited_copy
from rigs.faulty_sensors import ruined
from rigs.pipeline import scores
from rigs.processes import refusal
from rigs.signals import seconds_of
from rigs.studies import ONE_SITE, REAL_REST_S, REAL_TRACK_S, SMALLEST_HMM

SEVERAL_BANDS = {"words": "4"}
VARIANTS = [
    ("power", {}),
    ("composite", {}),
    ("composite", {"features": "published", "neurons": "search"}),
    ("vq", SEVERAL_BANDS),
    ("vq", {"band": "alpha", "delay": "3", "dimension": "10", "words": "12"}),
    ("cfc", {}),
    ("cfc", {"site": "published", "reference": "rest"}),
    ("tf", {"classifier": "knn", "transform": "hilbert-huang", "reference": "rest"}),
    ("tf", {"classifier": "svm", "transform": "zam", "asymmetry": "difference"}),
    ("tf", {"classifier": "qda", "reference": "noise", "bands": "selected"}),
    ("tf", {"classifier": "mahalanobis", "transform": "zam-squared", "asymmetry": "ratio"}),
    ("tf", {"reference": "rest", "rest_s": "2", "span": "0-15"}),
    ("tf", {"span": "8-15", "classifier": "lda"}),
    ("ar-hmm", {}),
    ("ar-hmm", {"scoring": "viterbi", "order": "4", **SMALLEST_HMM}),
]


def fitted_on(job, trainer):
    examples = job.examples(trainer)
    return fit_all(trainer, examples.plays, examples.targets)


def during_the_track(model, signal):
    """The daemon's scores for a recording of `real_study`, with a player that reports its track."""
    scorer = Scorer(load_bundle(model), MUSE, rest_s=REAL_REST_S)
    seconds = islice(seconds_of(signal, MUSE), REAL_REST_S + REAL_TRACK_S)
    return [
        scorer.push(second, Conditions(onset=number == REAL_REST_S)).score
        for number, second in enumerate(seconds)
    ]


def liking_of(outputs):
    return float(np.clip(outputs[0], 1, 5) if len(outputs) == 1 else outputs @ [1, 5])


@pytest.mark.parametrize(
    ("method", "options"),
    VARIANTS,
    ids=lambda value: "-".join(value.values()) if isinstance(value, dict) else value,
)
def test_the_daemon_gives_what_training_predicts(
    real_study, tmp_path, monkeypatch, method, options
):
    if options is SEVERAL_BANDS:  # which eight tracks would not select
        monkeypatch.setattr(FeatureSelector, "select", lambda *_, **__: [21, 9, 22, 14])
    job = Job(real_study, method, window_s=8, options=options)
    fit_study(job, tmp_path, permutations=99)
    trainer = job.trainer()
    fitted, windows = fitted_on(job, trainer)
    expected = [[liking_of(outputs) for outputs in fitted.predict(rows)] for rows in windows]
    assert len(expected) == 8
    if options is SEVERAL_BANDS:
        assert len(fitted.codebook.books) == 3
    assert np.ptp(np.concatenate(expected)) > 0.1
    for number, likings in enumerate(expected):
        recording = read_recording(real_study / f"{number}.csv")
        messages = during_the_track(tmp_path, recording.signal)
        live = [message["liking"] for message in messages if message["liking"] is not None]
        assert live[-1] == pytest.approx(likings[-1], abs=0.001)
        assert np.abs(np.subtract.outer(likings, live)).min(axis=1).max() <= 0.001
        if method in ("composite", "vq") and number == 0:
            _, play = next(job.tracks(trainer))
            encoder = trainer.encoder([each for (each,) in job.examples(trainer).plays])
            rows = trainer.running(play, encoder)
            course = {s: liking_of(fitted.predict(row[None])[0]) for s, row in rows.items()}
            scored = {m["time"] - REAL_REST_S: m["liking"] for m in messages if m["liking"]}
            assert course == pytest.approx(scored, abs=0.001)
        if "span" in options:
            assert len(set(live)) == len(likings) == 1
        if trainer.classifies and messages[-1]["liking"]:
            assert messages[-1]["label"] == ("like" if live[-1] > 3 else "dislike")
    whole = messages[-1]
    unread = [row for row, name in enumerate(MUSE.channels) if name not in whole["sensors"]]
    assert len(unread) == {"vq": 3, "cfc": 3, "composite": len(unread)}.get(method, 0)
    spoiled = ruined(recording.signal.microvolts(), unread, np.random.default_rng(0))
    assert during_the_track(tmp_path, spoiled)[-1] == whole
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
    signal = recording.signal.microvolts()[:, first:][:, : (int(trial.duration) + 5) * 128]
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
