"""How each kind of sender lays out its EEG. See docs/headsets.md."""

import math
import re
from collections.abc import Sequence
from typing import Protocol

from frisson.layout import MAX_CHANNELS, MUSE_CHANNELS, MUSE_RATE_HZ, numbered_channels
from frisson.sources.osc.packet import MalformedOsc, leading_numbers, type_tags
from frisson.sources.timeline import Row

# /muse/eeg, /eeg, Person0/eeg/0 and /PetalStream/eeg, under any prefix.
_MUSE_ADDRESS = re.compile(rb"(.*/)?eeg(/\d{1,2})?", re.S)
_OPENBCI_ADDRESS = re.compile(rb"(.*/time-series[\w-]*)/ch(\d{1,2})", re.S)
# A sample number, then Unix and LSL time as seconds and fraction.
_PETAL_TAGS = b"iifif"
_MAX_RUN = 2048
_MAX_NUMBER_STEP = 256


class Dialect(Protocol):
    name: str
    # What the sender's messages imply; None until they have shown it.
    channels: tuple[str, ...] | None
    rate_hz: int

    def owns(self, address: bytes) -> bool: ...

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        """The samples that this message completes, each of `width` channels."""


class MessagePerSample:
    channels: tuple[str, ...] | None = MUSE_CHANNELS
    rate_hz = MUSE_RATE_HZ
    name = "a message per sample"

    def __init__(self, address: bytes) -> None:
        self._address = address

    def owns(self, address: bytes) -> bool:
        return address == self._address

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        return (leading_numbers(body, width),)


class Petal(MessagePerSample):
    name = "Petal Metrics"
    _number = _step = 0

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        if not type_tags(body).startswith(_PETAL_TAGS):
            raise MalformedOsc("a Petal sample without its number and times")
        values = leading_numbers(body, len(_PETAL_TAGS) + width)
        number = int(values[0])
        # The number shows a loss only while it is seen to count single samples.
        counting, self._step, self._number = self._step == 1, number - self._number, number
        lost = self._step - 1 if counting and 1 < self._step <= _MAX_NUMBER_STEP else 0
        return [*[(math.nan,) * width] * lost, values[len(_PETAL_TAGS) :]]


class MessagePerChannel:
    """Each message is a run of one channel. A round of them makes that many samples."""

    channels: tuple[str, ...] | None = None
    rate_hz = MUSE_RATE_HZ
    name = "a message per channel"

    def __init__(self, endings: Sequence[bytes]) -> None:
        self._endings = endings
        self._round: dict[int, Sequence[float]] = {}
        # Each row's place in a round, as first seen.
        self._places: dict[int, int] = {}
        self._last_place = -1

    def row_of(self, address: bytes) -> int | None:
        return next((row for row, end in enumerate(self._endings) if address.endswith(end)), None)

    def owns(self, address: bytes) -> bool:
        return self.row_of(address) is not None

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        row, length = self.row_of(address), len(type_tags(body))
        if length > _MAX_RUN:
            raise MalformedOsc(f"a run of over {_MAX_RUN} samples")
        run = leading_numbers(body, length)
        if row is None or row >= width:
            return ()
        # A sender keeps to one order, whatever it is. Without that, one lost message would leave
        # its channel a round ahead of the others for ever.
        place = self._places.setdefault(row, len(self._places))
        rows = self._finish(width) if self._round and place <= self._last_place else []
        self._round[row], self._last_place = run, place
        return rows + self._finish(width) if place == width - 1 else rows

    def _finish(self, width: int) -> list[Row]:
        runs, self._round = self._round, {}
        length = max(map(len, runs.values()))
        whole = {row: run for row, run in runs.items() if len(run) == length}
        absent = [math.nan] * length
        return list(zip(*(whole.get(row, absent) for row in range(width)), strict=True))


class OpenBci(MessagePerChannel):
    name = "OpenBCI GUI"
    rate_hz = 250

    def __init__(self, prefix: bytes) -> None:
        super().__init__(())
        self._places = {row: row for row in range(MAX_CHANNELS)}
        self._prefix = prefix
        self._seen: set[int] = set()

    def row_of(self, address: bytes) -> int | None:
        match = _OPENBCI_ADDRESS.fullmatch(address)
        return int(match[2]) if match and match[1] == self._prefix else None

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        if self.channels:
            return super().rows(address, body, width)
        # One whole round shows the board: a Ganglion has 4 channels, a Cyton 8, a Daisy 16.
        row = self.row_of(address) or 0
        if row in self._seen:
            count = next((size for size in (4, 8) if max(self._seen) < size), 16)
            self.channels, self.rate_hz = numbered_channels(count), 200 if count == 4 else 250
        self._seen.add(row)
        return ()


def recognise(
    address: bytes, body: bytes, configured: str | None, channels: Sequence[str]
) -> Dialect | None:
    """The dialect of a stream that begins with this message, if it is EEG at all."""
    if configured and "{channel}" in configured:
        dialect = MessagePerChannel([configured.replace("{channel}", c).encode() for c in channels])
        return dialect if dialect.owns(address) else None
    if configured and not address.endswith(configured.encode()):
        return None
    if configured or _MUSE_ADDRESS.fullmatch(address):
        return (Petal if type_tags(body).startswith(_PETAL_TAGS) else MessagePerSample)(address)
    match = _OPENBCI_ADDRESS.fullmatch(address)
    return OpenBci(match[1]) if match else None
