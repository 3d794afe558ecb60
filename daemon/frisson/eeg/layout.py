"""Which channels a signal has, and at what rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from frisson.eeg.electrodes import electrode_in, split_unit
from frisson.errors import FrissonError, shown

MIN_RATE_HZ = 125
MAX_RATE_HZ = 512
MAX_CHANNELS = 64
MUSE_CHANNELS = ("TP9", "AF7", "AF8", "TP10")
MUSE_RATE_HZ = 256

# The 2014 Muse's names for the same four sensors.
_OLD_NAMES = dict(zip(("T9", "FP1", "FP2", "T10"), MUSE_CHANNELS, strict=True))
_SAME_SENSOR = _OLD_NAMES | {new: old for old, new in _OLD_NAMES.items()}
_TEN_TWENTY = re.compile(r"(FP|AF|FT|FC|TP|CP|PO|[FCTPOIAM])(\d{1,2}|Z)")


@dataclass(frozen=True)
class Layout:
    """A signal's channel names, in the order of its rows, and its sampling rate."""

    channels: tuple[str, ...]
    rate_hz: int

    def __post_init__(self) -> None:
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise FrissonError(
                f"a rate of {self.rate_hz} Hz is not supported; "
                f"use {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
            )
        if not 1 <= len(self.channels) <= MAX_CHANNELS:
            raise FrissonError(
                f"{len(self.channels)} channels are not supported; use 1 to {MAX_CHANNELS}"
            )
        keys = [name.upper() for name in self.channels]
        for name in self.channels:
            if not name or not name.isprintable():
                raise FrissonError(f"{shown(name)} cannot name a channel; use printable text")
            if keys.count(name.upper()) > 1:
                raise FrissonError(f"channel {shown(name)} is named twice; rename one")

    def __str__(self) -> str:
        return f"{' '.join(self.channels)} at {self.rate_hz} Hz"

    def find(self, channel: str) -> int | None:
        """The row of a channel, in any letter case and under either of a Muse's namings.

        A model may know an electrode by a file's whole label, such as `EEG Fp1-A1`.
        """
        keys = [name.upper() for name in self.channels]
        electrode = electrode_in(channel)
        bare = electrode.site if electrode else split_unit(channel)[0]
        for key in (channel.upper(), _SAME_SENSOR.get(channel.upper()), bare.upper()):
            if key in keys:
                return keys.index(key)
        return None

    def rows_for(self, wanted: Sequence[str]) -> list[int]:
        """The rows that supply `wanted`, in its order."""
        rows: list[int] = []
        lacking = []
        for name in wanted:
            row = self.find(name)
            if row is None or row in rows:
                lacking.append(name)
            else:
                rows.append(row)
        if lacking:
            raise FrissonError(f"no channel {', '.join(lacking)} among {' '.join(self.channels)}")
        return rows


MUSE = Layout(MUSE_CHANNELS, MUSE_RATE_HZ)


def numbered_channels(count: int) -> tuple[str, ...]:
    """Names for a board whose electrodes can go anywhere, the same live and in files."""
    return tuple(f"EXG{number}" for number in range(count))


def left_forehead(layout: Layout) -> str | None:
    """The sensor nearest to the papers' AF3 and FP1."""
    rows = (layout.find(name) for name in ("AF3", "AF7", "F3", "F7"))
    return next((layout.channels[row] for row in rows if row is not None), None)


def is_electrode(name: str) -> bool:
    return bool(_TEN_TWENTY.fullmatch(name.upper()))


def mirror_pairs(channels: Sequence[str]) -> list[tuple[int, int]]:
    """Rows of (left, right) twins: in 10-20 names, an odd number and the next even one."""
    keys = [name.upper() for name in channels]
    pairs = []
    for left, key in enumerate(keys):
        match = _TEN_TWENTY.fullmatch(key)
        number = int(match[2]) if match and match[2] != "Z" else 0
        if match and number % 2 and (twin := f"{match[1]}{number + 1}") in keys:
            pairs.append((left, keys.index(twin)))
    return pairs


def split_names(text: str) -> tuple[str, ...]:
    """Channel names as typed in a setting: separated by commas, or else by spaces."""
    return tuple(name.strip() for name in text.split("," if "," in text else None) if name.strip())
