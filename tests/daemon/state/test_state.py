"""The state folder, and the commands that work on it. All EEG here is simulated."""

import csv
import io
import os
import shutil
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.cli import main
from frisson.eeg.layout import MUSE, Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.recordings import Hints, bdf
from frisson.state.folder import StateFolder
from frisson.state.history import read_history
from frisson_train.cli import main as train
from frisson_train.job import Job
from frisson_train.readers import read_recording
from frisson_train.study.trials import read_study
from rigs import ROOT, strict_json
from rigs.bundles import edited_copy
from rigs.processes import refusal
from rigs.signals import noise, seconds_of
from rigs.stepped_daemon import SteppedDaemon

NASTY = "=cmd|'/c calc'!A1\"; DROP TABLE plays; --\n\x1b[2J../{{ 7*7 }}"


def history(state, name="default"):
    return read_history(StateFolder(state).listener(name))


def command(capsys, state, *words):
    capsys.readouterr()
    assert main([*map(str, words), "--state-dir", str(state)]) == 0
    return capsys.readouterr().out


@pytest.fixture
def state(tmp_path, model):
    """A rest, then three tracks of which the first two are rated."""
    with SteppedDaemon(state_dir=tmp_path / "state", record=True, model=model) as daemon:
        daemon.announce(state="stopped")
        daemon.wear(3, 30)
        for name, rating in (("a", 5), ("b", 1), ("c", 3)):
            daemon.play(name, rating, title=NASTY if name == "b" else f"Title {name}", artist="")
        daemon.ask("rate", rating=5, back=2)
        daemon.ask("rate", rating=1, track="b")
    return tmp_path / "state"


@pytest.mark.parametrize("layout", [MUSE, Layout(("O1", "O2", "Cz"), 250)])
def test_a_recording_holds_the_samples_exactly_and_other_readers_agree(layout, tmp_path):
    microvolts = noise(layout, 6)
    microvolts[0, 5:7], microvolts[1, 700:712] = (-262143, 262143), np.nan
    block, path = Block.from_microvolts(0, microvolts), tmp_path / "eeg.bdf"
    writer = bdf.BdfWriter(path, layout, 1.8e9, simulated=True)
    writer.append(list(seconds_of(block, layout)))
    # Still open, as after a crash.
    ours = read_recording(path)
    with warnings.catch_warnings(action="error"):
        raw = mne.io.read_raw_bdf(path, verbose="warning")
        other = edfio.read_bdf(path)
    writer.close()
    assert ours.layout == layout == Layout(tuple(raw.ch_names), raw.info["sfreq"])
    np.testing.assert_array_equal(ours.signal.microvolts(), block.microvolts())
    theirs = 1e6 * raw.get_data(reject_by_annotation="NaN", verbose="error")
    assert np.flatnonzero(np.isnan(theirs[1])).tolist() == list(range(700, 712))
    np.testing.assert_allclose(theirs[1], block.microvolts()[1], atol=1e-6)
    np.testing.assert_allclose(other.signals[0].data, block.microvolts()[0], atol=1e-6)
    assert "simulated" in other.local_recording_identification


def test_a_recording_written_in_one_go_is_the_same_file_and_takes_hints(tmp_path):
    seconds = list(seconds_of(Block.from_microvolts(0, noise(MUSE, 3)), MUSE))
    with closing(bdf.BdfWriter(tmp_path / "grown", MUSE, 1.8e9, simulated=False)) as writer:
        writer.append(seconds)
    bdf.write(path := tmp_path / "whole", MUSE, 1.8e9, seconds)
    assert path.read_bytes() == writer.path.read_bytes()
    names = ("T7", "Fp1", "Fp2", "T8")
    assert read_recording(path, Hints(256, names)).layout == Layout(names, 256)
    with pytest.raises(FrissonError, match="states 256 Hz"):
        read_recording(path, Hints(220))


