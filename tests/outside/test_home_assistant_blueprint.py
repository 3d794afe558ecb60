"""The blueprint in a real Home Assistant core, with no daemon. Run by `make test-home-assistant`.

The speakers are made up. Their attributes follow each integration's source in core 2025.4.4.
"""

import json
import time
from itertools import count

import pytest

from frisson.api.payloads import parse
from frisson.api.track import TrackSet
from rigs import wait_until
from rigs.broker import Mosquitto
from rigs.home_assistant import ENQUEUE, SKIP, HomeAssistant

SONG = {"media_title": "Song", "media_artist": "Band", "media_content_id": "lib:1"}
SONG |= {"media_duration": 200, "media_position": 0, "supported_features": SKIP + ENQUEUE}
ASSISTANT = {"mass_player_type": "player", "active_queue": "den"}
LAST_IN_QUEUE = {"active": True, "next_item": None}
VOLUMES = count()


class Speakers:
    """Changes what a speaker plays, and sends the daemon's messages about it."""

    def __init__(self, core, remote):
        self._core, self._remote = core, remote

    def reports(self, on):
        topic = f"frisson/{on}/track/set"
        return [m.payload for m in list(self._remote.messages) if m.topic == topic]

    def play(self, on, player="playing", queue=LAST_IN_QUEUE, **attributes):
        """What the blueprint publishes, which the daemon must accept."""
        attributes = {k: v for k, v in (SONG | attributes).items() if v is not None}
        self._attributes = attributes = {**attributes, "volume_level": next(VOLUMES)}
        self._core(on=on, player=player, attributes=attributes, queue=queue)
        self._flush()
        self.report = parse(TrackSet, self.reports(on)[-1]).report()
        return json.loads(self.reports(on)[-1])

    def change_unseen(self, on, queue=LAST_IN_QUEUE, rested=True, **attributes):
        attributes = self._attributes | attributes
        order = {"polled": False, "rested": rested, "queue": queue}
        self._core(on=on, player="playing", attributes=attributes, **order)

    def skips(self, on, within_s=60):
        event = {"event_type": "skip", "track": self._track(), "carry_out": True}
        return len(self._send(on, "event", event, within_s, "media_next_track"))

    def adds(self, on, pick="lib:2", within_s=60):
        request = {"track": {"id": pick, "title": "", "artist": ""}, "after": self._track()}
        calls = self._send(on, "pick", request, within_s, "play_media")
        assert all(call["enqueue"] == "add" for call in calls)
        return [call["media_content_id"] for call in calls]

    def _track(self):
        """The last track that was played, as the daemon would name it."""
        return {key: getattr(self.report.track, key) for key in ("id", "title", "artist")}

    def _send(self, on, topic, message, within_s, service):
        def last_run():
            automations = self._core()["states"].items()
            return [a["last_triggered"] for name, (_, a) in automations if "automation." in name]

        before, run = len(self._core.calls(service)), last_run()
        message = {**message, "expires": time.time() + within_s}
        self._remote.publish(topic, message, prefix=f"frisson/{on}/")
        wait_until(lambda: last_run() != run, "the automation")
        self._flush()
        return self._core.calls(service)[before:]

    def _flush(self):
        """Waits for the automations, and then for all that they have published."""
        wait_until(
            lambda: not any(a.get("current") for _, a in self._core()["states"].values()),
            "the end of each run",
        )
        mark = str(next(VOLUMES))
        self._core(service="mqtt.publish", data={"topic": "test/mark", "payload": mark})
        wait_until(lambda: mark in self._remote.texts("mark"), "the mark")


@pytest.fixture(scope="module")
def speakers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blueprint")
    with Mosquitto(folder / "mosquitto") as broker, HomeAssistant(folder, broker.start()) as core:
        remote = broker.subscribe()
        speakers = Speakers(core, remote)
        core()

        def has_subscribed():
            before = speakers.reports("other")
            remote.publish("availability", "online", prefix="frisson/other/")
            time.sleep(0.5)
            return speakers.reports("other") != before

        wait_until(has_subscribed, "the automations' triggers")
        yield speakers


