"""shairport-sync, which publishes one message for each field of an AirPlay track."""

import asyncio

from frisson.music.playback import MAX_TEXT, Report, State, Track
from frisson.outputs.mqtt import Message, MqttOutput
from frisson.players import Tell
from frisson.players.over_mqtt import MqttPlayer

_TAGS = ("track_id", "title", "artist")
_STATES = {
    "play_start": State.PLAYING,
    "play_resume": State.PLAYING,
    "play_flush": State.PAUSED,
    "play_end": State.PAUSED,
    "active_end": State.STOPPED,
}
_EMPTY = "--"
# The fields of one track arrive within this. A seek's flush and resume do too.
_GATHER_S = 0.5


class Shairport(MqttPlayer):
    name = "shairport"

    def __init__(self, broker: MqttOutput, topic: str, tell: Tell) -> None:
        super().__init__(broker, topic, tell)
        self._tags: dict[str, str] = {}
        self._track: Track | None = None
        self._state = State.UNKNOWN
        self._gathering: asyncio.TimerHandle | None = None

    def start(self) -> None:
        # By name: under the same topic there are also cover pictures.
        for field in (*_TAGS, *_STATES):
            self._broker.subscribe(f"{self._topic}/{field}", self._field)

    def _link(self, connected: bool) -> None:
        self._tags, self._track, self._state = {}, None, State.UNKNOWN
        super()._link(connected)

    def _field(self, message: Message) -> None:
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
        if tags:
            name = tags.get("track_id") or tags.get("title")
            self._track = (
                Track(name, tags.get("title", ""), tags.get("artist", "")) if name else None
            )
            if self._state in (State.UNKNOWN, State.STOPPED):
                self._state = State.PLAYING  # joined while the sender was already playing
        if self._state is State.STOPPED:
            self._track = None
        nameless = self._track is None and self._state is State.PLAYING
        self._say(Report(self.name, State.UNKNOWN if nameless else self._state, self._track))

    def _skip(self) -> None:
        self._broker.publish(f"{self._topic}/remote", "nextitem")
