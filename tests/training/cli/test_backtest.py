"""`frisson-train backtest` on tables, state folders and exports. The listener is simulated."""

import shutil

import numpy as np
import pytest

from frisson.eeg.layout import MUSE, Layout
from frisson.sources.simulate import SimulatedListener
from frisson_train.cli import main
from frisson_train.validation.backtest import backtest, observations_in
from rigs import ROOT, state_folders
from rigs.processes import refusal
from rigs.signals import noise, write_csv
from rigs.stepped_daemon import SteppedDaemon

TRACKS, TRACK_S = 25, 25


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """A folder with one long recording and a few short ones, and the long one's rows."""
    folder, listener = tmp_path_factory.mktemp("backtest"), SimulatedListener(1, 2)
    ratings = listener.ratings(TRACKS)
    eeg = np.hstack([listener.listen(rating, TRACK_S).microvolts() for rating in ratings])
    write_csv(folder / "long.csv", eeg)
    for seed, name in enumerate("ab"):
        write_csv(folder / f"{name}.csv", noise(MUSE, 50, seed))
    two_sensors = Layout(("Fp1", "Fp2"), 250)
    write_csv(folder / "other.csv", noise(two_sensors, 25), two_sensors)
    write_csv(folder / "flat.csv", np.where(np.arange(25 * 256) < 15 * 256, 800, noise(MUSE, 25)))
    return folder, [f"long.csv,{n * TRACK_S},{TRACK_S},{n},{r}" for n, r in enumerate(ratings)]


@pytest.fixture
def table(recordings):
    def write(*rows, columns="rating"):
        path = recordings[0] / "trials.csv"
        path.write_text("\n".join([f"recording,start,duration,track,{columns}", *rows]))
        return path

    return write


def test_a_study_cut_short_is_detected_at_the_same_track(table, recordings, command):
    rows = recordings[1]
    (whole,) = command("backtest", table(*rows))
    assert (whole["tracks"], whole["state"]) == (TRACKS, "detected")
    assert whole["evidence"] >= 20
    assert whole["spearman"] > 0.7
    detected_at = whole["detected_at"]
    assert detected_at < TRACKS
    # Within a recording, the times give the order.
    plays = observations_in(table(*reversed(rows[:detected_at])), None)
    assert backtest(plays).status["detected_at"] == detected_at
    assert backtest(plays[:-1]).status["detected_at"] is None


@pytest.mark.parametrize(
    ("rows", "sittings"),
    [
        (["a.csv,0,25,1,1,", "a.csv,25,25,2,5,", "b.csv,0,25,3,,"], "000"),
        (["a.csv,0,25,1,1,tue", "b.csv,0,25,2,5,mon", "a.csv,25,25,3,2,tue"], "012"),
        (["a.csv,0,25,1,1,", "other.csv,0,25,2,5,"], "01"),
        ([*(f"a.csv,{5 * n},5,{n},1," for n in range(6)), "b.csv,0,25,6,5,"], "0000001"),
        (["a.csv,0,25,paused,1,", "b.csv,0,25,paused,1,"], "0"),
    ],
    ids=["short recordings", "days", "headsets", "a long recording", "one play in two rows"],
)
def test_sittings(table, rows, sittings):
    plays = observations_in(table(*rows, columns="rating,day"), None)
    assert "".join(play.sitting for play in plays) == sittings
    assert len(plays[-1].signals) == 1


