"""shairport-sync, which publishes one message for each field of an AirPlay track."""

import asyncio
import time
from dataclasses import replace
from functools import partial

from frisson.mqtt.broker import Broker, Received
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track, tag_text
from frisson.players import OnReport
from frisson.players.over_mqtt import MqttPlayer
from frisson.settings import Settings

_TAGS = ("track_id", "title", "artist", "album")
_STATES = {
    "play_start": PlayerState.PLAYING,
    "play_resume": PlayerState.PLAYING,
    "play_flush": PlayerState.PAUSED,
    "play_end": PlayerState.PAUSED,
    "active_start": PlayerState.PLAYING,
    "active_end": PlayerState.STOPPED,
    # AirPlay 2's pause and resume, which only publish_raw sends.
    "ssnc/paus": PlayerState.PAUSED,
    "ssnc/pres": PlayerState.PLAYING,
}
# Sent at its progress_interval, if it has one, while there is sound.
_PROGRESS = "frame_position_and_time"
# It leaves no will. It is taken for dead after three such intervals, kept within these limits.
_SHORTEST_SILENCE_S, _LONGEST_SILENCE_S = 5.0, 1200.0
_EMPTY = "--"
# The fields of one track arrive within this. A seek's flush and resume do too.
_GATHER_S = 0.5


class Shairport(MqttPlayer):
    """Gathers shairport-sync's separate messages into one report for each change."""

    name = "shairport"

    def __init__(self, broker: Broker, topic: str, on_report: OnReport) -> None:
        super().__init__(broker, topic, on_report)
        self._tags: dict[str, str] = {}
        self._track: Track | None = None
        self._state = PlayerState.UNKNOWN
        self._gathering: asyncio.TimerHandle | None = None
        # The track of an AirPlay 2 session that a long pause has made inactive.
        self._suspended: Track | None = None
        self._session_ended = self._lost = False
        self._progress_at: float | None = None
        self._patience_s = _LONGEST_SILENCE_S

    def start(self) -> None:
        # By name: under the same topic there are also cover pictures.
        # Its own topic may end in a slash, which it keeps and the setting drops.
        for topic in (self._topic, f"{self._topic}/"):
            for field in (*_TAGS, *_STATES, _PROGRESS):
                self._broker.subscribe(f"{topic}/{field}", partial(self._field, topic, field))

    def _on_connection(self, connected: bool) -> None:
        self._tags, self._track, self._state = {}, None, PlayerState.UNKNOWN
        self._suspended = None
        super()._on_connection(connected)

    def _lose_track(self) -> None:
        self._lost, self._patience_s = True, _LONGEST_SILENCE_S
        super()._lose_track()

    def _field(self, topic: str, field: str, message: Received) -> None:
        if message.retained:
            return  # it leaves no will, so what it retained may be days old
        self._topic = topic
        if field == _PROGRESS:
            self._note_progress()
            if not self._lost:
                return
        elif field in _STATES:
            if self._lost and field in ("active_start", "play_start"):
                self._track = None  # it may have been restarted
            self._note_state(field)
        else:
            text = tag_text(message.payload.decode(errors="replace"))
            self._tags[field] = "" if text == _EMPTY else text
        self._playing, self._lost = None, False
        if self._gathering is None:
            self._gathering = asyncio.get_running_loop().call_later(_GATHER_S, self._gathered)

    def _note_progress(self) -> None:
        earlier, self._progress_at = self._progress_at, time.monotonic()
        if earlier is not None:
            silence_s = 3 * (self._progress_at - earlier)
            self._patience_s = min(max(silence_s, _SHORTEST_SILENCE_S), _LONGEST_SILENCE_S)
        self._expect_news(self._patience_s)

    def _note_state(self, field: str) -> None:
        self._state = _STATES[field]
        if field == "active_end" and not self._session_ended:
            self._suspended = self._track
        elif field == "active_start":
            self._track, self._suspended = self._track or self._suspended, None
            self._session_ended = False
        elif field in ("play_start", "play_end"):
            self._session_ended, self._suspended = field == "play_end", None

    def _gathered(self) -> None:
        tags, self._tags, self._gathering = self._tags, {}, None
        album = tags.pop("album", "")
        if album and not tags and self._track:
            self._track = replace(self._track, album=self._track.album or album)  # it came late
        if tags:
            self._suspended = None
            title, artist = tags.get("title", ""), tags.get("artist", "")
            name = tags.get("track_id") or title
            self._track = Track(name, title, artist, album) if name else None
            if self._state in (PlayerState.UNKNOWN, PlayerState.STOPPED):
                self._state = PlayerState.PLAYING  # joined while the sender was already playing
        if self._state is PlayerState.STOPPED:
            self._track = None
        nameless = self._track is None and self._state is PlayerState.PLAYING
        self._report(
            PlayerReport(self.name, PlayerState.UNKNOWN if nameless else self._state, self._track)
        )
        self._expect_news(self._patience_s)

    def _skip(self) -> None:
        self._broker.publish(f"{self._topic}/remote", "nextitem")


def open_player(settings: Settings, broker: Broker, on_report: OnReport) -> Shairport:
    assert settings.shairport_topic
    return Shairport(broker, settings.shairport_topic, on_report)
