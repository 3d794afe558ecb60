"""Reads EEG from files into a `Recording`, and writes the daemon's own.

`bdf` and `muselsl` are the two formats that the daemon replays; training has the other readers,
built on the same parts. `archives` opens a file, and `tables` reads it as text. `columns` finds the
EEG in it, `units` scales that to µV, and `timing` finds its rate and its gaps. The LSL source uses
those three too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Integers, Mask
from frisson.errors import FrissonError, counted

# Samples × channels, gaps included: 18 hours of a Muse, or 34 minutes of 64 channels at 512 Hz.
MAX_VALUES = 2**26
# A Muse sends, and so loses, this many samples of one channel at a time.
MUSE_PACKET_SAMPLES = 12


@dataclass(frozen=True)
class Hints:
    """What the user says about a file, for what the file itself does not state."""

    rate_hz: int | None = None
    channel_names: tuple[str, ...] = ()
    stream: str | None = None
    # Columns that a model was fitted on, which are read whatever they seem to hold.
    needed: tuple[str, ...] = ()

    def names_for(self, found: tuple[str, ...]) -> tuple[str, ...]:
        """The names from --channel-names, or else those found. Their number must agree."""
        if self.channel_names and len(self.channel_names) != len(found):
            raise FrissonError(
                f"--channel-names has {counted(len(self.channel_names), 'name')} "
                f"for {counted(len(found), 'channel')}"
            )
        return self.channel_names or found

    def rate_for(self, stated: int | None) -> int | None:
        """The file's stated rate, or else --rate. They must not disagree."""
        if stated and self.rate_hz not in (None, stated):
            raise FrissonError(f"the file states {stated} Hz; leave out --rate {self.rate_hz}")
        return stated or self.rate_hz


NO_HINTS = Hints()


@dataclass(frozen=True)
class Recording:
    """A file's EEG in memory, with lost samples marked as missing."""

    format: str
    layout: Layout
    signal: Block
    # The columns that are not channels, each with the reason.
    left_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return self.signal.length / self.layout.rate_hz

    def require_samples(self) -> Self:
        """Itself, unless every sample is missing, which is refused."""
        if not self.signal.valid.any():
            raise FrissonError("every sample in it is missing; check the headset and record again")
        return self


def runs_of(mask: Mask) -> Integers:
    """Where each run of true values starts and stops, shaped (runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def check_size(samples: float, channels: int) -> None:
    """Refuses a recording of over MAX_VALUES, before the memory is taken."""
    if not samples * channels <= MAX_VALUES:
        raise FrissonError(
            f"over the limit of {MAX_VALUES // channels} samples for {channels} channels, gaps "
            "included; split the file, or correct its times"
        )
