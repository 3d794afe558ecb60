"""From nothing to a personal model, with real mosquitto and real mpd. The listener is simulated."""

import shutil
import signal
import time

import pytest
from mpd import CommandError

from rigs import strict_json, wait_until
from rigs.headset import Headset
from rigs.processes import BIN, Daemon, run, train


def now_playing(remote, name):
    return wait_until(
        lambda: [s for s in remote.payloads("status")[-1:] if (s["track"] or {}).get("id") == name],
        name,
    )


@pytest.mark.long
def test_the_first_week(broker, mpd, tmp_path, thorough):
    """The steps of docs/first-week.md, in its order."""
    state, config = tmp_path / "state", tmp_path / "frisson.toml"
    config.write_text(
        f'state_dir = "state"\nmqtt_port = {broker.port}\nmpd_port = {mpd.port}\ncooldown = 0\n'
    )

    def frisson(*words, check=True):
        result = run(BIN / "frisson", *words, "--config", config, check=check)
        return result.stdout + result.stderr

    week = [(mpd.add_song(f"week {n}.wav"), n % 5 + 1) for n in range(20)]
    disliked, liked = mpd.add_song("""no"; clear; '.wav"""), mpd.add_song('yes \\ "é".wav')
    queue = [*(name for name, _ in week), disliked, liked, mpd.add_song("last.wav")]
    remote, player = broker.start().subscribe(), mpd.start()
    for name in queue:
        player.add(name)
    with Daemon("--config", config) as daemon:
        headset = Headset(daemon)
        remote.status_when(lambda status: status["player"] == "stopped")
        assert frisson("record", "on") == "Recording is on.\n"
        headset.wear(3, 30)
        for number, (name, rating) in enumerate(week):
            player.play(number)
            now_playing(remote, name)
            headset.wear(rating, 45)
            if number > 1:
                answer = remote.ask("rate", rating=rating, transaction=number)
                assert (answer["status"], answer["transaction"]) == ("ok", number)
                assert (answer["data"]["track"]["id"], answer["data"]["recorded"]) == (name, True)
            elif number == 1:
                assert frisson("rate", rating) == f"Rated 2: {name}\n"
        assert "19 tracks, 19 of them with EEG" in frisson("status")

        # The daemon is still recording the last track.
        copy = shutil.copytree(state, tmp_path / "copy")
        assert "Rated 1 of 1" in run(BIN / "frisson-train", "rate", copy, input="1\n").stdout
        flags = () if thorough else ("--method", "power")
        fit = train("fit", copy, "--out", tmp_path / "model", "--json", *flags)
        verdict = strict_json(fit.stdout)
        assert (verdict["validated"], verdict["validation"]["tracks"]) == (True, 20)

        player.stop()
        assert "no model.json" in frisson("model", "install", copy, check=False)
        frisson("model", "install", tmp_path / "model")
        remote.status_when(lambda status: status["model"] and not status["not_acting"])

        # Until it is switched on, a skip is only announced.
        player.play(20)
        now_playing(remote, disliked)
        headset.wear(1, 70)
        assert not wait_until(lambda: remote.events("skip"), "a skip")[0]["carry_out"]
        frisson("auto-skip", "on")
        assert player.currentsong()["file"] == disliked

        player.stop()
        remote.status_when(lambda status: status["player"] == "stopped")
        player.play(20)
        now_playing(remote, disliked)
        headset.wear(1, 60)
        now_playing(remote, liked)
        headset.wear(5, 90)
        wait_until(lambda: player.sticker_find("song", "", "frisson_like"), "the sticker")
        assert player.sticker_list("song", liked) == {"frisson_like": "1"}
        assert player.currentsong()["file"] == liked

        assert frisson("undo").startswith("Took back the like")
        with pytest.raises(CommandError, match="no such sticker"):
            player.sticker_get("song", liked, "frisson_like")
        player.stop()
        last = remote.status_when(lambda status: status["player"] == "stopped")["last_verdict"]
        assert (last["track"]["id"], last["liking"] > 3.5) == (liked, True)
        assert liked in frisson("data", "list")
        assert daemon.stop() == 0
    assert [e["track"]["id"] for e in remote.events("skip")] == [disliked] * 2
    assert len(remote.events("track_scored")) == 23
    assert {m.qos for m in remote.messages if m.topic.endswith("/event")} == {1}


@pytest.fixture
def acting(broker, model, tmp_path):
    """Starts a daemon that skips, and gives it with a subscriber and a headset."""

    def start(*flags, env=None):
        remote = broker.start().subscribe()
        flags += ("--model", model, "--state-dir", tmp_path / "state", "--auto-skip")
        daemon = broker.enter_context(Daemon(*flags, "--mqtt-port", broker.port, env=env))
        remote.wait_for_availability("online")
        return daemon, remote, Headset(daemon)

    return start


