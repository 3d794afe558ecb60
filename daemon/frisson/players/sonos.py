"""A Sonos speaker, through sonos2mqtt."""

import json
import re
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from frisson.mqtt.broker import Broker, Received
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track, tag_text
from frisson.players import OnReport
from frisson.players.over_mqtt import MqttPlayer
from frisson.settings import Settings

_STATES = {
    "PLAYING": PlayerState.PLAYING,
    "GROUP_PLAYING": PlayerState.PLAYING,
    "PAUSED_PLAYBACK": PlayerState.PAUSED,
    "STOPPED": PlayerState.STOPPED,
    "GROUP_STOPPED": PlayerState.STOPPED,
}
_SPEAKERS_FOUND = b"2"
# The most that one Sonos system has.
_MAX_SPEAKERS = 32
# While a speaker plays, a bridge that gives positions publishes one every 30 s.
_POSITION_OVERDUE_S = 75
# The bridge holds a message back for 0.4 s, so near its end a track may already be over.
_END_MARGIN_S = 5
_INPUT = re.compile(r"x-sonos-htastream:|x-rincon-stream:")
_RADIO = re.compile(r"x-rincon-mp3radio:|x-sonosapi-(?:stream|hls):|(?:aac|hls-radio|https?):")
_STREAM_NAME = re.compile(r"^ZPSTR_|^x-\w+-|://|\?[\w.-]+=|\.(?:mp3|aacp?|ogg|m3u8?|pls)$")


class Speaker(NamedTuple):
    """One message about a speaker. Its times are in seconds, by the bridge's own clock."""

    # None between tracks.
    report: PlayerReport | None
    coordinator: str
    sent_at: float | None
    position_at: float | None
    retained: bool


def _fields(value: object) -> dict[str, Any]:
    # With --discovery, the bridge lower-cases the first letter of each key.
    return {key.lower(): field for key, field in value.items()} if isinstance(value, dict) else {}


def _clock_s(value: object) -> int | None:
    clock = re.fullmatch(r"(\d{1,3}):(\d\d):(\d\d)", tag_text(value))
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3]) if clock else None


def _unix_time(milliseconds: Any) -> float | None:
    is_time = isinstance(milliseconds, int) and 0 < milliseconds < 10**14
    return milliseconds / 1000 if is_time else None


def report_of(speaker: object) -> PlayerReport | None:
    """A speaker's state as a report, with the position as last measured; None between tracks."""
    fields = _fields(speaker)
    if (state := _STATES.get(tag_text(fields.get("transportstate")))) is None:
        return None
    current = _fields(fields.get("currenttrack"))
    uri, title, artist, album = (
        tag_text(current.get(key)) for key in ("trackuri", "title", "artist", "album")
    )
    duration = _clock_s(current.get("duration")) or None
    between_songs = not duration and (
        _STREAM_NAME.search(title)
        or (_RADIO.match(uri) and (not artist or title == uri.rpartition("/")[2]))
    )
    if not title or between_songs or _INPUT.match(uri):
        # Under the station's own id, this would pass for more of the song before.
        return PlayerReport(Sonos.name, state, Track("unnamed"), music=False)
    position = _clock_s(_fields(fields.get("position")).get("position"))
    track = Track(uri or title, title, artist, album)
    return PlayerReport(Sonos.name, state, track, position, duration)


def _speaker_of(message: Received) -> Speaker:
    fields = {}
    with suppress(ValueError, RecursionError):
        fields = _fields(json.loads(message.payload))
    return Speaker(
        report_of(fields),
        tag_text(fields.get("coordinatoruuid")),
        _unix_time(fields.get("ts")),
        _unix_time(_fields(fields.get("position")).get("lastupdate")),
        message.retained,
    )


