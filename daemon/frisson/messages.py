"""Every payload that leaves the daemon. None of them holds EEG. See docs/mqtt.md."""

import json
from collections.abc import Mapping
from enum import StrEnum
from typing import NotRequired, TypedDict


class Reason(StrEnum):
    """Why `liking` is null."""

    NO_MODEL = "no_model"
    NO_SIGNAL = "no_signal"
    WRONG_RATE = "wrong_rate"
    WRONG_CHANNELS = "wrong_channels"
    BAD_CONTACT = "bad_contact"
    NO_MUSIC = "no_music"
    RESTING = "resting"
    NO_REST = "no_rest"
    WARMING_UP = "warming_up"
    TOO_LITTLE_SIGNAL = "too_little_signal"
    LABELS_ONLY = "labels_only"
    MODEL_FAILED = "model_failed"


class HeadsetState(StrEnum):
    WAITING = "waiting"
    SCANNING = "scanning"
    CONNECTING = "connecting"
    STREAMING = "streaming"
    WRONG_RATE = "wrong_rate"
    STALLED = "stalled"


class Action(StrEnum):
    LIKE = "like"
    SKIP = "skip"


class Standing(StrEnum):
    UNDECIDED = "undecided"
    BEATS_CHANCE = "beats_chance"
    FAILING = "failing"


EVENT_TYPES = ("track_scored", *Action, "undo")


class TrackName(TypedDict):
    id: str
    title: str
    artist: str
    play: str


class Event(TypedDict):
    event_type: str
    track: TrackName
    liking: float | None
    interval: list[float] | None
    expires: float | None
    carry_out: bool
    listener: str
    heard_s: int
    method: str | None
    validated: bool
    simulated: bool


class Score(TypedDict):
    time: int
    track: TrackName | None
    liking: float | None
    interval: list[float] | None
    sensors: list[str]
    reason: Reason | None
    method: str | None
    validated: bool
    simulated: bool
    label: NotRequired[str | None]
    probability: NotRequired[float | None]
    biomarker: NotRequired[float | None]


class Fault(TypedDict):
    """What is wrong with one sensor."""

    cause: str
    remedy: str


class ModelStatus(TypedDict):
    id: str
    method: str
    slow_method: str | None
    window_s: int
    validated: bool
    validation: dict[str, object]
    simulated: bool


class Verdict(TypedDict):
    track: TrackName
    liking: float


class RecordingStatus(TypedDict):
    on: bool
    active: bool
    problem: str | None
    used_mb: int
    quota_mb: int


class TrackRecord(TypedDict):
    standing: Standing
    tracks: int
    spearman: float | None
    p_value: float | None
    mean_error: float | None
    actions: int
    undone: int


class Listening(TypedDict):
    listener: str
    listeners: list[str]
    player: str
    player_problem: str | None
    track: TrackName | None
    last_verdict: Verdict | None
    recording: RecordingStatus
    rated_tracks: int
    trainable_tracks: int
    auto_skip: bool
    not_acting: str | None
    model_problem: str | None
    track_record: TrackRecord | None


class Status(Listening):
    version: str
    source: str
    headset: HeadsetState
    device: str | None
    problem: str | None
    channels: list[str]
    rate_hz: int
    delivered_hz: float | None
    contact: dict[str, str] | None
    faults: dict[str, Fault] | None
    artifact: str | None
    battery: int | None
    motion_dps: float | None
    packet_loss: float | None
    counters: dict[str, int]
    model: ModelStatus | None


def encode(payload: Mapping[str, object]) -> str:
    return json.dumps(payload, allow_nan=False)
