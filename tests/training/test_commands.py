import shutil
from unittest.mock import ANY

import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE, Layout
from frisson.eeg.samples import Block
from frisson_train.cli import main
from frisson_train.methods.base import TrainerSpec
from frisson_train.methods.composite import Trainer
from frisson_train.study.excerpts import Excerpt, PlaySignal
from rigs import shared, strict_json
from rigs.processes import refusal
from rigs.signals import features_after, noise, write_csv


@pytest.fixture
def command(capsys):
    def command(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return [strict_json(line) for line in capsys.readouterr().out.splitlines()]

    return command


@pytest.fixture
def small_study(tmp_path):
    """Four tracks of simulated noise, in which the liked ones have alpha on the first channel."""

    def write(layout=MUSE, column="rating", values=(1, 5)):
        signal = noise(layout, 80)
        times = np.arange(signal.shape[1]) / layout.rate_hz
        signal[0] += 20 * np.sin(2 * np.pi * 10.3 * times) * (times // 20 % 2)
        write_csv(tmp_path / "a.csv", signal, layout)
        rows = [f"a.csv,{20 * n},20,track {n},{values[n % 2]}\n" for n in range(4)]
        (tmp_path / "trials.csv").write_text(
            f"recording,start,duration,track,{column}\n{''.join(rows)}"
        )
        return tmp_path

    return write


def test_inspect(tmp_path, command):
    signal = noise(MUSE, 10)
    signal[1, :256] = np.nan
    assert command("inspect", write_csv(tmp_path / "a.csv", signal)) == [
        {
            "format": "muselsl",
            "channels": ["TP9", "AF7", "AF8", "TP10"],
            "rate_hz": 256,
            "seconds": 10,
            "missing": {"TP9": 0, "AF7": 0.1, "AF8": 0, "TP10": 0},
            "contact": {"TP9": 1, "AF7": 0.833, "AF8": 1, "TP10": 1},
            "usable": {"TP9": 1, "AF7": 0.833, "AF8": 1, "TP10": 1},
            "faults": {"AF7": {"cause": "lost_packets", "remedy": ANY}},
            "left_out_columns": {},
        }
    ]


@pytest.mark.parametrize(
    "layout",
    [Layout(("Oz",), 128), Layout(("x", "F3", "F4"), 333), Layout(("A", "B"), 512)],
    ids=str,
)
def test_any_layout_fits_and_an_unvalidated_model_says_so(small_study, command, layout):
    study = small_study(layout)
    (result,) = command("fit", study, "--out", study / "model")
    assert (result["method"], result["validated"], result["window_s"]) == ("power", False, 13)
    assert {"spearman", "nrmse", "balanced_accuracy", "p_value"} <= result["validation"].keys()
    scores = command("score", study / "a.csv", "--model", study / "model")
    assert scores[59]["liking"] < 2 < 4 < scores[79]["liking"]
    assert not any(score["validated"] or score["simulated"] for score in scores)


@pytest.mark.parametrize("labels", [("dislike", "Like"), ("open", "closed")])
def test_labels_give_a_classifier_and_only_likes_give_a_liking(small_study, command, labels):
    study = small_study(column="label", values=labels)
    command("fit", study, "--out", study / "model")
    scores = command("score", study / "a.csv", "--model", study / "model")
    assert [scores[n]["label"] for n in (0, 59, 79)] == [None, *labels]
    if "dislike" in labels:
        assert scores[79]["liking"] == pytest.approx(1 + 4 * scores[79]["probability"], abs=0.003)
    else:
        assert (scores[79]["liking"], scores[79]["reason"]) == (None, "labels_only")


@pytest.mark.parametrize("forehead", ["AF7", "FP1"])
def test_the_published_five(small_study, command, forehead):
    study = small_study(Layout(("TP9", forehead, "AF8", "TP10"), 220))
    (result,) = command(
        "fit", study, "--out", study / "model", "--preset", "published", "--method", "composite"
    )
    assert result["features"] == [
        "asymmetry_norm:beta_low:TP9-TP10",
        "relative:alpha:TP9",
        "relative:alpha:TP10",
        f"pac:gamma_low-gamma_high:{forehead}",
        "relative:theta:TP9",
    ]


def test_training_sees_the_daemons_features_and_drops_the_onset():
    signal = noise(MUSE, 40)
    trainer = Trainer(TrainerSpec(MUSE, [40], 20))
    windows = trainer.extract(PlaySignal(Excerpt.of(Block.from_microvolts(0, signal), 256, 0, 40)))
    np.testing.assert_array_equal(windows[-1], features_after(signal, MUSE, 20).model_inputs())
    first = features_after(signal[:, : (5 + 20 + 2) * 256], MUSE, 20).model_inputs()
    np.testing.assert_array_equal(windows[0], first)


def test_fitting_again_replaces_the_model_and_nothing_else(small_study, model, command):
    study = small_study()
    out = shutil.copytree(model, study / "model")
    (out / "notes.txt").write_text("mine")
    command("fit", study, "--out", out, "--channels", "TP9,TP10", "--window", 8)
    manifest = load_bundle(out).manifest
    assert (manifest.channels, manifest.window_s) == (("TP9", "TP10"), 8)
    assert {path.name for path in out.iterdir()} == {
        "model.json",
        "notes.txt",
        "report.html",
        manifest.model_file,
    }


def test_one_listener_of_a_real_fourteen_channel_study(tmp_path, command):
    study = shared("data/epoc-music")
    (result,) = command(
        "fit",
        study,
        "--out",
        tmp_path,
        "--listener",
        "p01",
        "--method",
        "blend",
        "--permutations",
        99,
    )
    assert result["validation"]["tracks"] == 12
    assert result["validation"]["spearman"] is None
    assert 0 <= result["validation"]["balanced_accuracy"] <= 1
    assert len(load_bundle(tmp_path).manifest.channels) == 14


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit . --out m --window 2", "'2' is not a whole number from 5 to 300"),
        ("fit . --out m --window 200", "shorten --window"),
        ("fit . --out m --channels Oz", "no channel Oz"),
        ("fit . --out m --listener nobody", "no listener 'nobody'"),
        (
            "fit . --out m --method composite --preset published --channels TP9",
            "published five need",
        ),
        ("fit . --out m --set colour=red", "name it with --method"),
        ("fit . --out m --split day", "takes two days"),
        (
            "fit . --out m --method composite --set colour=red",
            "--set 'colour': composite has only features",
        ),
        ("fit . --out m --set colour", "expected NAME=VALUE"),
        ("fit . --out m --method tf --set bands=alpha+zeta", "--set 'bands': input should be"),
        ("fit . --out m --method tf --set reference=rest", "line 2: no rest comes before"),
        ("fit . --out m --method tf --set reference=noise", "needs a clean `noise` row"),
        ("fit . --out m --method tf --set asymmetry=ratio --channels TP9", "needs twins"),
        ("fit . --out m --method cfc --preset published", "line 2: no rest of 4 s"),
        ("fit . --out m --method vq --set sensor=Oz", "no sensor 'Oz'"),
        ("fit . --out m --method ar-hmm --target label", "no track of the study has a label"),
        ("fit . --out m --split listener", "takes two listeners"),
        ("fit . --out a.csv/m", "a.csv is not a folder"),
        ("fit . --out other", "not a Frisson model's"),
        ("fit other --out m", "there is no other/trials.csv"),
        ("score a.csv --model nowhere", "no model.json in nowhere"),
        ("inspect nowhere.csv", "nowhere.csv: No such file"),
        ("inspect .", "Is a directory"),
        ("replay a.csv", "required: --osc-port"),
        ("simulate .", "not empty"),
    ],
)
def test_a_mistake_gets_one_line(small_study, monkeypatch, capsys, arguments, cause):
    study = small_study()
    monkeypatch.chdir(study)
    (study / "other").mkdir()
    (study / "other" / "model.json").write_text("{}")
    assert cause in refusal(main, arguments.split(), capsys)


def test_scoring_a_recording_from_another_headset_is_refused(tmp_path, model, capsys):
    layout = Layout(("O1", "O2"), 256)
    path = write_csv(tmp_path / "a.csv", noise(layout, 2), layout)
    assert "no channel TP9" in refusal(main, ["score", path, "--model", model], capsys)


def test_one_study_may_mix_routes(small_study, command):
    study = small_study()
    old_muse = Layout(("T9", "FP1", "FP2", "T10"), 220)
    write_csv(study / "old.csv", noise(old_muse, 20), old_muse)
    with (study / "trials.csv").open("a") as table:
        table.write("old.csv,0,20,track 5,1\n")
    (result,) = command("fit", study, "--out", study / "model")
    assert result["validation"]["tracks"] == 5
    assert command("score", study / "old.csv", "--model", study / "model")[-1]["liking"] < 2
