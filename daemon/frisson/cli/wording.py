"""The codes and likings of `score` and `status`, in a listener's words.

They may come from an older daemon, which lacks some keys, or a newer one, which has more codes.
"""

from collections.abc import Mapping
from typing import Any

from frisson.api.checks import SIMULATED_MODEL
from frisson.cli.remote import track_in_words
from frisson.messages import NotActing, NotPicking, Reason

Payload = Mapping[str, Any]

NO_LIKING: dict[str, str] = {
    Reason.NO_MODEL: "there is no model; `frisson learn on` starts to learn one",
    Reason.NO_SIGNAL: "no signal is coming from the headset",
    Reason.WRONG_RATE: "the signal's sample rate is wrong",
    Reason.WRONG_CHANNELS: "the signal lacks a channel that the model needs",
    Reason.BAD_CONTACT: "too many sensors have bad contact",
    Reason.NO_MUSIC: "no music is playing",
    Reason.RESTING: "a rest is being recorded",
    Reason.NO_REST: "the model needs a rest first; pause the music, and run `frisson rest`",
    Reason.NO_REFERENCE: "the learner needs an earlier track of this sitting to compare with",
    Reason.WARMING_UP: "the model has not heard enough yet",
    Reason.TOO_LITTLE_SIGNAL: "too little of the signal is clean",
    Reason.LABELS_ONLY: "the model's classes are not about liking",
    Reason.MODEL_FAILED: "the model's output is not a number; fit it again",
}
NOT_ACTING: dict[str, str] = {
    NotActing.NO_MODEL: NO_LIKING[Reason.NO_MODEL],
    NotActing.NOT_VALIDATED: "the model is not validated",
    NotActing.FAILING: "the model no longer beats chance; fit it again",
    NotActing.NO_THRESHOLDS: "the model is not sure enough of any score",
    NotActing.MISSING_SENSORS: "the model is not sure enough with the sensors that work",
    NotActing.SIMULATED: SIMULATED_MODEL,
}
NOT_PICKING: dict[str, str] = {
    NotPicking.NOT_PLAYING: "nothing is playing",
    NotPicking.OWN_CHOICE: "a song that someone queued plays next",
    NotPicking.RADIO: "the radio is playing",
    NotPicking.ALBUM: "an album is being played through",
    NotPicking.NO_CANDIDATES: "there is no song to pick from",
    NotPicking.CANNOT_QUEUE: "this player cannot queue a song",
}


def code_in_words(code: str | None, words: Mapping[str, str]) -> str | None:
    return code and words.get(code, code.replace("_", " "))


def liking_in_words(score: Payload) -> str:
    """A score's liking, or why none is shown."""
    if score["liking"] is None:
        return f"none, as {code_in_words(score['reason'], NO_LIKING)}"
    if score.get("sealed"):
        return "hidden until you rate this track"
    interval = " ({:.1f} to {:.1f})".format(*score["interval"]) if score["interval"] else ""
    return f"{score['liking']:.1f} of 5{interval}{_marks(score['validated'], score['simulated'])}"


def verdict_in_words(status: Payload, score: Payload | None) -> str | None:
    """The last verdict. The daemon leaves one out of its status while that is sealed."""
    if not (verdict := status.get("last_verdict")):
        return None
    makers = (score, status["model"] or status.get("learning"))
    simulated = status["source"] == "simulate" or any(by and by["simulated"] for by in makers)
    marks = _marks(verdict["validated"], simulated)
    return f"{verdict['liking']:.1f} of 5{marks}; {track_in_words(verdict['track'])}"


def _marks(validated: bool, simulated: bool) -> str:
    return ", not validated" * (not validated) + ", simulated" * simulated
