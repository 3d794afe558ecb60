from unittest.mock import ANY

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE, Layout
from frisson_train.cli import main
from rigs import shared, strict_json
from rigs.pipeline import scores
from rigs.processes import refusal
from rigs.signals import noise, write_csv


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


def test_scoring_a_recording_from_another_headset_is_refused(tmp_path, model, capsys):
    layout = Layout(("O1", "O2"), 256)
    path = write_csv(tmp_path / "a.csv", noise(layout, 2), layout)
    assert "no channel TP9" in refusal(main, ["score", path, "--model", model], capsys)


def test_inspect_and_score_agree_about_a_sensor_with_fast_noise(power_model, capsys):
    path = shared("data/faults/inspect-good-score-bad.csv")
    assert main(["inspect", str(path), "--json"]) == 0
    described = strict_json(capsys.readouterr().out)
    assert described["contact"] == {"TP9": 1, "AF7": 0, "AF8": 1, "TP10": 1}
    assert list(described["faults"]) == ["AF7"]
    signal = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3, 4)).T
    assert scores(power_model, signal)[-1]["sensors"] == ["TP9", "AF8", "TP10"]


@settings(max_examples=6)
@given(row=st.integers(0, 3), hz=st.floats(64, 88), microvolts=st.sampled_from([3, 8, 40, 90]))
def test_inspect_and_score_agree_about_any_such_sensor(
    power_model, tmp_path, capsys, row, hz, microvolts
):
    signal = noise(MUSE, 16)
    signal[row] += microvolts * np.sin(2 * np.pi * hz * np.arange(16 * 256) / 256)
    assert main(["inspect", str(write_csv(tmp_path / "tone.csv", signal)), "--json"]) == 0
    contact = strict_json(capsys.readouterr().out)["contact"]
    assert contact[MUSE.channels[row]] == (microvolts < 20)
    assert scores(power_model, signal)[-1]["sensors"] == [n for n in contact if contact[n]]
