"""What a column's name, unit and declared type say about it."""

import re

CLOCK = "a clock"
COUNTER = "a counter"
MARKER = "a marker"
MOTION = "a motion sensor"

# Matched against the name's words, in lower case with single spaces between them.
_MEANINGS = {
    "an auxiliary input": r"aux\w*|analog|digital|drl",
    MARKER: r"\w*markers?|trig(gers?)?|trg|events?|stim\w*|sti|labels?|class|target|notes?"
    r"|annotations?|comments?|trial|condition|elements",
    CLOCK: r"(unix|lsl)?time(stamps?|s)?|ts|date(time)?|clock|unix|seconds|millis|elapsed|^t$",
    COUNTER: r"index|idx|count(er)?|cnt|seq(uence)?|epoch|packet|package|^(id|frame)$"
    r"|^samples?( (number|num|no|id))?$|^unnamed \d+$",
    "a status": r"status|validation|interpolated?|flags?|rssi|^other( \d+)?$|not used"
    r"|head ?band ?on|sampl(e|ing) rate",
    "a battery level": r"batt(ery)?",
    MOTION: r"acc(el\w*)?[xyz]?|gyr(o\w*)?[xyz]?|mag(net\w*)?[xyz]?|mot(ion)?|imu|quat\w*"
    r"|^[agm] ?[xyz]$",
    "contact quality": r"cq|eq|hsi|quality|imp(edance)?|resist(ance)?|horseshoe",
    "a value derived from the EEG": r"delta|theta|alpha|beta|gamma|pow(er)?|attention|meditation",
    "another body signal": r"[hv]?eog[lrhv]?|ecg|ekg|emg|ppg|optics|gsr|eda|resp(iration)?"
    r"|^temp$|temperature|pulse|heart|spo 2",
}
_EEG_WORDS = re.compile(
    r"\b(eeg|exg|ch|chan|channel|electrode|ear|mastoid|forehead|frontal|temporal|parietal"
    r"|occipital)\b|^(le|re|left|right|raw|raw value)$"
)
_PATTERNS = {meaning: re.compile(rf"\b({words})\b") for meaning, words in _MEANINGS.items()}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_OTHER_UNIT = re.compile(r"m?g|m/s.*|(deg\w*|°|rad)(/s\w*)?|dps|%|percent|m?s|hz|bpm|k?ohms?|°c")


def _words(name: str) -> str:
    """`AccelX_2` gives `accel x 2`."""
    return " ".join(_WORD.findall(name)).lower()


def other_meaning(name: str) -> str | None:
    """What a column of this name holds, if the name is usual for something that is not EEG."""
    words = _words(name)
    return next((meaning for meaning, known in _PATTERNS.items() if known.search(words)), None)


def suggests_eeg(name: str) -> bool:
    """Whether a name is like `EEG 3`, `ch3` or `left ear`: EEG, with no electrode's position."""
    return bool(_EEG_WORDS.search(_words(name)))


def series_of(name: str) -> str:
    """A key shared by the names of one series: `s1` and `s2`, `1` and `2`, or `A` and `B`."""
    name = name.strip().lower()
    return "#" if len(name) == 1 else re.sub(r"\d+", "#", name)


def declared_otherwise(unit: str, kind: str) -> str | None:
    """Why a unit or a declared type rules out EEG, if it does."""
    if other_meaning(kind) or kind.strip().lower() == "misc":
        return f"declared as {kind.strip()}"
    if _OTHER_UNIT.fullmatch(unit.strip().lower()):
        return f"measured in {unit.strip()}"
    return None
