"""A skip reaches its own track, however slow the parts, or none. The listener is simulated."""

import asyncio
import gc
import signal
import time
from contextlib import closing, suppress

import pytest

from frisson.listening.policy import EXPIRY_S
from frisson.messages import Action
from frisson.music.track import Track
from frisson.players.mpd import Mpd, connected
from frisson.settings import Settings
from rigs import LOOPBACK, wait_until
from rigs.headset import OscHeadset
from rigs.processes import Daemon


@pytest.fixture
def acting(broker, model, tmp_path):
    """Starts a daemon that skips, and gives it with a subscriber and a headset."""

    def start(*flags, env=None):
        remote = broker.start().subscribe()
        flags += ("--model", model, "--state-dir", tmp_path / "state", "--auto-skip")
        daemon = broker.enter_context(Daemon(*flags, "--mqtt-port", broker.port, env=env))
        remote.wait_for_availability("online")
        return daemon, remote, OscHeadset(daemon)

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
    remote.wait_for_track("a.wav")
    headset.dislike_until_skipped(40)
    remote.wait_for_track("b.wav")
    assert remote.ask("undo")["data"]["reversed"]
    remote.wait_for_track("a.wav")
    assert float(player.status()["elapsed"]) >= 49
    headset.wear(1, 60)
    mpd.stop()
    lost = remote.status_when(lambda status: status["player_problem"])
    assert (lost["player"], lost["track"], len(remote.events("skip"))) == ("unknown", None, 1)
    player = mpd.start(password="open sesame")
    player.add("b.wav")
    player.play()
    assert remote.wait_for_track("b.wav")["player_problem"] is None


def test_a_skip_from_a_daemon_that_has_fallen_behind_does_not_hit_mpds_next_track(acting, mpd):
    songs = [mpd.add_song(f"{name}.wav") for name in "abc"]
    player = mpd.start()
    daemon, remote, headset = acting("--mpd-port", mpd.port, "--persistence", 1)
    for song in songs:
        player.add(song)
    player.play(0)
    remote.wait_for_track("a.wav")
    headset.wear(1, 14)
    # The seconds that decide the skip wait in its socket while the track changes.
    daemon.process.send_signal(signal.SIGSTOP)
    headset.send(1, 6)
    player.next()
    daemon.process.send_signal(signal.SIGCONT)
    remote.wait_for_track("b.wav")
    assert [event["track"]["id"] for event in remote.events("skip")] == ["a.wav"]
    time.sleep(0.5)
    assert player.currentsong()["file"] == "b.wav"


@pytest.mark.parametrize(
    ("slow_answers", "track_ends", "playing"),
    [(1, False, "b.wav"), (1, True, "b.wav"), (99, False, "a.wav")],
    ids=["once", "once, as the track ends", "always"],
)
def test_a_slow_answer_from_mpd_is_asked_for_again(slow_answers, track_ends, playing, mpd, caplog):
    songs = [mpd.add_song(f"{name}.wav") for name in "abc"]
    player, held = mpd.start(), []
    for song in songs:
        player.add(song)
    player.play(0)

    async def pass_on(reader, writer):
        with closing(writer), suppress(OSError):
            while data := await reader.read(4096):
                if b"state: play" in data and len(held) < slow_answers:
                    held.append(data)
                    if track_ends:
                        player.next()
                    await asyncio.sleep(1.1)
                writer.write(data)

    async def relay(reader, writer):
        from_mpd, to_mpd = await asyncio.open_connection(LOOPBACK, mpd.port)
        with suppress(asyncio.CancelledError):
            await asyncio.gather(pass_on(reader, to_mpd), pass_on(from_mpd, writer))

    async def skip():
        async with await asyncio.start_server(relay, LOOPBACK) as server:
            slow = Mpd(server.sockets[0].getsockname(), Settings(), on_report=None)
            await slow.carry_out(Action.SKIP, Track("a.wav"), time.monotonic() + EXPIRY_S)

    asyncio.run(skip())
    assert held
    assert player.currentsong()["file"] == playing
    assert ("could not skip" in caplog.text) == (playing == "a.wav")


def test_giving_up_on_mpd_at_any_moment_leaves_no_traceback(mpd, caplog):
    mpd.start()

    async def give_up():
        for turns in range(8):
            async with connected((LOOPBACK, mpd.port), Settings()) as client:
                await client.status()
                question = asyncio.ensure_future(client.status())
                for _ in range(turns):
                    await asyncio.sleep(0)
                question.cancel()
            await asyncio.sleep(0.01)

    asyncio.run(give_up())
    gc.collect()
    assert caplog.text == ""


def shairport_plays(remote, title):
    for field, text in (("track_id", title), ("artist", "--"), ("title", title)):
        remote.publish(field, text, prefix="airplay/", wait=False)


def sonos_plays(remote, title):
    track = {"Title": title, "TrackUri": f"x:{title}", "Duration": "0:03:00"}
    state = {"transportState": "PLAYING", "currentTrack": track}
    remote.publish("RINCON_1", state, retain=True, prefix="sonos/", wait=False)


@pytest.mark.parametrize(
    ("flags", "plays", "topic", "command"),
    [
        (("--shairport-topic", "airplay"), shairport_plays, "remote", "nextitem"),
        (("--sonos-topic", "sonos/RINCON_1"), sonos_plays, "control", '{"command": "next"}'),
    ],
    ids=["shairport", "sonos"],
)
def test_next_is_sent_in_time_or_not_at_all(flags, plays, topic, command, acting, broker):
    daemon, remote, headset = acting(*flags, "--cooldown", 0)

    def begin(title):
        plays(remote, title)
        remote.wait_for_track(title, "title")

    begin("changes meanwhile")
    with broker.frozen():
        headset.dislike_until_skipped(40)
        plays(remote, "expires meanwhile")
        time.sleep(0.6)
    remote.wait_for_track("expires meanwhile", "title")
    with broker.frozen():
        headset.dislike_until_skipped(40)
        daemon.wait_for_log("could not skip")
    begin("outlasts a hiccup")
    skipped = [event["track"]["title"] for event in remote.events("skip")]
    assert skipped == ["changes meanwhile", "expires meanwhile"]
    assert remote.texts(topic) == []
    with broker.frozen():
        headset.dislike_until_skipped(40)
        time.sleep(0.6)
    assert wait_until(lambda: remote.texts(topic), "the command") == [command]


def test_nothing_about_a_track_is_sent_or_believed_after_an_outage(acting, broker):
    daemon, remote, headset = acting("--cooldown", 0)
    remote.announce("before")
    # The skip is sent, and never acknowledged. paho would send it again.
    with broker.frozen():
        headset.dislike_until_skipped(40)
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