class Sonos(MqttPlayer):
    """Follows one speaker, or the coordinator of its group, and whether the bridge is up."""

    name = "sonos"

    def __init__(self, broker: Broker, topic: str, on_report: OnReport) -> None:
        super().__init__(broker, topic, on_report)
        self._prefix, _, self._uuid = topic.rpartition("/")
        self._speakers: dict[str, Speaker] = {}
        self._followed = self._uuid
        self._track: Track | None = None
        # When the last position was measured, and the last of the track before.
        self._position_at: float | None = None
        self._stale_position_at: float | None = None
        # The monotonic time by which the track will have ended, or 0 if it is not to be skipped.
        self._ends_by = self._began = 0.0

    def start(self) -> None:
        self._broker.subscribe(f"{self._prefix}/+", self._message)

    def _on_connection(self, connected: bool) -> None:
        self._speakers.clear()
        super()._on_connection(connected)

    def _message(self, message: Received) -> None:
        uuid = message.topic.rpartition("/")[2]
        if uuid == "connected":
            self._bridge(message.payload == _SPEAKERS_FOUND)
            return
        speaker = _speaker_of(message)
        if speaker.report and not message.retained:
            # The bridge says that it is up only as it starts, and not when it reconnects.
            self._bridge(True)
        if self.problem:
            return  # what a dead bridge retained says nothing about now
        if uuid in (*self._speakers, self._uuid) or len(self._speakers) < _MAX_SPEAKERS:
            self._speakers[uuid] = speaker
        if own := self._speakers.get(self._uuid):
            # A member of a group goes on showing the last track that it played alone.
            followed, self._followed = self._followed, own.coordinator or self._uuid
            if followed != self._followed:
                self._lose_track()
                # Its last message may be old, and so is no better than a retained one.
                if earlier := self._speakers.get(self._followed):
                    self._follow(earlier if earlier is speaker else earlier._replace(retained=True))
            elif uuid == followed:
                self._follow(speaker)

    def _bridge(self, is_up: bool) -> None:
        self.problem = None if is_up else "sonos2mqtt is down, or has no speaker"
        if not is_up:
            self._speakers.clear()
            self._lose_track()

    def _follow(self, speaker: Speaker) -> None:
        report, now, self._playing = speaker.report, time.monotonic(), None
        if report is None:
            return
        if report.track != self._track:
            self._track, self._stale_position_at, self._began = report.track, self._position_at, now
        self._position_at = speaker.position_at
        gives_positions = speaker.position_at is not None
        age_s = time.time() - speaker.sent_at if speaker.retained and speaker.sent_at else 0
        if gives_positions and age_s > _POSITION_OVERDUE_S:
            return
        position = self._position(speaker, report)
        if position is not None:
            self._began = now - position
        skippable = report.duration and not speaker.retained  # radio has no next
        self._ends_by = self._began + (report.duration or 0) if skippable else 0
        self._report(replace(report, position=position, lacks_position=position is None))
        longest_s = report.duration and report.duration + _POSITION_OVERDUE_S
        self._expect_news(_POSITION_OVERDUE_S if gives_positions else longest_s)

    def _position(self, speaker: Speaker, report: PlayerReport) -> float | None:
        """The position now, if it was measured in this track and its age is known."""
        measured_at = speaker.position_at
        if speaker.retained or not report.duration or measured_at == self._stale_position_at:
            return None
        if report.position is None or measured_at is None or speaker.sent_at is None:
            return None
        age_s = speaker.sent_at - measured_at if report.state is PlayerState.PLAYING else 0
        return report.position + age_s if 0 <= age_s <= _POSITION_OVERDUE_S else None

    def _skip(self) -> None:
        if time.monotonic() < self._ends_by - _END_MARGIN_S:
            self._broker.publish(f"{self._prefix}/{self._followed}/control", '{"command": "next"}')


def open_player(settings: Settings, broker: Broker, on_report: OnReport) -> Sonos:
    assert settings.sonos_topic
    return Sonos(broker, settings.sonos_topic, on_report)
