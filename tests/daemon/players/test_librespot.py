"""go-librespot followed, skipped and queued, against a fake on loopback."""

import asyncio
import itertools

import pytest

from frisson.music.track import Track
from frisson.players import asked, librespot
from frisson.players.librespot.picking import MOST_TRACKS_AHEAD
from frisson.players.queues import Queue, Queued
from frisson.settings import Settings
from rigs.following import Follower, in_event_loop, until
from rigs.go_librespot import ALBUM, PLAYLIST, GoLibrespot, uri


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(asked, "_RETRY_S", (0.02,))
    monkeypatch.setattr(asked, "_SETTLE_S", 0.01)


async def followed(fake=None):
    fake = await (fake or GoLibrespot()).start()
    follower = Follower(librespot.open_player, Settings(librespot_port=fake.port))
    await until(lambda: follower.reports)
    return fake, follower


def picks():
    numbers = itertools.count(1)

    async def choose(candidates):
        assert candidates is None
        return Track(uri(f"pick{next(numbers)}x"))

    return choose


@in_event_loop
async def test_tracks_seeks_pauses_and_podcasts_are_followed():
    fake, follower = await followed()
    assert follower.playback.state == "stopped"
    fake.play(PLAYLIST, "one", "two", "spotify:episode:news")
    current = await follower.hears("one")
    assert (current.track, current.duration) == (Track(uri("one"), "one", "A, B"), 200)
    fake.position_ms = 90_500
    fake.emit("seek")
    await until(lambda: follower.reports[-1].position == 90.5)
    fake.change("paused", paused=True)
    await follower.is_in_state("paused")
    fake.advance()
    await follower.hears("two")
    fake.advance()
    assert not (await follower.hears(None)).music
    fake.advance()
    await follower.is_in_state("stopped")


@in_event_loop
async def test_loading_hides_no_skip_by_hand_and_a_long_load_belongs_to_no_track(monkeypatch):
    fake, follower = await followed()
    fake.play(PLAYLIST, "one", "two", "three")
    await follower.hears("one")
    before = len(follower.reports)

    async def finish_loading(_request):
        fake.before_answering = None
        fake.change("playing", buffering=False)

    fake.before_answering = finish_loading
    fake.advance(loads=False)
    await follower.hears("two")
    assert {report.state for report in follower.reports[before:]} == {"playing"}
    monkeypatch.setattr(asked, "_LONGEST_GAP_S", 0.05)
    fake.advance(loads=False)
    await follower.is_in_state("unknown")


@in_event_loop
async def test_a_skip_needs_a_fresh_answer_that_names_its_track(monkeypatch, caplog):
    fake, follower = await followed()
    fake.play(PLAYLIST, "one", "two", "three", "four")
    one = (await follower.hears("one")).track
    await follower.skip(one)
    two = (await follower.hears("two")).track
    await follower.skip(one)
    fake.position_ms = 199_000
    await follower.skip(two)
    fake.position_ms = 0
    monkeypatch.setattr(asked, "_FRESH_S", 0.05)
    fake.before_answering = lambda _request: asyncio.sleep(0.1)
    await follower.skip(two, within_s=0.3)
    assert fake.commands == ["next"]
    assert "its answers came too late" in caplog.text