def test_tags_stay_text_and_the_longest_fit_in_a_report(speakers):
    report = speakers.play("other", media_title=1999, media_album_name=1989, media_content_id=7)
    assert (report["title"], report["album"], report["id"]) == ("1999", "1989", "7")
    assert speakers.skips("other") == 1
    title = 'Who\'s "there"? {{ 7 * 7 }} \\1 <b>'
    assert speakers.play("other", media_title=title)["title"] == title
    tags = ("media_title", "media_artist", "media_album_name", "media_content_id")
    assert speakers.play("other", **dict.fromkeys(tags, "🎵" * 5000))["title"] == "🎵" * 300


@pytest.mark.parametrize(
    ("on", "lag"), [("spotify", 32), ("volumio", 12), ("squeezebox", 7), ("sonos", 0)]
)
def test_a_polled_player_says_how_late_it_may_be(speakers, on, lag):
    assert speakers.play(on)["report_lag"] == lag


def test_a_position_is_brought_up_to_date_or_said_to_be_unknown(speakers):
    for state in ("playing", "paused"):
        report = speakers.play("other", state, media_position=10, position_age=40)
        assert report["position"] == pytest.approx(50, abs=5)
    speakers.play("volumio", media_position=None)
    assert speakers.report.lacks_position


@pytest.mark.parametrize(("on", "position"), [("spotify", 0), ("volumio", None), ("other", 0)])
def test_a_track_that_changed_since_the_last_poll_is_not_skipped(speakers, on, position):
    speakers.play(on, media_position=position)
    speakers.change_unseen(on, media_title="Next", media_content_id="lib:2")
    assert speakers.skips(on) == 0
    assert json.loads(speakers.reports(on)[-1])["title"] == "Next"
    speakers.play(on, media_position=position)
    assert (speakers.skips(on, within_s=-1), speakers.skips(on)) == (0, 1)


def test_no_skip_is_sent_while_a_refresh_is_put_off(speakers):
    speakers.play("spotify", position_age=20)
    assert speakers.skips("spotify", within_s=2) == 0  # that began the wait between refreshes
    speakers.change_unseen("spotify", rested=False, media_title="Next", position_age=0)
    assert speakers.skips("spotify", within_s=2) == 0


def squeezebox_queue(index, length):
    urls = [{"url": f"file:///music/a%20long%20folder/{n}.flac"} for n in range(length)]
    return {"media_content_id": json.dumps({"index": index, "urls": urls})}


def test_a_squeezebox_track_keeps_its_id_however_its_queue_is_edited(speakers):
    for length in (4, 5, 500):
        report = speakers.play("squeezebox", **squeezebox_queue(3, length))
        assert report["id"] == "file:///music/a%20long%20folder/3.flac"
        assert speakers.adds("squeezebox", "file:///b") == ["file:///b"] * (length == 4)
    assert speakers.skips("squeezebox") == 1


INPUT = {"media_artist": None, "media_duration": None, "media_content_type": "music"}
RADIO = {"media_duration": None, "media_content_id": "x-rincon-mp3radio://radio.example/live"}


@pytest.mark.parametrize(
    ("on", "attributes", "music"),
    [
        ("sonos", INPUT | {"media_title": "TV", "source": "TV"}, False),
        ("sonos", INPUT | {"media_title": "Line-in"}, False),
        ("sonos", {"media_content_id": "x-sonos-htastream:RINCON_1:spdif"}, False),
        ("sonos", INPUT | RADIO | {"media_title": "FIP", "media_channel": "FIP"}, False),
        ("sonos", RADIO | {"media_title": "ZPSTR_BUFFERING"}, False),
        ("sonos", {"media_content_id": "x-sonos-spotify:spotify%3aepisode%3a1?sid=9"}, False),
        ("sonos", RADIO, True),
        ("sonos", {"media_title": "TV", "source": "TV"}, True),
        ("music_assistant", ASSISTANT | INPUT | {"media_title": "Optical input"}, False),
        ("music_assistant", ASSISTANT | {"media_content_id": "library://audiobook/3"}, False),
        ("music_assistant", ASSISTANT | {"media_content_id": "rss://podcast_episode/3"}, False),
        ("music_assistant", ASSISTANT | {"media_content_id": "library://track/3"}, True),
        ("other", INPUT, True),
    ],
)
def test_an_input_or_speech_is_no_song(speakers, on, attributes, music):
    assert speakers.play(on, **attributes)["music"] is music


