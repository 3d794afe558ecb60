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
    RESTING = "resting"
    NO_REST = "no_rest"
    WARMING_UP = "warming_up"
    TOO_LITTLE_SIGNAL = "too_little_signal"
    LABELS_ONLY = "labels_only"
    MODEL_FAILED = "model_failed"


class Headset(StrEnum):
    WAITING = "waiting"
    SCANNING = "scanning"
    CONNECTING = "connecting"
    STREAMING = "streaming"
    WRONG_RATE = "wrong_rate"
    STALLED = "stalled"


class Score(TypedDict):
    time: int
    track: None
    liking: float | None
    reason: Reason | None
    method: str | None
    validated: bool
    simulated: bool
    label: NotRequired[str | None]
    probability: NotRequired[float | None]
    biomarker: NotRequired[float | None]


class ModelStatus(TypedDict):
    method: str
    window_s: int
    validated: bool
    validation: dict[str, object]
    simulated: bool


class Status(TypedDict):
    version: str
    source: str
    headset: Headset
    device: str | None
    problem: str | None
    channels: list[str]
    rate_hz: int
    delivered_hz: float | None
    contact: dict[str, str] | None
    artifact: str | None
    battery: int | None
    motion_dps: float | None
    packet_loss: float | None
    counters: dict[str, int]
    model: ModelStatus | None


def encode(payload: Mapping[str, object]) -> str:
    return json.dumps(payload, allow_nan=False)
