"""Says what does arrive while no EEG does, so that a sender set up wrongly does not look absent."""

import math
import re
from enum import IntEnum
from typing import TypeVar

from frisson.errors import shown

Key = TypeVar("Key")

# What the known senders have besides raw EEG.
_NOT_EEG = re.compile(
    rb"/(elements|Marker|markers|annotation|config|info|version|quantization|connection_status"
    rb"|acc|acceleration|accelerometer|gyro|gyroscope|ppg|optics|drlref|batt|signalQuality"
    rb"|(delta|theta|alpha|beta|gamma)\w{0,20}|(average-)?band-power|fft|emg|focus|calm)(/|$)"
    rb"|/openbci$"
)
_MOST_NAMED = 3
# Senders open with their other addresses, a moment before the first sample.
_GRACE_S = 0.5
_REMEMBERED_S = 5.0


class UnreadCause(IntEnum):
    """Why traffic gave no samples. The first that applies is reported."""

    UNUSABLE = 0
    NOT_THE_SET_ADDRESS = 1
    UNKNOWN_ADDRESS = 2
    NO_RAW_EEG = 3
    NOT_OSC = 4
    SENDER_NOT_ALLOWED = 5


_PROBLEMS = {
    UnreadCause.UNUSABLE: "OSC arrives at {} that is not usable as EEG; have the sender give a "
    "number for each channel, or set osc_channels to those that it gives",
    UnreadCause.NOT_THE_SET_ADDRESS: "OSC arrives at {}, which osc_address does not match; correct "
    "osc_address or remove it, and have the sender stream raw EEG",
    UnreadCause.UNKNOWN_ADDRESS: "OSC arrives at {}, which is not recognised; if that is raw EEG, "
    "set osc_address, osc_channels and osc_rate, and if not, have the sender stream raw EEG",
    UnreadCause.NO_RAW_EEG: "OSC arrives without raw EEG, at {}; switch raw EEG on in the sender's "
    "OSC settings (TimeSeries in the OpenBCI GUI, Raw Mode on a Crown), and check that the "
    "headset is connected to it",
    UnreadCause.NOT_OSC: "datagrams arrive from {} that are not OSC; set the sender's protocol "
    "to OSC",
    UnreadCause.SENDER_NOT_ALLOWED: "datagrams arrive from {}, which osc_allowed_senders leaves "
    "out; add it if it is yours",
}


def cause_for(address: bytes, configured: str | None) -> UnreadCause:
    """The cause for a well-formed message that no dialect reads. `configured` is `osc_address`."""
    if _NOT_EEG.search(address):
        return UnreadCause.NO_RAW_EEG
    return UnreadCause.NOT_THE_SET_ADDRESS if configured else UnreadCause.UNKNOWN_ADDRESS


class UnreadTraffic:
    """Remembers recent traffic that gave no samples, and words it as a `problem` for `status`."""

    def __init__(self) -> None:
        self._last_seen: dict[UnreadCause, float] = {}
        # For each cause, the first few addresses or senders, and when each was last seen.
        self._names: dict[UnreadCause, dict[str, float]] = {}
        self._began = self._worded_at = -math.inf
        self._cause: UnreadCause | None = None
        self._problem: str | None = None

    def note(self, cause: UnreadCause, name: str, now: float, detail: str = "") -> None:
        """Notes one such message or datagram. `name` is its address or its sender."""
        if not self._last_seen:
            self._began = now
        self._last_seen[cause] = now
        names, label = self._names.setdefault(cause, {}), shown(name) + (detail and f" ({detail})")
        if label in names or len(names) < _MOST_NAMED:
            names[label] = now

    def clear(self) -> None:
        self._last_seen.clear()
        self._names.clear()

    def problem(self, now: float) -> str | None:
        """The cause and its remedy. They change seldom, as each change republishes `status`."""
        self._last_seen = _recent(self._last_seen, now)
        self._names = {cause: _recent(self._names[cause], now) for cause in self._last_seen}
        if not self._last_seen or now - self._began < _GRACE_S:
            self._cause = self._problem = None
            return None
        cause = min(self._last_seen)
        due = cause != self._cause or now - self._worded_at >= _REMEMBERED_S
        if due and (names := self._names[cause]):
            self._cause, self._worded_at = cause, now
            self._problem = _PROBLEMS[cause].format(", ".join(sorted(names)))
        return self._problem


def _recent(last_seen: dict[Key, float], now: float) -> dict[Key, float]:
    return {key: at for key, at in last_seen.items() if now - at < _REMEMBERED_S}
