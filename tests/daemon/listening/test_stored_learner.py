"""Whatever happens to the stored plays, the result is a fresh one. All signals are simulated."""

import asyncio

import numpy as np
import pytest

from frisson.learning.learner import Learner
from frisson.state.later_ratings import add_later_rating
from rigs.state_folders import (
    add_measured,
    command,
    every_byte,
    fresh_status,
    listener_folder,
    sql,
)
from rigs.stepped_daemon import SteppedDaemon

PLAYS = 50
# The learner keeps a checkpoint between these two.
OLD, RECENT = 7, 43
NEW_RATING = 2.5


@pytest.fixture
def state(tmp_path):
    (state := tmp_path / "state").mkdir()
    add_measured(listener_folder(state), PLAYS, effect=0.1)
    return state


@pytest.fixture
def always_so(tmp_path):
    """The status of a history that never was otherwise."""

    def status(**differences):
        (other := tmp_path / "always so").mkdir()
        add_measured(listener_folder(other), PLAYS, effect=0.1, **differences)
        return fresh_status(other)

    return status


@pytest.fixture
def added(monkeypatch):
    """The songs given to any learner. The learner calls each item of `added.hooks` once, first."""

    class Songs(list):
        hooks = []  # noqa: RUF012

    def add(learner, play, add=Learner.add):
        while songs.hooks:
            songs.hooks.pop()()
        songs.append(play.song)
        return add(learner, play)

    songs = Songs()
    monkeypatch.setattr(Learner, "add", add)
    return songs


def learning(state):
    return SteppedDaemon(state_dir=state, learn=True)


@pytest.mark.parametrize("number", [OLD, RECENT])
@pytest.mark.parametrize("way", ["request", "command", "copy", "erase"])
def test_a_change_leaves_the_evidence_as_if_it_had_always_been_so(
    way, number, state, always_so, capsys
):
    with learning(state) as daemon:
        before = daemon.status["learning"]
        if way == "request":
            daemon.ask("rate", rating=NEW_RATING, play=f"p{number}")
        elif way == "command":
            command(capsys, state, "rate", NEW_RATING, "--play", f"p{number}")
        elif way == "copy":
            add_later_rating(listener_folder(state), f"p{number}", NEW_RATING)
            daemon.do(daemon.learning.update)
        else:
            command(capsys, state, "data", "erase", "--play", f"p{number}", "--yes")
        after = daemon.status["learning"]
    change = {"left_out": [number]} if way == "erase" else {"ratings": {number: NEW_RATING}}
    assert after == fresh_status(state) == always_so(**change)
    assert after["evidence"] != before["evidence"]
    with learning(state) as daemon:
        assert daemon.first_status["learning"] == daemon.status["learning"] == after


def test_a_rating_made_with_no_daemon_outdates_the_stored_status(state, always_so, capsys):
    learning(state).__exit__()
    command(capsys, state, "rate", NEW_RATING, "--play", f"p{OLD}")
    with learning(state) as daemon:
        first = daemon.first_status["learning"]
        assert (first["catching_up"], first["summary"]) == (True, "Catching up on earlier plays.")
        assert daemon.status["learning"] == always_so(ratings={OLD: NEW_RATING})


def test_an_update_goes_over_the_recent_plays_alone_and_then_writes_nothing(state, added):
    folder = listener_folder(state)
    with learning(state) as daemon:
        added.clear()
        add_measured(folder, 1, first=PLAYS)
        assert daemon.status["learning"]["tracks"] == PLAYS + 1
        assert added == [f"song {n}" for n in range(PLAYS - 30, PLAYS + 1)]
        written = folder.database.stat().st_mtime_ns
        for _ in range(3):
            daemon.do(daemon.learning.update)
            assert not daemon.status["learning"]["catching_up"]
        assert len(added) == 31
    learning(state).__exit__()
    assert folder.database.stat().st_mtime_ns == written


def test_an_undo_alone_is_a_change(state, added):
    with learning(state) as daemon:
        added.clear()
        sql(listener_folder(state), "UPDATE plays SET undone = 1 WHERE id = 'p0'")
        daemon.do(daemon.learning.update)
    assert len(added) == PLAYS