def test_nothing_is_stored_until_asked_and_then_exactly_what_was_heard(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.play("private", 3)
        daemon.announce("recorded")
        daemon.wear(3, 10)
        assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {"state.json"}
        daemon.ask("record", on=True)
        daemon.wear(3, 20)
        heard = daemon.fed
        daemon.ask("record", on=False)
        daemon.wear(3, 10)
    assert [play.track for play in history(tmp_path).plays] == ["recorded"]
    (stretch,) = history(tmp_path).recordings
    np.testing.assert_array_equal(bdf.read(stretch.path).signal.samples, heard.samples)


def test_music_with_no_headset_and_long_silences_leave_nothing_on_the_card(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.announce("unheard")
        daemon.take_off(30)
        daemon.play("heard", 3, 20)
        daemon.take_off(100)
        daemon.announce(state="stopped")
        daemon.wear(3, 200)
    stored = history(tmp_path)
    assert [play.track for play in stored.plays] == ["heard"]
    assert [(s.row.kind, s.seconds) for s in stored.recordings] == [("track", 30), ("rest", 60)]


def test_the_quota_deletes_the_oldest_unrated_and_never_what_a_rating_needs(state):
    with SteppedDaemon(state_dir=state, quota_mb=1) as daemon:
        for number in range(8):
            daemon.play(f"filler {number}", 3, 60)
        assert daemon.status["recording"]["problem"] is None
        stored = history(state)
        kept = [p.track for p in stored.plays if stored.recorded_seconds()[p.id]]
        assert kept == ["a", "b", *(f"filler {number}" for number in (5, 6, 7))]
        assert stored.recordings[0].row.kind == "rest"
        for number in range(6):
            daemon.play(f"rated {number}", 3, 3)
            daemon.ask("rate", rating=3)
            daemon.wear(3, 57)
        assert "rated tracks fill the quota" in daemon.status["recording"]["problem"]
        assert not daemon.status["recording"]["active"]
    assert sum(path.stat().st_size for path in state.rglob("*.bdf")) <= 10**6
    seconds = history(state).recorded_seconds()
    assert [seconds[p.id] for p in history(state).plays if p.rating][:5] == [30, 30, 60, 60, 60]


def test_the_folder_and_its_export_are_the_same_study(state, tmp_path, capsys):
    command(capsys, state, "data", "export", tmp_path / "out")
    direct, exported = (
        [(t.kind, t.track.lstrip("'"), t.rating, t.duration, t.day, t.simulated) for t in trials]
        for trials in map(read_study, (state, tmp_path / "out"))
    )
    assert direct == exported
    assert [(kind, rating) for kind, _, rating, *_ in direct] == [
        ("rest", None), ("track", 5), ("track", 1), ("track", None)
    ]  # fmt: skip
    tables = {
        path.stem: list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
        for path in (tmp_path / "out").glob("*.csv")
    }
    assert len(tables["scores"]) == 1 + 3 * 30
    cells = [cell for rows in tables.values() for row in rows for cell in row]
    assert not [cell for cell in cells if cell.startswith("=") or not cell.isprintable()]


def test_a_fit_of_the_folder_is_for_one_listener(state):
    def fitted_for(listener=None):
        return {trial.listener for trial in Job(state, listener=listener).trials}

    with SteppedDaemon(state_dir=state) as daemon:
        daemon.ask("listener", name="Guest")
        daemon.ask("record", on=True)
        daemon.play("a", 3, 9)
        assert fitted_for() == {"default"}
        daemon.ask("rate", rating=3)
        assert (fitted_for(), fitted_for("Default")) == ({"guest"}, {"default"})
        daemon.ask("listener", name="Third")
    with pytest.raises(FrissonError, match="whose model"):
        fitted_for()


def test_titles_and_names_stay_text(state, capsys):
    assert (
        strict_json(command(capsys, state, "data", "list", "--json"))["plays"][1]["title"] == NASTY
    )
    listing = command(capsys, state, "data", "list")
    assert "\x1b" not in listing
    assert len(listing.splitlines()) == 5
    names = ["..", "../../out", "/tmp/x", ".", "Zoë 100%", "~"]
    with SteppedDaemon(state_dir=state) as daemon:
        for name in names:
            daemon.ask("listener", name=name)
        assert daemon.status["listeners"] == sorted([*names, "default"])
    assert len(list((state / "listeners").iterdir())) == 7
    assert {path.name for path in state.iterdir()} == {"listeners", "state.json"}


def test_erasing_asks_first_and_leaves_no_trace(state, capsys):
    def everything():
        return b"".join(path.read_bytes() for path in state.rglob("*") if path.is_file())

    assert "--yes" in refusal(main, ["data", "erase", "--all", "--state-dir", state], capsys)
    command(capsys, state, "data", "erase", "--unrated", "--yes")
    assert [play.track for play in history(state).plays] == ["a", "b"]
    assert (b"Title a" in everything(), b"Title c" in everything()) == (True, False)
    command(capsys, state, "data", "erase", "--play", history(state).plays[0].id, "--yes")
    assert (b"Title a" in everything(), len(list(state.rglob("*.bdf")))) == (False, 2)
    with SteppedDaemon(state_dir=state) as daemon:
        command(capsys, state, "data", "erase", "--all", "--yes")
        assert daemon.status["rated_tracks"] == 0
        daemon.play("afterwards", 3, 10)
    assert [play.track for play in history(state).plays] == ["afterwards"]


def test_ratings_made_on_a_copy_outlive_the_next_copy(state, tmp_path, capsys, monkeypatch):
    copy = shutil.copytree(state, tmp_path / "copy")
    monkeypatch.setattr("sys.stdin", io.StringIO("nine\n4\n"))
    assert train(["rate", str(copy)]) == 0
    assert "Title c" in capsys.readouterr().out
    assert "Rated 2: Title a" in command(capsys, state, "rate", 2, "--track", "a")
    shutil.copytree(state, copy, dirs_exist_ok=True)
    assert [trial.rating for trial in read_study(copy)] == [None, 2, 1, 4]
    shutil.copy(
        StateFolder(copy).listener("default").later_ratings, state / "listeners" / "default"
    )
    with SteppedDaemon(state_dir=state) as daemon:
        assert daemon.status["rated_tracks"] == 3


def test_a_copy_that_lacks_or_cuts_recordings_is_still_a_study(state, capsys):
    _, a, b, c = (stretch.path for stretch in history(state).recordings)
    a.unlink()
    os.truncate(b, b.stat().st_size - 100)
    os.truncate(c, 100)
    assert [(trial.rating, trial.duration) for trial in read_study(state)][1:] == [(1, 29)]
    assert "1 rated plays that have no recording" in capsys.readouterr().err
    assert read_recording(b).seconds == 29


@pytest.mark.parametrize(
    "damage",
    [b"\0" * 5000, b"junk" * 5000, b'{"format_version": 1, "listener": 5}'],
    ids=["zeros", "junk", "wrong type"],
)
@pytest.mark.parametrize("name", ["state.json", "listeners/default/listening.db"])
def test_a_damaged_file_is_kept_aside_and_the_daemon_goes_on(name, damage, state, model):
    before = set(state.rglob("*.bdf"))
    (state / name).write_bytes(damage)
    with SteppedDaemon(state_dir=state, record=True, model=model, quota_mb=1) as daemon:
        assert daemon.status["recording"]["on"] is (name != "state.json")
        assert daemon.play("new", 5, 400)[-1]["liking"] > 4
        assert daemon.ask("rate", rating=5)["rating"] == 5
    (aside,) = state.rglob("*.damaged-*")
    assert aside.read_bytes() == damage
    assert before <= set(state.rglob("*.bdf"))


def test_a_newer_format_is_refused_and_left_alone(state):
    log = state / "listeners" / "default" / "listening.db"
    with closing(sqlite3.connect(log)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(FrissonError, match="newer Frisson"):
        read_study(state)
    with SteppedDaemon(state_dir=state) as daemon:
        assert "newer Frisson" in daemon.status["recording"]["problem"]
    (state / "state.json").write_text('{"format_version": 2}')
    with pytest.raises(FrissonError, match="newer Frisson"):
        SteppedDaemon(state_dir=state)
    assert not list(state.rglob("*.damaged-*"))


def test_install_swaps_a_bad_model_changes_nothing_and_rollback_returns(state, model, capsys):
    other = edited_copy(model, state.parent / "other", window_s=5)
    broken = edited_copy(model, state.parent / "broken", reseal=False, window_s=6)
    foreign = edited_copy(
        ROOT / "tests/fixtures/bundle-v1/ar-hmm",
        state.parent / "foreign",
        channels=["A", "B"],
    )
    with SteppedDaemon(state_dir=state) as daemon:

        def in_use():
            assert daemon.wear(5, 20)[-1]["liking"] or daemon.wear(5, 20)[-1]["liking"]
            return daemon.status["model"]["id"]

        for folder in (model, other):
            command(capsys, state, "model", "install", folder)
            assert in_use() == load_bundle(folder).id
        for folder, cause in ((broken, "checksum"), (foreign, "no channel"), (state, "no model")):
            arguments = ["model", "install", folder, "--state-dir", state]
            assert cause in refusal(main, arguments, capsys)
        command(capsys, state, "model", "install", foreign, "--force")
        assert in_use() == load_bundle(other).id
        assert "no channel" in daemon.status["model_problem"]
        assert len(strict_json(command(capsys, state, "model", "list", "--json"))) == 3
        for _ in range(2):
            command(capsys, state, "model", "rollback")
        assert (in_use(), daemon.status["model_problem"]) == (load_bundle(model).id, None)
        assert "no earlier" in refusal(main, ["model", "rollback", "--state-dir", state], capsys)


@pytest.mark.skipif(os.geteuid() != 0, reason="it takes root")
def test_what_root_installs_belongs_to_the_daemons_user(model, capsys):
    with tempfile.TemporaryDirectory() as state:
        os.chown(state, 54321, 54321)
        command(capsys, state, "model", "install", model)
        assert {path.stat().st_uid for path in Path(state).rglob("*")} == {54321}


def test_version_1_of_the_state_folder_opens_whole(tmp_path):
    state = shutil.copytree(ROOT / "tests" / "fixtures" / "state-v1", tmp_path / "state")
    trials = read_study(state)
    assert [(t.kind, t.track, t.rating, t.listener) for t in trials] == [
        ("rest", "", None, "zoë"),
        ("track", "simulated - one", 5, "zoë"),
        ("track", "simulated - two", 2, "zoë"),
    ]
    signal = read_recording(trials[1].recording).signal
    assert (signal.length, int(signal.samples.sum()), int((~signal.valid).sum())) == (
        768,
        2917474,
        12,
    )
    with SteppedDaemon(state_dir=state) as daemon:
        status = daemon.status
    assert (status["listener"], status["rated_tracks"], status["recording"]["on"]) == (
        "Zoë",
        2,
        True,
    )
