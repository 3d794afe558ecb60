"""A Sonos speaker, through sonos2mqtt."""

import json
import re
from typing import Any

from frisson.mqtt.broker import Broker, Received
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import MAX_TEXT, Track
from frisson.players import OnReport
from frisson.players.over_mqtt import MqttPlayer
from frisson.settings import Settings

_STATES = {
    "PLAYING": PlayerState.PLAYING,
    "PAUSED_PLAYBACK": PlayerState.PAUSED,
    "STOPPED": PlayerState.STOPPED,
}
_SPEAKERS_FOUND = b"2"


def report_of(speaker: Any) -> PlayerReport | None:
    """A speaker's state as a report; None between tracks. Its stale position is unused."""
    state, current = _STATES.get(speaker["transportState"]), speaker.get("currentTrack")
    if state is None:
        return None
    current = current if isinstance(current, dict) else {}
    uri, title, artist = (_text(current.get(key)) for key in ("TrackUri", "Title", "Artist"))
    if not title:  # the television, a line input, or a station between songs
        return PlayerReport(Sonos.name, state, Track(uri or "unnamed"), music=False)
    clock = re.fullmatch(r"(\d{1,3}):(\d\d):(\d\d)", _text(current.get("Duration")))
    duration = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3]) if clock else None
    return PlayerReport(
        Sonos.name,
        state,
        Track(uri or title, title, artist, _text(current.get("Album"))),
        duration=duration,
    )


def _text(value: object) -> str:
    # A title such as 1999 arrives as a number.
    text = str(value) if isinstance(value, str | int | float) else ""
    return text[:MAX_TEXT].encode(errors="replace").decode()


class Sonos(MqttPlayer):
    """Follows one speaker's topic, and whether the bridge is up."""

    name = "sonos"

    def __init__(self, broker: Broker, topic: str, on_report: OnReport) -> None:
        super().__init__(broker, topic, on_report)
        self._latest: PlayerReport | None = None
        self._bridge_is_up = True

    def start(self) -> None:
        self._broker.subscribe(f"{self._topic.rpartition('/')[0]}/connected", self._bridge)
        self._broker.subscribe(self._topic, self._speaker)

    def _bridge(self, message: Received) -> None:
        self._bridge_is_up = message.payload == _SPEAKERS_FOUND
        self.problem = None if self._bridge_is_up else "sonos2mqtt is down, or has no speaker"
        if not self._bridge_is_up:
            self._report(PlayerReport(self.name, PlayerState.UNKNOWN))

    def _speaker(self, message: Received) -> None:
        self._playing = None
        try:
            report = report_of(json.loads(message.payload))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return
        # What a dead bridge retained says nothing about now.
        if report and (self._bridge_is_up or not message.retained):
            self._latest = report
            self._report(report)

    def _skip(self) -> None:
        if self._latest and self._latest.duration:  # radio has no next
            self._broker.publish(f"{self._topic}/control", '{"command": "next"}')


def open_player(settings: Settings, broker: Broker, on_report: OnReport) -> Sonos:
    assert settings.sonos_topic
    return Sonos(broker, settings.sonos_topic, on_report)