def test_mpd_undo_returns_to_the_track_and_a_restart_is_followed(acting, mpd):
    songs = [mpd.add_song(f"{name}.wav") for name in "ab"]
    player = mpd.start(password="open sesame")
    _, remote, headset = acting(
        "--mpd-port", mpd.port, "--cooldown", 0, env={"FRISSON_MPD_PASSWORD": "open sesame"}
    )
    for song in songs:
        player.add(song)
    player.seek(0, 50)
    now_playing(remote, "a.wav")
    headset.wear(1, 40)
    now_playing(remote, "b.wav")
    assert remote.ask("undo")["data"]["reversed"]
    now_playing(remote, "a.wav")
    assert float(player.status()["elapsed"]) >= 49
    headset.wear(1, 60)
    mpd.stop()
    lost = remote.status_when(lambda status: status["player_problem"])
    assert (lost["player"], lost["track"], len(remote.events("skip"))) == ("unknown", None, 1)
    player = mpd.start(password="open sesame")
    player.add("b.wav")
    player.play()
    assert now_playing(remote, "b.wav")[0]["player_problem"] is None


def test_a_skip_from_a_daemon_that_has_fallen_behind_does_not_hit_mpds_next_track(acting, mpd):
    songs = [mpd.add_song(f"{name}.wav") for name in "abc"]
    player = mpd.start()
    daemon, remote, headset = acting("--mpd-port", mpd.port, "--persistence", 1)
    for song in songs:
        player.add(song)
    player.play(0)
    now_playing(remote, "a.wav")
    headset.wear(1, 14)
    # The seconds that decide the skip wait in its socket while the track changes.
    daemon.process.send_signal(signal.SIGSTOP)
    headset.send(1, 6)
    player.next()
    daemon.process.send_signal(signal.SIGCONT)
    now_playing(remote, "b.wav")
    assert [event["track"]["id"] for event in remote.events("skip")] == ["a.wav"]
    time.sleep(0.5)
    assert player.currentsong()["file"] == "b.wav"


def shairport_plays(remote, title):
    for field, text in (("track_id", str(len(title))), ("artist", "--"), ("title", title)):
        remote.publish(field, text, prefix="airplay/")


def sonos_plays(remote, title):
    track = {"Title": title, "TrackUri": f"x:{title}", "Duration": "0:03:00"}
    state = {"transportState": "PLAYING", "currentTrack": track}
    remote.publish("RINCON_1", state, retain=True, prefix="sonos/")


@pytest.mark.parametrize(
    ("flags", "plays", "topic", "command"),
    [
        (("--shairport-topic", "airplay"), shairport_plays, "remote", "nextitem"),
        (("--sonos-topic", "sonos/RINCON_1"), sonos_plays, "control", '{"command": "next"}'),
    ],
    ids=["shairport", "sonos"],
)
def test_next_is_sent_in_time_or_not_at_all(flags, plays, topic, command, acting, broker):
    _, remote, headset = acting(*flags, "--cooldown", 0)

    def begin(title):
        plays(remote, title)
        remote.status_when(lambda status: (status["track"] or {}).get("title") == title)

    begin("first")
    with broker.frozen():
        headset.wear(1, 40)
        time.sleep(1)
    begin("second")
    assert [event["track"]["title"] for event in remote.events("skip")] == ["first"]
    assert remote.texts(topic) == []
    headset.wear(1, 40)
    assert wait_until(lambda: remote.texts(topic), "the command") == [command]


def test_nothing_about_a_track_is_sent_or_believed_after_an_outage(acting, broker):
    daemon, remote, headset = acting("--cooldown", 0)
    remote.announce("before")
    # The skip is sent, and never acknowledged. paho would send it again.
    with broker.frozen():
        headset.wear(1, 40)
        wait_until(lambda: "skip" in "".join(daemon.log), "the skip")
        remote.close()
        broker.stop()
    daemon.wait_for_log("connection lost")
    daemon.process.send_signal(signal.SIGSTOP)
    remote = broker.start().subscribe()
    daemon.process.send_signal(signal.SIGCONT)
    remote.wait_for_availability("online")
    headset.wear(1, 40)
    assert remote.status_when(lambda status: status["player"] == "unknown")["track"] is None
    remote.announce("after")
    headset.wear(1, 40)
    wait_until(lambda: remote.events("skip"), "a skip")
    assert {event["track"]["id"] for event in remote.payloads("event")} == {"after"}
