"""shairport-sync, which publishes one message for each field of an AirPlay track."""

import asyncio
from dataclasses import replace

from frisson.mqtt.broker import Broker, Received
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import MAX_TEXT, Track
from frisson.players import OnReport
from frisson.players.over_mqtt import MqttPlayer
from frisson.settings import Settings

_TAGS = ("track_id", "title", "artist", "album")
_STATES = {
    "play_start": PlayerState.PLAYING,
    "play_resume": PlayerState.PLAYING,
    "play_flush": PlayerState.PAUSED,
    "play_end": PlayerState.PAUSED,
    "active_end": PlayerState.STOPPED,
}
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

    def start(self) -> None:
        # By name: under the same topic there are also cover pictures.
        for field in (*_TAGS, *_STATES):
            self._broker.subscribe(f"{self._topic}/{field}", self._field)

    def _on_connection(self, connected: bool) -> None:
        self._tags, self._track, self._state = {}, None, PlayerState.UNKNOWN
        super()._on_connection(connected)

    def _field(self, message: Received) -> None:
        if message.retained:
            return  # it leaves no will, so what it retained may be days old
        field = message.topic.rpartition("/")[2]
        if field in _STATES:
            self._state = _STATES[field]
        else:
            text = message.payload.decode(errors="replace").strip()[:MAX_TEXT]
            self._tags[field] = "" if text == _EMPTY else text
        self._playing = None
        if self._gathering is None:
            self._gathering = asyncio.get_running_loop().call_later(_GATHER_S, self._gathered)

    def _gathered(self) -> None:
        tags, self._tags, self._gathering = self._tags, {}, None
        album = tags.pop("album", "")
        if album and not tags and self._track:
            self._track = replace(self._track, album=self._track.album or album)  # it came late
        if tags:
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

    def _skip(self) -> None:
        self._broker.publish(f"{self._topic}/remote", "nextitem")


def open_player(settings: Settings, broker: Broker, on_report: OnReport) -> Shairport:
    assert settings.shairport_topic
    return Shairport(broker, settings.shairport_topic, on_report)
