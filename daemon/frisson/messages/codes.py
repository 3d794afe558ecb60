"""The codes that payloads hold."""

from enum import StrEnum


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
    NO_REFERENCE = "no_reference"
    WARMING_UP = "warming_up"
    TOO_LITTLE_SIGNAL = "too_little_signal"
    LABELS_ONLY = "labels_only"
    MODEL_FAILED = "model_failed"


class HeadsetState(StrEnum):
    """How far the link to the headset has got."""

    WAITING = "waiting"
    SCANNING = "scanning"
    CONNECTING = "connecting"
    STREAMING = "streaming"
    WRONG_RATE = "wrong_rate"
    STALLED = "stalled"


class Action(StrEnum):
    """What the daemon can do to a track."""

    LIKE = "like"
    SKIP = "skip"


class Standing(StrEnum):
    """Whether the ratings since a model was installed bear it out."""

    UNDECIDED = "undecided"
    BEATS_CHANCE = "beats_chance"
    FAILING = "failing"


class LearningState(StrEnum):
    """What the running test has shown."""

    LEARNING = "learning"
    DETECTED = "detected"
    VALIDATED = "validated"
    NOT_FOUND = "not_found"


class Shortfall(StrEnum):
    """What a detected effect lacks to be validated."""

    EVIDENCE = "evidence"
    DAYS = "days"
    STRENGTH = "strength"
    UNDONE = "undone"
    THRESHOLD = "threshold"


class NotActing(StrEnum):
    """Why there can be no like or skip."""

    NO_MODEL = "no_model"
    NOT_VALIDATED = "not_validated"
    FAILING = "failing"
    NO_THRESHOLDS = "no_thresholds"
    MISSING_SENSORS = "missing_sensors"
    SIMULATED = "simulated"


class NotPicking(StrEnum):
    """Why no pick is queued, though `pick-next` is on."""

    NOT_PLAYING = "not_playing"
    OWN_CHOICE = "own_choice"
    RADIO = "radio"
    ALBUM = "album"
    NO_CANDIDATES = "no_candidates"
    CANNOT_QUEUE = "cannot_queue"
