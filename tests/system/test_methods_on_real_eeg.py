"""The other methods through the real commands, on real recordings."""

import pytest

from rigs import shared
from rigs.processes import Daemon
from rigs.studies import fit_json, json_lines

pytestmark = pytest.mark.slow


def fit(study, out, *flags):
    return fit_json(study, out, "--permutations", 99, *flags)


@pytest.mark.parametrize(
    ("method", "figure", "target"),
    [
        pytest.param("vq", "spearman", 0.7, marks=pytest.mark.only_thorough),
        ("tf", "balanced_accuracy", 0.8),
    ],
)
def test_a_planted_effect_reaches_its_target_and_the_daemon_runs_it(
    study_with_effect, tmp_path, method, figure, target
):
    result = fit(study_with_effect, tmp_path, "--method", method)
    assert result["validated"]
    assert result["validation"][figure] >= target
    recording = study_with_effect.parent / "recording-01.csv"
    with Daemon(
        "--source", "replay", "--replay-file", recording, "--speed", 1000, "--model", tmp_path
    ) as daemon:
        assert daemon.wait() == 0
    assert daemon.payloads("score") == json_lines("score", recording, "--model", tmp_path)
    assert daemon.payloads("score")[-1]["liking"] is not None


def test_tf_tells_open_eyes_from_closed_in_listeners_it_has_not_seen(tmp_path):
    result = fit(shared("data/eyes"), tmp_path, "--method", "tf", "--split", "listener")
    assert (result["validation"]["split"], result["validation"]["folds"]) == ("listener", 10)
    assert result["validation"]["balanced_accuracy"] >= 0.72


@pytest.mark.parametrize(
    "flags",
    ["vq --preset published", "tf --preset published", "ar-hmm --set states=3 --set gaussians=2"],
)
def test_it_runs_on_a_real_music_study(tmp_path, flags):
    study = shared("data/epoc-music")
    result = fit(study, tmp_path, "--listener", "p03", "--method", *flags.split())
    lines = json_lines("score", study / "p03-day1.csv.gz", "--model", tmp_path, "--rest", 10)
    labels = {line["label"] for line in lines}
    assert {None} < labels <= {None, *result["classes"]}
