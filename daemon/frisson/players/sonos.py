"""A Sonos speaker, through sonos2mqtt."""

import json
import re
from typing import Any

from frisson.music.playback import MAX_TEXT, Report, State, Track
from frisson.outputs.mqtt import Message, MqttOutput
from frisson.players import Tell
from frisson.players.over_mqtt import MqttPlayer

_STATES = {"PLAYING": State.PLAYING, "PAUSED_PLAYBACK": State.PAUSED, "STOPPED": State.STOPPED}
_SPEAKERS_FOUND = b"2"


def report_of(speaker: Any) -> Report | None:
    """None between tracks. The speaker's position is only now and then up to date."""
    state, current = _STATES.get(speaker["transportState"]), speaker.get("currentTrack")
    if state is None:
        return None
    current = current if isinstance(current, dict) else {}
    uri, title, artist = (_text(current.get(key)) for key in ("TrackUri", "Title", "Artist"))
    if not title:  # the television, a line input, or a station between songs
        return Report(Sonos.name, state, Track(uri or "unnamed"), music=False)
    clock = re.fullmatch(r"(\d{1,3}):(\d\d):(\d\d)", _text(current.get("Duration")))
    duration = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3]) if clock else None
    return Report(Sonos.name, state, Track(uri or title, title, artist), duration=duration)


def _text(value: object) -> str:
    # A title such as 1999 arrives as a number.
    text = str(value) if isinstance(value, str | int | float) else ""
    return text[:MAX_TEXT].encode(errors="replace").decode()


class Sonos(MqttPlayer):
    name = "sonos"

    def __init__(self, broker: MqttOutput, topic: str, tell: Tell) -> None:
        super().__init__(broker, topic, tell)
        self._latest: Report | None = None
        self._bridge_is_up = True

    def start(self) -> None:
        self._broker.subscribe(f"{self._topic.rpartition('/')[0]}/connected", self._bridge)
        self._broker.subscribe(self._topic, self._speaker)

    def _bridge(self, message: Message) -> None:
        self._bridge_is_up = message.payload == _SPEAKERS_FOUND
        self.problem = None if self._bridge_is_up else "sonos2mqtt is down, or has no speaker"
        if not self._bridge_is_up:
            self._say(Report(self.name, State.UNKNOWN))

    def _speaker(self, message: Message) -> None:
        self._playing = None
        try:
            report = report_of(json.loads(message.payload))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return
        # What a dead bridge retained says nothing about now.
        if report and (self._bridge_is_up or not message.retained):
            self._latest = report
            self._say(report)

    def _skip(self) -> None:
        if self._latest and self._latest.duration:  # radio has no next
            self._broker.publish(f"{self._topic}/control", '{"command": "next"}')
