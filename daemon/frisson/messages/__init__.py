"""Every payload that leaves the daemon. None of them holds EEG. See docs/mqtt.md."""

import json
from typing import Literal, NotRequired, TypedDict

from frisson.messages.codes import Action as Action
from frisson.messages.codes import HeadsetState as HeadsetState
from frisson.messages.codes import LearningState as LearningState
from frisson.messages.codes import NotActing as NotActing
from frisson.messages.codes import NotPicking as NotPicking
from frisson.messages.codes import Reason as Reason
from frisson.messages.codes import Shortfall as Shortfall
from frisson.messages.codes import Standing as Standing

EVENT_TYPES = ("track_scored", *Action, "undo")


class TrackName(TypedDict):
    """A track, and the id of one play of it."""

    id: str
    title: str
    artist: str
    play: str


class Event(TypedDict):
    """The `event` payload: a play's verdict, a like, a skip or an undo."""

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
    sealed: NotRequired[bool]


class TrackTags(TypedDict):
    """A track, apart from any play of it."""

    id: str
    title: str
    artist: str


class PickRequest(TypedDict):
    """The `pick` payload: a track to add to the queue, if `after` is still playing."""

    track: TrackTags
    after: TrackTags
    expires: float


class Score(TypedDict):
    """The `score` payload: one second's liking, or the reason for none."""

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
    sealed: NotRequired[bool]
    biomarker: NotRequired[float | None]


class Fault(TypedDict):
    """What is wrong with one sensor."""

    cause: str
    remedy: str


class ModelStatus(TypedDict):
    """The model in use, and how it did in validation."""

    id: str
    method: str
    slow_method: str | None
    window_s: int
    validated: bool
    validation: dict[str, object]
    simulated: bool


class LastVerdict(TypedDict):
    """The verdict on the latest play that had one."""

    track: TrackName
    liking: float
    validated: bool


class LastRating(TypedDict):
    """The latest change to a rating: the play, its rating now, and the one that it had."""

    track: TrackName
    rating: float | None
    replaced: float | None


class RecordingStatus(TypedDict):
    """Whether EEG is being recorded, and the space that it takes."""

    on: bool
    active: bool
    problem: str | None
    used_mb: int
    quota_mb: int


class TrackRecord(TypedDict):
    """How a model's verdicts and actions have fared on songs that it was not fitted on."""

    standing: Standing
    tracks: int
    spearman: float | None
    p_value: float | None
    mean_error: float | None
    actions: int
    undone: int


class Evidence(TypedDict):
    """Where one running test stands."""

    state: LearningState
    evidence: float
    detected_at: int | None
    tracks: int
    tested: int
    r: float | None
    r_interval: list[float] | None


class BundleEvidence(Evidence):
    """The running test of an installed bundle."""

    id: str


class LearningStatus(Evidence):
    """What the learner has found."""

    ratings: int
    tracks_needed: int | None
    lacking: Shortfall | None
    relies_on: list[str]
    face_share: float | None
    simulated: bool
    catching_up: bool
    bundle: BundleEvidence | None
    summary: str


class ListeningStatus(TypedDict):
    """The part of `status` that is about the listener and the music."""

    listener: str
    listeners: list[str]
    player: str
    player_problem: str | None
    track: TrackName | None
    last_verdict: LastVerdict | None
    last_rating: LastRating | None
    recording: RecordingStatus
    rated_tracks: int
    trainable_tracks: int
    auto_skip: bool
    not_acting: NotActing | None
    model_problem: str | None
    track_record: TrackRecord | None
    learn: bool
    learning: LearningStatus | None


class PickedSong(TrackTags):
    """A pick: the rating that the listener is expected to give it, and why."""

    album: str
    estimate: float
    spread: float
    why: str


class PicksStatus(TypedDict):
    """The part of `status` that is about picks."""

    pick_next: bool
    share_stars: bool
    pick: PickedSong | None
    not_picking: NotPicking | None
    pick_problem: str | None


class Status(ListeningStatus, PicksStatus):
    """The `status` payload."""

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
    broker_problem: str | None
    model: ModelStatus | None


class Response(TypedDict):
    """The answer to a request."""

    status: Literal["ok", "error"]
    data: dict[str, object]
    error: NotRequired[str]
    transaction: NotRequired[str | int]


def encode(payload: object) -> str:
    return json.dumps(payload, allow_nan=False)
