"""A study goes on without what is damaged, and says truly what it left out. All is simulated."""

import gzip
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE, Layout
from frisson_train.cli import main
from rigs import shared, strict_json
from rigs.faulty_sensors import ruined
from rigs.processes import refusal
from rigs.signals import noise, write_csv
from rigs.stepped_daemon import SteppedDaemon

HEADER = "recording,start,duration,track,rating"
SECONDS = 24


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    for number in range(4):
        write_csv(folder / f"{number}.csv", noise(MUSE, SECONDS, number))
    return folder


def table(folder, duration=SECONDS, start=0):
    rows = [f"{number}.csv,{start},{duration},t{number},{number + 1}" for number in range(4)]
    (folder / "trials.csv").write_text("\n".join([HEADER, *rows]))
    return folder


def spoiled(rows, kind):
    signal = ruined(noise(MUSE, SECONDS, 9), rows, np.random.default_rng(0), kind)
    return lambda path: write_csv(path, signal)


DAMAGE = {
    "the file is empty": lambda path: path.write_bytes(b""),
    "damaged gzip": lambda path: path.write_bytes(gzip.compress(path.read_bytes())[:-4000]),
    "not a text table": lambda path: path.write_bytes(bytes(range(256)) * 9),
    "lasts 10.0 s": lambda path: write_csv(path, noise(MUSE, 10)),
    "no channel": lambda path: write_csv(path, noise(MUSE, SECONDS, 9), Layout(tuple("ABCD"), 256)),
    "too slow": lambda path: write_csv(
        path, noise(Layout(MUSE.channels, 128), SECONDS), Layout(MUSE.channels, 128)
    ),
    "AF7 mains hum": spoiled([0, 1, 2], "hum"),
    "TP10 flat signal": spoiled([1, 2, 3], "flat"),
}


@pytest.mark.parametrize("position", [0, 2])
@pytest.mark.parametrize("reason", DAMAGE)
def test_one_damaged_recording_is_left_out_with_its_reason(
    sound, tmp_path, capsys, reason, position
):
    study = table(shutil.copytree(sound, tmp_path / "study"))
    DAMAGE[reason](study / f"{position}.csv")
    assert main(["fit", str(study), "--out", str(tmp_path), "--method", "power", "--json"]) == 0
    output = capsys.readouterr()
    result = strict_json(output.out)
    if (reason, position) == ("too slow", 0):
        # The first recording sets the rate, and the others can run at it.
        assert (result["validation"]["tracks"], result["left_out"]) == (4, [])
        return
    (left_out,) = result["left_out"]
    assert (result["validation"]["tracks"], left_out["track"]) == (3, f"t{position}")
    for text in (left_out["reason"], output.err, (tmp_path / "report.html").read_text()):
        assert reason in text


def test_two_dead_recordings_are_not_taken_for_copies(sound, tmp_path, capsys):
    study = table(shutil.copytree(sound, tmp_path / "study"))
    for name in ("0.csv", "1.csv"):
        write_csv(study / name, np.arange(1, 5)[:, None].repeat(SECONDS * 256, axis=1))
    assert main(["fit", str(study), "--out", str(tmp_path), "--method", "power"]) == 0
    assert capsys.readouterr().err.count("flat signal)") == 2


@pytest.fixture(scope="module")
def refuse(tmp_path_factory):
    def line(study, capsys, *flags):
        out = tmp_path_factory.getbasetemp() / "never"
        return refusal(main, ["fit", study, "--out", out, "--method", "power", *flags], capsys)

    return line


@settings(max_examples=8)
@given(minutes=st.integers(1, 3), seconds=st.integers(1, 59), padded=st.booleans())
def test_times_as_people_and_spreadsheets_mangle_them_are_named(
    sound, refuse, capsys, minutes, seconds, padded
):
    as_hours = f"{minutes:0{1 + padded}}:{seconds:02}:00"
    line = refuse(table(sound, as_hours), capsys)
    assert f"spreadsheet seems to have made {minutes}:{seconds:02} into {as_hours}" in line
    dotted = f"{minutes}.{seconds:02}"
    line = refuse(table(sound, dotted), capsys)
    assert f"lasts {float(dotted):g} s" in line
    assert f"write {minutes}:{seconds:02}" in line


def test_a_shorter_window_is_advised_only_where_it_helps(sound, refuse, capsys, tmp_path):
    line = refuse(table(sound, 4), capsys)
    assert ("lasts 4 s" in line, "--window" in line, "sensor" in line) == (True, False, False)
    assert "shorten --window" in refuse(table(sound, 20), capsys, "--window", 60)
    assert main(["fit", str(sound), "--out", str(tmp_path), "--method", "power"]) == 0
    assert main(["fit", str(table(sound, 11)), "--out", str(tmp_path), "--method", "vq"]) == 0


def test_the_sample_tables_with_mangled_times(simulated_study, refuse, capsys, tmp_path):
    faults = shared("data/faults")
    line = refuse(faults / "trials-excel-hours.csv", capsys)
    assert "made 3:35 into 03:35:00" in line
    (tmp_path / "s").symlink_to(simulated_study.parent)
    (tmp_path / "faults").mkdir()
    copy = shutil.copy(faults / "trials-dotted-minutes.csv", tmp_path / "faults")
    line = refuse(copy, capsys)
    assert ("lasts 1.55 s" in line, "sensor" in line) == (True, False)


def test_a_column_that_is_not_eeg_is_named_and_can_still_be_asked_for(tmp_path, capsys):
    layout = Layout((*MUSE.channels, "n"), 256)
    for number in range(4):
        signal = noise(layout, SECONDS, number)
        signal[4] = np.arange(SECONDS * 256) % 256
        write_csv(tmp_path / f"{number}.csv", signal, layout)
    flags = ["fit", str(table(tmp_path)), "--out", str(tmp_path), "--method", "power", "--json"]
    assert main(flags) == 0
    assert list(strict_json(capsys.readouterr().out)["left_out_columns"]) == ["n"]
    # As every model did before columns were judged by their content.
    assert main([*flags, "--channels", "TP9,AF7,n"]) == 0
    assert main(["score", str(tmp_path / "0.csv"), "--model", str(tmp_path), "--json"]) == 0
    assert strict_json(capsys.readouterr().out.splitlines()[-1])["liking"]


def test_a_damaged_recording_of_a_state_folder_is_listed_too(tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path / "state", record=True) as daemon:
        for rating in (1, 2, 4, 5):
            daemon.play(f"song {rating}", rating, 20, title=f"Song {rating}")
            daemon.ask("rate", rating=rating)
    next(tmp_path.rglob("*-track-*.bdf")).write_bytes(b"")
    flags = ["--out", str(tmp_path / "m"), "--method", "power", "--json"]
    assert main(["fit", str(tmp_path / "state"), *flags]) == 0
    result = strict_json(capsys.readouterr().out)
    (left_out,) = result["left_out"]
    assert (result["validation"]["tracks"], "is empty" in left_out["reason"]) == (3, True)
