"""Which play a rating lands on. All EEG here is simulated."""

import pytest

from frisson.cli import main
from frisson.errors import FrissonError
from frisson.listening.recent_plays import FRESH_S
from rigs.processes import refusal
from rigs.state_folders import add_play, command, history, sql
from rigs.stepped_daemon import SteppedDaemon


def test_a_rating_of_a_track_goes_to_its_latest_play_before_and_after_a_restart(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        plays = [daemon.play(name, 3, 1)[0]["track"]["play"] for name in "abab"]
        assert daemon.ask("rate", rating=5, track="a")["track"]["play"] == plays[2]
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        assert daemon.ask("rate", rating=1, track="b")["track"]["play"] == plays[3]
    assert [play.rating for play in history(tmp_path).plays] == [None, None, 5, 1]


def test_a_rating_that_names_no_play_never_lands_on_one_from_before_a_restart(folder, tmp_path):
    add_play(folder, "yesterday's", rating=5)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        with pytest.raises(FrissonError, match="no player has said"):
            daemon.ask("rate", rating=1)
        assert [play.rating for play in history(tmp_path).plays] == [5]


def test_a_rating_is_answered_once_all_of_its_eeg_is_on_the_disk(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.play("a", 3, 20)
        assert daemon.ask("rate", rating=4)["trainable"]
        assert [recording.seconds for recording in history(tmp_path).recordings] == [20]


@pytest.fixture
def daemon(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as stepped:
        yield stepped


def after(daemon, seconds, track_id=None, state="playing"):
    daemon.now += seconds
    daemon.announce(track_id, state)


def rated(daemon, rating=4, **target):
    return daemon.ask("rate", rating=rating, **target)["track"]["id"]


def ratings(state):
    return {play.track: play.rating for play in history(state).plays}


@pytest.mark.parametrize("state", ["stopped", "paused"])
def test_a_rating_reaches_the_last_track_for_ten_minutes_of_silence(state, daemon, tmp_path):
    daemon.announce("a")
    after(daemon, 5 * FRESH_S, state=state)
    daemon.now += FRESH_S - 1
    assert rated(daemon, 5) == "a"
    daemon.now += 2
    with pytest.raises(FrissonError, match="silent for 10 minutes"):
        rated(daemon, 1)
    with pytest.raises(FrissonError, match="counting back reaches 'a', which is rated 5"):
        rated(daemon, 1, back=0)
    assert ratings(tmp_path) == {"a": 5}
    assert rated(daemon, 1, track="a") == "a"


def test_a_rating_reaches_a_track_however_long_it_has_played(daemon):
    daemon.announce("a")
    daemon.now += 5 * FRESH_S
    assert rated(daemon) == "a"


def test_while_the_player_is_unknown_only_a_named_play_can_lose_its_rating(daemon, tmp_path):
    for name in "ab":
        after(daemon, 15, name)
    play = daemon.ask("rate", rating=5)["track"]["play"]
    after(daemon, 15, state="unknown")
    with pytest.raises(FrissonError, match="out of reach"):
        rated(daemon, 1)
    with pytest.raises(FrissonError, match=f"name its play, {play}"):
        rated(daemon, 1, back=0)
    assert (rated(daemon, 5, back=0), rated(daemon, 2, back=1)) == ("b", "a")
    assert ratings(tmp_path) == {"a": 2, "b": 5}
    assert daemon.ask("rate", rating=1, play=play)["replaced"] == 5


@pytest.mark.parametrize(
    ("first_s", "gap_s", "second_s", "meant"),
    [
        (200, 0, 0, "first"),
        (200, 9, 9, "first"),
        (20, 0, 3, "first"),
        (200, 0, 10, "second"),
        (200, 10, 3, "second"),
        (19, 0, 3, "second"),
    ],
)
def test_a_rating_just_after_a_track_ends_is_of_that_track(first_s, gap_s, second_s, meant, daemon):
    daemon.announce("first")
    after(daemon, first_s, state="stopped")
    after(daemon, gap_s, "second")
    daemon.now += second_s
    assert rated(daemon) == daemon.status["last_rating"]["track"]["id"] == meant


def test_a_correction_follows_a_late_rating(daemon, tmp_path):
    daemon.announce("first")
    after(daemon, 200, "second")
    assert [rated(daemon, 3), rated(daemon, 4)] == ["first", "first"]
    daemon.now += 10
    assert rated(daemon, 2) == "second"
    assert ratings(tmp_path) == {"first": 4, "second": 2}


def test_an_early_rating_is_of_the_new_track_if_either_is_rated_already(daemon):
    daemon.announce("first")
    daemon.now += 100
    rated(daemon)
    after(daemon, 100, "second")
    assert rated(daemon) == "second"
    after(daemon, 100, "third")
    after(daemon, 100, "fourth")
    assert [rated(daemon, back=0), rated(daemon)] == ["fourth", "fourth"]
    after(daemon, 100, "fifth")
    assert [rated(daemon, 1, back=1), rated(daemon)] == ["fourth", "fifth"]


def test_eeg_that_runs_ahead_of_the_clock_counts_as_time_heard(daemon):
    daemon.announce("first")
    after(daemon, 100, "second")
    daemon.wear(3, 12)
    daemon.now -= 12
    assert rated(daemon) == "second"


def test_a_rating_never_lands_on_another_listeners_play(daemon, tmp_path):
    daemon.announce("a")
    rated(daemon, 5)
    after(daemon, 30, state="stopped")
    daemon.ask("listener", name="guest")
    assert daemon.status["last_rating"] is None
    for verb, keys in (("rate", {"rating": 1}), ("rate", {"rating": 1, "back": 0}), ("unrate", {})):
        with pytest.raises(FrissonError, match="name the `play`"):
            daemon.ask(verb, **keys)
    assert ratings(tmp_path) == {"a": 5}


def test_with_no_daemon_the_command_never_guesses_a_rating_away(folder, tmp_path, capsys):
    add_play(folder, "older")
    play = add_play(folder, "latest", rating=5)

    def refused(*words):
        return refusal(main, [*words, "--state-dir", tmp_path], capsys)

    assert "or name a play" in refused("rate", 1)
    assert f"name its play, {play}" in refused("rate", 1, "--back", 0)
    assert "fewer plays" in refused("rate", 1, "--back", 2)
    assert "no daemon is running" in refused("unrate")
    for odd in ("\udcff", "x" * 5000):
        for words in (["rate", 1], ["unrate"], ["data", "erase", "--yes"]):
            refused(*words, "--play", odd)
    assert "Rated 2: older" in command(capsys, tmp_path, "rate", 2, "--back", 1)
    said = command(capsys, tmp_path, "rate", 1, "--play", play)
    assert f"It was 5; `frisson unrate --play {play}`" in said
    assert command(capsys, tmp_path, "unrate", "--play", play) == "Back to 5: latest\n"
    assert ratings(tmp_path) == {"older": 2, "latest": 5}


def test_a_token_that_an_older_version_stored_is_matched_but_never_given_out(
    folder, tmp_path, capsys
):
    address, secret = "http://radio.example/live", "?token=hunter2"
    play = add_play(folder, address, rating=2)
    sql(folder, "UPDATE plays SET track = ?1, title = ?1, song = ?1", address + secret)
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        answers = [daemon.ask("rate", rating=4, track=name) for name in (address, address + secret)]
        answers.append(daemon.ask("unrate", play=play))
    assert [answer["track"]["play"] for answer in answers] == [play] * 3
    listings = [command(capsys, tmp_path, "data", "list", *flags) for flags in ([], ["--json"])]
    for text in map(str, (*answers, *listings)):
        assert address in text
        assert "hunter2" not in text
    assert history(tmp_path).plays[0].track == address + secret