@pytest.mark.parametrize(
    "answer",
    [
        b"OK MPD 0.23.5\n",
        b"HTTP/1.1 500 Internal Server Error\r\n\r\n",
        b"HTTP/1.1 200 OK\r\n\r\n[1]",
        b"HTTP/1.1 200 OK\r\n\r\n" + b"[" * 50_000,
        b"HTTP/1.1 200 OK\r\n\r\n" + b" " * 100_000 + b'{"stopped": true}',
        b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{",
    ],
    ids=["not HTTP", "an error", "other JSON", "deep", "long", "cut"],
)
@in_event_loop
async def test_a_bad_answer_is_a_problem_that_passes(answer):
    fake, follower = await followed()
    fake.raw_answer = answer
    fake.play(PLAYLIST, "one")
    assert "librespot_ settings" in await until(lambda: follower.player.problem)
    assert (await follower.player.keep_pick(picks())).track is None
    fake.raw_answer = None
    await follower.hears("one")
    assert follower.player.problem is None


@in_event_loop
async def test_odd_events_and_a_restart_are_outlasted_with_one_warning_each(caplog):
    fake, follower = await followed()
    for text in ("", "[]", '{"type": 1, "data": null}', "[" * 50_000):
        fake.send(text)
    fake.play(PLAYLIST, "one")
    await follower.hears("one")
    assert not caplog.text
    fake.stop()
    await until(lambda: [report.state for report in follower.reports[-3:]] == ["unknown"] * 3)
    await fake.start()
    await follower.hears("one")
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    fake.send("x" * 100_000)
    await until(lambda: len(caplog.records) == 2)


@in_event_loop
async def test_one_pick_waits_at_a_time_and_a_persons_queue_plays_first():
    fake, follower = await followed()
    player, choose = follower.player, picks()
    assert isinstance(player, Queue)
    assert await player.keep_pick(choose) == Queued(why_not="not_playing")
    fake.play(PLAYLIST, "one", "two")
    fake.queue += [uri("mine"), uri("yours")]
    await follower.hears("one")
    for _ in range(2):
        assert await player.keep_pick(choose) == Queued(Track(uri("pick1x")))
        await player.withdraw_pick()
    for title in ("mine", "yours"):
        fake.advance()
        await follower.hears(title)
        assert await player.keep_pick(choose) == Queued(why_not="own_choice")
    fake.advance()
    await follower.hears("pick1x")
    await player.keep_pick(choose)
    assert fake.queue == [uri("pick2x")]
    # A pick that cannot be loaded is passed over.
    fake.advance(loads=False)
    fake.advance()
    await follower.hears("two")
    await player.keep_pick(choose)
    assert fake.queue == [uri("pick3x")]
    fake.play("spotify:playlist:other", "three")
    await follower.hears("three")
    await player.keep_pick(choose)
    assert fake.queue == [uri("pick4x")]


@pytest.mark.parametrize(
    ("chosen", "played"),
    [("aaaaaa", "abcdef"), ("uvwxyz", "auvwby")],
    ids=["a short history", "a long one"],
)
@in_event_loop
async def test_the_playlist_gets_its_turns_and_so_brings_new_songs(chosen, played):
    fake, follower = await followed()
    fake.play(PLAYLIST, *"abcdefg")
    for name, title in zip(chosen, played, strict=True):
        await follower.hears(title)
        await follower.player.keep_pick(lambda _, name=name: asyncio.sleep(0, Track(uri(name))))
        fake.advance()


@in_event_loop
async def test_a_pick_that_a_person_removed_is_given_up_in_the_end():
    fake, follower = await followed()
    fake.play(PLAYLIST, *(f"song{number}x" for number in range(MOST_TRACKS_AHEAD + 2)))
    await follower.hears("song0x")
    choose, counts = picks(), []
    for _ in range(MOST_TRACKS_AHEAD + 2):
        await follower.player.keep_pick(choose)
        counts.append(len(fake.queue))
        fake.queue.clear()
        fake.advance()
    assert counts == [1, *[0] * MOST_TRACKS_AHEAD, 1]


@pytest.mark.parametrize(
    ("context", "name", "flags", "why_not"),
    [
        (ALBUM, "blue4", {}, "album"),
        (ALBUM, "blue4", {"shuffle_context": True}, None),
        ("spotify:show:talk", "spotify:episode:news", {}, "own_choice"),
        (PLAYLIST, "spotify:ad:soap", {}, "not_playing"),
        (PLAYLIST, "one", {"repeat_track": True}, "own_choice"),
    ],
)
@in_event_loop
async def test_picks_stay_out_of_albums_podcasts_adverts_and_repeats(context, name, flags, why_not):
    fake, follower = await followed()
    fake.flags |= flags
    fake.play(context, name)
    await follower.is_in_state("playing")
    assert (await follower.player.keep_pick(picks())).why_not == why_not
    assert len(fake.queue) == (why_not is None)


@in_event_loop
async def test_with_no_context_named_an_album_is_told_by_its_track_numbers():
    fake = GoLibrespot(names_contexts=False)
    titles = ["joined", "blue1", "blue2", "blue3", "other"]
    fake.play(PLAYLIST, *titles)
    _, follower = await followed(fake)
    reasons = []
    for title in titles:
        await follower.hears(title)
        reasons.append((await follower.player.keep_pick(picks())).why_not)
        fake.advance()
    assert reasons == ["own_choice", "own_choice", "album", "album", None]


@in_event_loop
async def test_only_a_spotify_song_is_queued_and_not_twice_if_the_answer_is_lost():
    fake, follower = await followed()
    fake.play(PLAYLIST, "one")
    await follower.hears("one")
    for pick in (None, Track("a.flac"), Track(uri("one"))):
        queued = await follower.player.keep_pick(lambda _, pick=pick: asyncio.sleep(0, pick))
        assert queued.why_not == "no_candidates"

    async def lose(request):
        if request.startswith("POST"):
            raise ConnectionResetError

    fake.before_answering, choose = lose, picks()
    assert (await follower.player.keep_pick(choose)).why_not == "cannot_queue"
    assert (await follower.player.keep_pick(choose)).track == Track(uri("pick1x"))
    assert fake.queue == [uri("pick1x")]
