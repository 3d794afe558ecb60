"""When a player behind `track/set` is asked for a pick."""

import asyncio
import json
import time
from itertools import cycle

import pytest

from frisson.api.payloads import parse
from frisson.api.track import TrackSet
from frisson.changes import Changes, Message, PlayerReported
from frisson.music.track import Track
from frisson.players.announced import AnnouncedQueue

BLIND = {"accepts": ["lib:*"]}
EMPTY, FULL = {**BLIND, "follows": False}, {**BLIND, "follows": True}


class Speaker:
    """Reports as the blueprint does. Each report returns the waiting pick's id, or why not."""

    def __init__(self, history=("lib:pick", "lib:second")):
        self._changes, self.requests = Changes(), []
        self._changes.subscribe(Message, lambda message: self.requests.append(message.payload))
        self.queue, self._history = AnnouncedQueue(self._changes), cycle(history)

    async def choose(self, ids):
        drawn = next(self._history) if ids is None else min(set(ids) - {"lib:a"}, default=None)
        return drawn and Track(drawn, "Title", "Artist")

    def report(self, track_id, queue, now=0, **keys):
        keys = {"id": track_id, "state": "playing", "duration": 200, "pick_queue": queue, **keys}
        report = parse(TrackSet, json.dumps(keys).encode()).report()
        self._changes.publish(PlayerReported(report, now))

    def __call__(self, track_id, queue, **keys):
        self.report(track_id, queue, **keys)
        track, why_not = asyncio.run(self.queue.keep_pick(self.choose))
        return track.id if track else why_not


def test_a_request_names_a_playable_pick_the_track_before_it_and_an_expiry():
    speaker = Speaker(["http://radio", "other:1", "lib:pick"])
    assert speaker("lib:a", EMPTY, title="A") == speaker("lib:a", EMPTY) == "lib:pick"
    assert speaker.requests == [
        {
            "track": {"id": "lib:pick", "title": "Title", "artist": "Artist"},
            "after": {"id": "lib:a", "title": "A", "artist": ""},
            "expires": pytest.approx(time.time() + 10, abs=8),
        }
    ]


@pytest.mark.parametrize(
    ("queue", "keys", "why_not"),
    [
        (None, {}, "cannot_queue"),
        ({"accepts": []}, {}, "cannot_queue"),
        ({"accepts": ["other:*"]}, {}, "no_candidates"),
        (EMPTY, {"duration": None}, "radio"),
        (EMPTY, {"state": "paused"}, "not_playing"),
        (EMPTY, {"music": False}, "not_playing"),
        (FULL, {}, "own_choice"),
        ({**BLIND, "next": "lib:b", "next_album": "Other"}, {"album": "LP"}, "own_choice"),
        ({**BLIND, "next": "lib:b", "next_album": "LP"}, {"album": "LP"}, "album"),
    ],
)
def test_none_is_asked_for(queue, keys, why_not):
    speaker = Speaker()
    assert (speaker("lib:a", queue, **keys), speaker.requests) == (why_not, [])


def test_in_a_queue_that_cannot_be_seen_one_pick_waits_until_it_is_played():
    speaker = Speaker()
    speaker("lib:a", BLIND)
    speaker("lib:a", {**BLIND, "added": "lib:pick"})
    speaker(None, None, state="unknown")
    assert [speaker(track, BLIND) for track in ("lib:b", "lib:c")] == ["lib:pick"] * 2
    assert len(speaker.requests) == 1
    assert speaker("lib:pick", BLIND) == "lib:second"


@pytest.mark.parametrize(
    ("stop_s", "then", "waiting"),
    [(1, "lib:b", "lib:pick"), (600, "lib:a", "lib:pick"), (600, "lib:b", "lib:second")],
)
def test_only_another_track_after_a_real_stop_means_a_new_queue(stop_s, then, waiting):
    speaker = Speaker()
    speaker("lib:a", BLIND)
    speaker("lib:a", {**BLIND, "added": "lib:pick"})
    assert speaker("lib:a", BLIND, state="stopped") == "not_playing"
    assert speaker(then, BLIND, now=stop_s) == waiting


def test_a_history_full_of_another_players_ids_leaves_those_heard_lately():
    speaker = Speaker(["other:1"])
    speaker.report("lib:earlier", FULL)
    speaker.report("other:2", FULL)
    assert speaker("lib:a", EMPTY) == "lib:earlier"


def test_in_a_queue_that_cannot_be_seen_two_tracks_in_a_row_make_an_album():
    speaker = Speaker()
    speaker.report("lib:a", BLIND, album="LP")
    assert speaker("lib:b", BLIND, album="LP") == "album"
    assert speaker("lib:c", EMPTY, album="LP") == "lib:pick"


@pytest.mark.parametrize("then", [EMPTY, {**BLIND, "next": "lib:theirs"}])
def test_a_pick_that_a_person_removes_or_displaces_is_not_replaced(then):
    speaker = Speaker()
    speaker("lib:a", EMPTY)
    assert speaker("lib:a", {**BLIND, "next": "lib:pick"}) == "lib:pick"
    assert (speaker("lib:a", then), len(speaker.requests)) == ("own_choice", 1)
    assert speaker("lib:theirs", EMPTY) == "lib:second"


def test_a_pick_that_was_never_added_is_given_up(monkeypatch):
    speaker, later = Speaker(), time.time() + 60
    speaker("lib:a", BLIND)
    monkeypatch.setattr(time, "time", lambda: later)
    assert speaker("lib:a", BLIND) == "cannot_queue"
    assert speaker("lib:b", BLIND) == "lib:second"


def test_no_pick_is_asked_for_a_track_that_ended_while_it_was_chosen():
    speaker = Speaker()

    async def choose_slowly(ids):
        speaker.report("lib:b", FULL)
        return await speaker.choose(ids)

    speaker.report("lib:a", EMPTY)
    assert asyncio.run(speaker.queue.keep_pick(choose_slowly)).why_not == "own_choice"
    assert speaker.requests == []
