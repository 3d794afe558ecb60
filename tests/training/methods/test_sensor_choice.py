"""Which sensors a method is fitted on when some do not work."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from frisson.eeg.layout import MUSE, Layout
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.sensor_choice import ever_usable, reliable_together
from rigs.faulty_sensors import read_csv, ruined
from rigs.pipeline import scores
from rigs.signals import noise, write_csv
from rigs.studies import REAL_REST_S, SMALLEST_HMM


def test_a_papers_method_gives_up_a_sensor_rather_than_many_tracks():
    usable = np.ones((20, 4), bool)
    usable[:3, 0] = usable[10:, 3] = False
    assert (reliable_together(usable), ever_usable(usable)) == ([0, 1, 2], [0, 1, 2, 3])
    usable[:, 3] = usable[:5, 0] = False
    assert (reliable_together(usable), ever_usable(usable)) == ([1, 2], [0, 1, 2])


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
        ("ar-hmm", "personal", SMALLEST_HMM),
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
        scores(tmp_path / name, read_csv(study / "3.csv"), rest_s=REAL_REST_S)
        for name in ("all", "three")
    )
    assert found == expected
    assert found[-1]["liking"]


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