@pytest.mark.parametrize(
    "url",
    [
        "https://music.example/rest/stream?id=7&u=zoe&t=hunter2",
        "http://zoe:hunter2@nas.example/7.mp3",
        "http://nas.example/token/hunter2/7.mp3",
        "http://nas.example/a81hunter2Xk39dLq0/7.mp3",
        "http://nas.example/7.mp3|Authorization=hunter2",
        "http://nas.example/live;session=hunter2",
        "x-sonosapi-hls:http%3a%2f%2fradio.example%2flive%3ftoken%3dhunter2?sid=9",
        "x-sonos-http:track7.mp4?sid=204&auth=hunter2",
        "/media/local/7.mp3?authSig=hunter2",
    ],
)
def test_a_token_is_not_published_and_its_track_can_still_be_skipped(speakers, url):
    assert "hunter2" not in str(speakers.play("other", media_title=url, media_content_id=None))
    assert "hunter2" not in str(speakers.play("other", media_content_id=url))
    assert (speakers.skips("other"), speakers.adds("other")) == (1, [])
    speakers.change_unseen("other", media_title="Next")
    assert speakers.skips("other") == 0


@pytest.mark.parametrize(
    "uri",
    [
        "http://radio1.example.org:8000/live/high.mp3",
        "x-sonos-spotify:spotify%3atrack%3a4uLU6hMCjMI75M1A2tKUQC?sid=9&flags=8224&sn=1",
        "spotify://track/4uLU6hMCjMI75M1A2tKUQC",
    ],
)
def test_an_id_with_no_token_stays_whole(speakers, uri):
    assert speakers.play("other", media_content_id=uri)["id"] == uri


def test_a_pick_is_appended_and_acknowledged(speakers):
    assert speakers.play("other")["pick_queue"]["accepts"] == ["lib:*"]
    assert speakers.adds("other", within_s=-1) == speakers.adds("other", "http://a/b") == []
    assert speakers.adds("other") == ["lib:2"]
    assert json.loads(speakers.reports("other")[-1])["pick_queue"]["added"] == "lib:2"


def test_music_assistant_gets_a_pick_only_while_nothing_follows(speakers):
    on, pick = "music_assistant", "library://track/2"
    assert speakers.play(on, **ASSISTANT)["pick_queue"]["follows"] is False
    assert speakers.adds(on, pick) == [pick]
    theirs = {"media_item": {"uri": "library://track/9", "album": {"name": "LP"}}}
    speakers.change_unseen(on, queue={"active": True, "next_item": theirs})
    assert speakers.adds(on, pick) == []
    told = json.loads(speakers.reports(on)[-1])["pick_queue"]
    assert (told["next"], told["next_album"]) == ("library://track/9", "LP")


def test_sonos_gets_a_spotify_track_by_spotifys_name(speakers):
    speakers.play("sonos", queue_position=3, queue_size=3)
    pick = "x-sonos-spotify:spotify%3atrack%3a4uLU?sid=9&flags=8224&sn=1"
    assert speakers.adds("sonos", pick) == ["spotify:track:4uLU"]


@pytest.mark.parametrize(
    ("on", "attributes"),
    [
        ("other", {"supported_features": SKIP}),
        ("other", {"repeat": "all"}),
        ("other", {"media_content_id": 17}),
        ("heos", {}),
        ("sonos", {"queue_position": 2, "queue_size": 3}),
        ("sonos", {}),
        ("music_assistant", ASSISTANT | {"active_queue": None}),
    ],
)
def test_no_pick_is_added(speakers, on, attributes):
    speakers.play(on, **attributes)
    assert speakers.adds(on) == []
