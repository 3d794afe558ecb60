"""Plays that were recorded before learning was switched on. All EEG here is simulated."""

import shutil

import numpy as np
import pytest

from frisson.learning.meter import PlayMeter
from frisson.methods.signals import BAND_SIGNALS
from frisson.state.catch_up import Unmeasured, unmeasured_plays
from frisson.state.database import open_database
from frisson.state.signal_table import SignalTable
from rigs.state_folders import add_play, command, fresh_status, listener_folder, measured, sql
from rigs.stepped_daemon import DAY_S, NOON, SteppedDaemon


@pytest.fixture
def states(tmp_path, built_once):
    """A folder that was measured as it was recorded, and a copy that has only the recordings."""

    def listen(folder):
        with SteppedDaemon(state_dir=folder / "s", record=True, learn=True, date=NOON) as daemon:
            daemon.play_and_rate("whole", 5, 43)
            daemon.play_and_rate("rated early", 1, 33)
            daemon.wear(1, 10)
            daemon.announce("headset on late")
            daemon.now += 20
            daemon.play_and_rate("headset on late", 2, 28)
            daemon.wear(2, 5)
            daemon.play("unrated", 3, 5)

    live = built_once("recorded-and-measured", listen) / "s"
    recorded = shutil.copytree(live, tmp_path / "recorded")
    sql(listener_folder(recorded), "DELETE FROM signals")
    return live, recorded


def test_recordings_give_the_signals_that_were_measured_live(states):
    live, recorded = states
    with SteppedDaemon(state_dir=recorded) as daemon:
        assert daemon.status["learning"] == fresh_status(live)
    assert [len(play.signals) for play in measured(live)] == [3, 2, 1, 0]
    for caught_up, play in zip(measured(recorded), measured(live), strict=True):
        np.testing.assert_array_equal(caught_up.signals, play.signals)
        assert (caught_up.day, caught_up.simulated) == (play.day, True)


def test_the_rating_of_another_play_is_left_out_of_the_one_that_it_interrupted(states):
    folder = listener_folder(states[1])
    sql(folder, "UPDATE plays SET rating = 3, rated = ? WHERE track = 'unrated'", NOON + 12)
    with open_database(folder) as database:
        _, seconds = next(unmeasured_plays(database, folder)).read()
    assert [n for n, second in enumerate(seconds) if not second.valid.any()] == [*range(2, 17)]


def test_missing_and_damaged_recordings_are_passed_over_once(states, monkeypatch):
    _, recorded = states
    whole, missing, junk, unreadable = sorted(recorded.rglob("*.bdf"))
    whole.write_bytes(whole.read_bytes()[:100_000])
    junk.write_bytes(b"junk" * 5000)
    missing.unlink()
    unreadable.unlink()
    unreadable.mkdir()
    with SteppedDaemon(state_dir=recorded) as daemon:
        monkeypatch.delattr(Unmeasured, "read")
        daemon.do(daemon.learning.update)
        status = daemon.status["learning"]
    unreadable.rmdir()
    assert (status["tracks"], status["catching_up"]) == (2, False)
    # A missing one counts as deleted.
    assert [len(play.signals) for play in measured(recorded)] == [2, 0, 0]


@pytest.mark.parametrize("what", ["--all", "--play"])
def test_what_is_erased_during_a_catch_up_stays_erased(what, states, monkeypatch, capsys):
    _, recorded = states
    ((first,),) = sql(listener_folder(recorded), "SELECT id FROM plays WHERE track = 'whole'")

    def read_then_erase(item, read=Unmeasured.read):
        recording = read(item)
        if item.play == first:
            command(capsys, recorded, "data", "erase", "--yes", what, *[first][: what == "--play"])
        return recording

    monkeypatch.setattr(Unmeasured, "read", read_then_erase)
    with SteppedDaemon(state_dir=recorded) as daemon:
        status = daemon.status["learning"]
    assert (status, status["tracks"]) == (fresh_status(recorded), 0 if what == "--all" else 2)
    assert listener_folder(recorded).path.exists() == (what == "--play")


def test_a_catch_up_that_adds_nothing_still_ends(folder, tmp_path, monkeypatch):
    def erase(_):
        sql(folder, "DELETE FROM plays")

    monkeypatch.setattr(Unmeasured, "read", erase)
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        add_play(folder, "it", recorded=True)
        assert daemon.status["learning"] == fresh_status(tmp_path)


def test_the_first_signals_of_a_play_stand(states):
    live, folder = states[0], listener_folder(states[1])
    SteppedDaemon(state_dir=states[1]).__exit__()
    with open_database(folder) as database:
        play = database.plays()[0].id
        late = Unmeasured(play, folder.path, 0, (), "", "", None, False)
        SignalTable(database).add(late.row(PlayMeter()))
    np.testing.assert_array_equal(measured(states[1])[0].signals, measured(live)[0].signals)


@pytest.mark.parametrize(("next_started", "usable_s"), [(300, 40), (41, 130)])
def test_a_rating_is_placed_only_if_the_play_took_real_time(next_started, usable_s, folder):
    add_play(folder, "it", recorded=True, started=0, heard_s=200)
    sql(folder, "UPDATE plays SET rating = 5, rated = 40")
    add_play(folder, "next", started=next_started)
    with open_database(folder) as database:
        assert [item.seconds for item in unmeasured_plays(database, folder)] == [usable_s]


def test_a_play_is_not_caught_up_on_until_it_has_ended(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.play("it", 3, 6)
        daemon.ask("learn", on=True)
        daemon.wear(3, 22)
        assert measured(tmp_path) == []
        daemon.announce(state="stopped")
        assert np.isfinite(measured(tmp_path)[0].signals[0, :BAND_SIGNALS]).all()


def test_a_recorded_sitting_ends_with_a_long_gap_or_the_day(folder):
    for name, started in enumerate([0, 1900, 4000, 4200, 4400, DAY_S]):
        add_play(folder, str(name), recorded=True, started=started, heard_s=200, id=str(name))
    sql(folder, "UPDATE recordings SET day = 'another' WHERE play >= '4'")
    with open_database(folder) as database:
        assert "".join(item.sitting for item in unmeasured_plays(database, folder)) == "002245"