def test_a_recent_erasure_keeps_the_checkpoint(state, added):
    with learning(state) as daemon:
        for number in (RECENT, RECENT + 1):
            added.clear()
            sql(listener_folder(state), "DELETE FROM plays WHERE id = ?", f"p{number}")
            daemon.do(daemon.learning.update)
            assert added[0] == f"song {PLAYS - 30}"
        assert daemon.status["learning"] == fresh_status(state)


def test_a_history_of_many_pages_is_read_whole(folder, tmp_path):
    add_measured(folder, 290, effect=0.03)
    with learning(tmp_path) as daemon:
        assert daemon.status["learning"] == fresh_status(tmp_path)


def test_no_status_mixes_the_plays_before_a_change_with_those_after(state, added):
    folder = listener_folder(state)
    with learning(state) as daemon:
        sql(folder, "UPDATE plays SET rating = 2.5 WHERE id = 'p0'")
        added.hooks.append(lambda: sql(folder, "DELETE FROM plays WHERE id IN ('p1', 'p45')"))
        daemon.do(daemon.learning.update)
    statuses = [payload["learning"] for topic, payload in daemon.messages if topic == "status"]
    told = list(dict.fromkeys((status["tracks"], status["catching_up"]) for status in statuses))
    assert told == [(PLAYS, False), (PLAYS, True), (PLAYS - 2, False)]
    assert statuses[-1] == fresh_status(state)


@pytest.mark.parametrize(
    ("verb", "away", "back"),
    [
        ("listener", b'{"name": "guest"}', b'{"name": "default"}'),
        ("learn", b'{"on": false}', b'{"on": true}'),
    ],
)
def test_an_update_that_is_left_half_done_reaches_nobody(verb, away, back, state, added):
    with learning(state) as daemon:
        daemon.ask("listener", name="guest")
        daemon.ask("learn", on=True)
        added.clear()
        added.hooks.append(lambda: daemon.api.request(verb, away, lambda response: None))
        daemon.ask("listener", name="default")
        status = daemon.status["learning"]
        assert 0 < len(added) < PLAYS
        assert status == (Learner().result().status if verb == "listener" else None)
        daemon.ask(verb, back)
        assert daemon.status["learning"] == fresh_status(state)


def test_a_stop_ends_an_update_that_the_disk_holds_up_and_begins_no_other(state, monkeypatch):
    jobs = []

    def stall(*_):
        jobs.append(asyncio.Future())
        return jobs[-1]

    async def stop():
        daemon.learning.update()
        await daemon.learning.stop()
        daemon.learning.update()
        await asyncio.sleep(0)
        return [job.cancel() for job in jobs]

    with learning(state) as daemon, monkeypatch.context() as stalled:
        stalled.setattr(daemon.storage, "revisit", stall)
        stalled.setattr(daemon.learning, "settled", lambda: asyncio.sleep(0))
        still_waiting = daemon.do(lambda: asyncio.ensure_future(stop())).result()
    assert still_waiting == [False]


def test_erasing_a_play_erases_the_stored_status(state, capsys):
    learning(state).__exit__()
    assert b"evidence" in every_byte(state)
    command(capsys, state, "data", "erase", "--play", "p3", "--yes")
    assert b"evidence" not in every_byte(state)


@pytest.mark.parametrize("mid_update", [False, True])
def test_erasing_all_leaves_nothing_learned(mid_update, state, added, capsys):
    def erase():
        command(capsys, state, "data", "erase", "--all", "--yes")

    with learning(state) as daemon:
        daemon.play("under way", 3, 27, duration=200)
        if mid_update:
            added.hooks.append(erase)
            daemon.ask("rate", rating=1, play="p0")
        else:
            erase()
        daemon.announce("next")
        status, blank = daemon.status["learning"], Learner().result()
        assert status == blank.status
        np.testing.assert_array_equal(daemon.learning.model.weights, blank.model.weights)
    assert [path.name for path in state.rglob("*") if path.is_file()] == ["state.json"]


def test_a_play_that_is_erased_as_it_plays_does_not_come_back(tmp_path, capsys):
    with learning(tmp_path) as daemon:
        play = daemon.play("secret", 3, 27)[-1]["track"]["play"]
        command(capsys, tmp_path, "data", "erase", "--play", play, "--yes")
    assert b"secret" not in every_byte(tmp_path)
