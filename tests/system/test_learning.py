"""The learner in a real daemon, with real MPD and mosquitto. The listener is simulated."""

import random
import threading
import time
from contextlib import suppress

import pytest

from frisson.sources.simulate import SimulatedListener
from frisson.state.catch_up import unmeasured_plays
from frisson.state.database import read_database
from frisson.state.signal_table import SignalTable
from frisson_train.validation.backtest import backtest, observations_in
from rigs import strict_json, wait_until
from rigs.headset import OscHeadset
from rigs.processes import Daemon, train
from rigs.state_folders import fresh_status, listener_folder
from rigs.wall_clock import WallClock

pytestmark = pytest.mark.slow

TRACKS_A_DAY, MOST_TRACKS = 15, 120


def hear(remote, headset, rating, seconds):
    """Returns when the daemon has scored it all."""
    scored = len(remote.texts("score"))
    headset.wear(rating, seconds)
    wait_until(lambda: len(remote.texts("score")) >= scored + seconds, "the scores")


def test_from_an_empty_folder_to_a_skip_with_no_laptop(broker, mpd, tmp_path):
    songs = [mpd.add_song(f"{number}.wav", 90) for number in range(MOST_TRACKS + 3)]
    remote, player = broker.start().subscribe(), mpd.start()
    state, clock, states = tmp_path / "state", WallClock(tmp_path), []
    flags = ["--mqtt-port", broker.port, "--mpd-port", mpd.port, "--state-dir", state]
    with Daemon(*flags, "--learn", "--auto-skip", env=clock.env) as daemon:
        headset = OscHeadset(daemon)
        for song in songs:
            player.add(song)
        for number, rating in enumerate(SimulatedListener(0).ratings(MOST_TRACKS)):
            clock.set(f"+{number // TRACKS_A_DAY}d")
            player.play(number)
            remote.wait_for_track(songs[number])
            hear(remote, headset, rating, 42)
            assert remote.ask("rate", rating=rating)["data"]["measured"]
            status = remote.status_when(lambda s, n=number: s["learning"]["ratings"] == n + 1)
            states.append(status["learning"]["state"])
            if states[-1] == "validated":
                break
        print(f"detected after {states.index('detected') + 1}, validated after {len(states)}")
        assert list(dict.fromkeys(states)) == ["learning", "detected", "validated"], status
        assert len(states) > 2 * TRACKS_A_DAY
        assert remote.events("skip") == []
        assert all(s.get("sealed") for s in remote.payloads("score")[:40])

        liked, disliked, after = songs[number + 1 :][:3]
        player.next()
        remote.wait_for_track(liked)
        hear(remote, headset, 5, 42)
        assert "sealed" not in remote.payloads("score")[-1]
        player.next()
        remote.wait_for_track(disliked)
        headset.dislike_until_skipped(60)
        remote.wait_for_track(after)
        assert player.currentsong()["file"] == after
        assert daemon.stop() == 0
    remote.wait_for_availability("offline")
    (skip,) = remote.events("skip")
    assert (skip["track"]["id"], skip["method"], skip["validated"]) == (disliked, "learner", True)
    assert not list(state.rglob("*.bdf"))
    found = strict_json(train("backtest", state, "--json").stdout)
    assert found.pop("spearman") > 0.8
    assert found == remote.payloads("status")[-1]["learning"]


def test_mpds_endings_and_albums_are_stored(broker, mpd, tmp_path):
    """The second track plays out in real time, from too far out to pass for finished at once."""
    lengths = {"skipped": 200, "finished": 18, "stopped": 200, "last": 40}
    songs = [mpd.add_song(f"{name}.wav", s, album=f"All {name}") for name, s in lengths.items()]
    remote, player, state = broker.start().subscribe(), mpd.start(), tmp_path / "state"
    flags = ["--mqtt-port", broker.port, "--mpd-port", mpd.port, "--state-dir", state]
    with Daemon(*flags, "--learn") as daemon:
        remote.wait_for_availability("online")
        headset = OscHeadset(daemon)
        for song in songs:
            player.add(song)
        player.play(0)

        def stop_and_play_another():
            player.stop()
            remote.status_when(lambda status: status["player"] == "stopped")
            player.play(3)

        endings = player.next, lambda: None, stop_and_play_another, lambda: player.seekcur(39)
        for song, end in zip(songs, endings, strict=True):
            remote.wait_for_track(song)
            hear(remote, headset, 3, 28)
            end()
        learning = remote.status_when(lambda s: s["learning"]["tracks"] == 3)["learning"]
    with read_database(listener_folder(state)) as database:
        plays = [play.observation for play in SignalTable(database).plays()]
    assert [(play.album, play.ending) for play in plays] == [
        ("All skipped", "skipped"),
        ("All finished", "finished"),
        ("All stopped", None),
        ("All last", "finished"),
    ]
    assert all(len(play.signals) for play in plays)
    assert learning["ratings"] == 0


def keep_listening(daemon, remote, life, chance):
    """Hears tracks, skips them, rates them and changes old ratings, until the daemon is gone."""
    headset = OscHeadset(daemon, life)
    for number in range(1000):
        rating = chance.randint(1, 5)
        remote.publish("track/set", {"id": f"{life}.{number}", "state": "playing", "duration": 200})
        time.sleep(0.02)
        headset.wear(rating, 28)
        if daemon.process.poll() is not None:
            return
        if chance.random() < 0.8:
            remote.publish("request/rate", {"rating": rating})
        if life and chance.random() < 0.3:
            remote.publish("request/rate", {"rating": rating, "track": f"0.{chance.randrange(9)}"})


@pytest.mark.long
@pytest.mark.parametrize(
    "flags",
    [pytest.param((), marks=pytest.mark.only_thorough), ("--record",)],
    ids=["not recording", "recording"],
)
def test_after_kill_9_or_a_restart_the_evidence_is_a_fresh_computation(
    flags, broker, tmp_path, thorough
):
    remote, state, chance = broker.start().subscribe(), tmp_path / "state", random.Random(1)
    lives, seen = 40 if thorough else 7, []

    def has_caught_up():
        with read_database(folder := listener_folder(state)) as database:
            return not any(unmeasured_plays(database, folder))

    for life in range(lives):
        with Daemon("--mqtt-port", broker.port, "--state-dir", state, "--learn", *flags) as daemon:
            remote.wait_for_availability("online")
            wait_until(has_caught_up, "the recording that the kill cut short to be measured")
            # The backtest has its own words for a folder with no plays.
            fresh = backtest(observations_in(state, None)).status if life else fresh_status(state)
            seen.append(fresh)
            with suppress(AssertionError):  # the next line shows the difference
                remote.status_when(lambda status, fresh=fresh: status["learning"] == fresh)
            assert remote.payloads("status")[-1]["learning"] == fresh
            listener = threading.Thread(target=keep_listening, args=(daemon, remote, life, chance))
            listener.start()
            # The first life is long enough for the daemon to store its status for the next.
            enough = fresh["tracks"] + (1 if life else 35)
            try:
                remote.status_when(lambda status, n=enough: status["learning"]["tracks"] >= n)
                time.sleep(chance.uniform(0, 0.5))
                if life % 3 == 2:
                    assert daemon.stop() == 0
            finally:
                daemon.process.kill()
                listener.join()
        remote.wait_for_availability("offline")
    print(f"{seen[-1]['tracks']} tracks over {lives} lives")
    # The evidence may reach its cap in the first life, but r and its interval go on moving.
    assert len({(each["evidence"], each["r"], str(each["r_interval"])) for each in seen}) > 2