def test_the_words_go_to_stdout_and_the_notes_to_stderr(table, capsys):
    rows = ["a.csv,0,25,1,1,ann,1", "a.csv,25,24,2,5,ann,2", "b.csv,0,25,3,,bob,3"]
    assert main(["backtest", str(table(*rows, columns="rating,listener,day"))]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("No answer yet after 2 tracks")
    assert "line 3: it lasts 24 s" in err
    assert "are the rows in the order of play?" in err


@pytest.mark.parametrize(
    ("columns", "rows", "flags", "cause"),
    [
        ("label", ["a.csv,0,25,1,like"], [], "needs ratings"),
        ("rating", [], [], "no tracks"),
        ("rating", ["a.csv,0,24,1,1", "a.csv,24,3.25,2,5"], [], "a track needs about 25 s"),
        ("rating", ["flat.csv,0,25,1,1"], [], "too little clean EEG"),
        ("rating", ["a.csv,40,25,1,1"], [], "a.csv lasts 50.0 s"),
        ("rating", ["trials.csv,0,25,1,1"], [], "no rated track can be used"),
        ("rating", ["gone.csv,0,25,1,1"], [], "an existing file"),
        ("rating,listener", ["a.csv,0,25,1,1,x", "b.csv,0,25,1,1,y"], [], "pass --listener"),
        ("rating,listener", ["a.csv,0,25,1,1,x"], ["--listener", "y"], "no listener 'y'"),
    ],
)
def test_a_mistake_gets_one_line(table, capsys, columns, rows, flags, cause):
    study = table(*rows, columns=columns)
    assert cause in refusal(main, ["backtest", study, "--json", *flags], capsys)


def test_a_missing_study_gets_one_line(tmp_path, capsys):
    for path in (tmp_path, tmp_path / "gone.csv"):
        assert "there is no" in refusal(main, ["backtest", path], capsys)


def listen_and_rate(daemon, ratings):
    for number, rating in enumerate(ratings):
        daemon.play(f"song {number}", rating, 27)
        daemon.ask("rate", rating=rating)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_running_daemons_folder_and_its_export_give_its_evidence(tmp_path, command, capsys):
    state, export = tmp_path / "state", tmp_path / "export"
    with SteppedDaemon(state_dir=state, learn=True, record=True) as daemon:
        listen_and_rate(daemon, (1, 5, 2, 4, 3, 5, 1, 4))
        # Counting this play, which has a recording already, would close the open block.
        daemon.take_off(65)
        daemon.play("under way", 3, 12)
        published, before = daemon.status["learning"], contents(state)
        (found,) = command("backtest", state)
        assert contents(state) == before
        state_folders.command(capsys, state, "data", "export", export)
        daemon.ask("listener", name="Guest")
        daemon.ask("record", on=True)
        listen_and_rate(daemon, [5])
    assert published["evidence"] != 1
    assert found == {**published, "spearman": found["spearman"]}
    (exported,) = command("backtest", export)
    assert exported["evidence"] == pytest.approx(published["evidence"], rel=1e-3)
    assert (exported["tracks"], exported["spearman"]) == (8, found["spearman"])
    assert exported["simulated"] is True
    assert command("backtest", state)[0]["tracks"] == 1
    assert command("backtest", state, "--listener", "DEFAULT")[0]["tracks"] == 8
    assert "no listener" in refusal(main, ["backtest", state, "--listener", "nobody"], capsys)
    signals = export / "signals.csv"
    signals.write_bytes(signals.read_bytes().replace(b",", b";"))
    assert "export them again" in refusal(main, ["backtest", export], capsys)


def test_recordings_alone_give_what_the_daemon_finds_once_it_learns(tmp_path, command):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        listen_and_rate(daemon, (1, 5, 2, 4, 3, 5, 1))
        daemon.announce(state="stopped")
        (found,) = command("backtest", tmp_path)
        daemon.ask("learn", on=True)
        assert found == {**daemon.status["learning"], "spearman": found["spearman"]}
    assert (found["tested"], found["evidence"] != 1) == (6, True)


def test_a_released_state_folder_is_read_and_left_as_it_was(tmp_path, capsys):
    state = shutil.copytree(ROOT / "tests" / "fixtures" / "state-v1", tmp_path / "state")
    before = contents(state)
    assert main(["backtest", str(state)]) == 0
    assert "No play has enough EEG" in capsys.readouterr().out
    assert contents(state) == before
