import pytest

from frisson.bundle import load_bundle
from frisson.eeg.layout import Layout
from rigs import shared
from rigs.signals import noise, write_csv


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


def test_one_study_may_mix_routes(small_study, command):
    study = small_study()
    old_muse = Layout(("T9", "FP1", "FP2", "T10"), 220)
    write_csv(study / "old.csv", noise(old_muse, 20), old_muse)
    with (study / "trials.csv").open("a") as table:
        table.write("old.csv,0,20,track 5,1\n")
    (result,) = command("fit", study, "--out", study / "model")
    assert result["validation"]["tracks"] == 5
    assert command("score", study / "old.csv", "--model", study / "model")[-1]["liking"] < 2
