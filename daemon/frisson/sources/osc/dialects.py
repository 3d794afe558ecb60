"""How each kind of sender lays out its EEG. See docs/headsets.md."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol

from frisson.eeg.layout import MAX_CHANNELS, MUSE_CHANNELS, MUSE_RATE_HZ, Layout, numbered_channels
from frisson.settings import Settings
from frisson.sources.osc.numbering import SampleNumbers
from frisson.sources.osc.packet import MalformedOsc, argument, leading_numbers, type_tags
from frisson.sources.timeline import Row

# /muse/eeg, /eeg, Person0/eeg/0 and /PetalStream/eeg, under any prefix.
_MUSE_ADDRESS = re.compile(rb"(.*/)?eeg(/\d{1,2})?", re.S)
_OPENBCI_ADDRESS = re.compile(rb"(.*/time-series[\w-]*)/ch(\d{1,2})", re.S)
# Up to version 5.1, the GUI sends every kind of data to one address.
_OLD_OPENBCI_ADDRESS = re.compile(rb"(.*/)?(openbci|time-series[\w-]*)", re.S)
_CROWN_ADDRESS = re.compile(rb"(.*/neurosity/\w+/[^/]+/)(\w+)", re.S)
# A sample number, then Unix and LSL time as seconds and fraction.
_PETAL_TAGS = b"iifif"
# An array of channels, then a time and a sample number.
_CROWN_TAGS = re.compile(rb"\[(f+)\]si")
_CROWN_CHANNELS = ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")
# By channels: a Ganglion; a Cyton or a Knight; and a Cyton with a Daisy, by radio or by Wi-Fi.
_OPENBCI_RATES_HZ = {4: (200,), 8: (250, 125), 16: (125, 250)}
_MAX_RUN = 2048


class Dialect(Protocol):
    """One sender's way of putting EEG into messages. An instance reads one stream."""

    name: str
    # What the sender's messages imply; None until they have shown it.
    channels: tuple[str, ...] | None
    # The rates of the headsets that it serves, the usual one first.
    rates_hz: tuple[int, ...]

    def owns(self, address: bytes, body: bytes) -> bool: ...

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        """The samples that this message completes, each of `width` channels."""


class MessagePerSample:
    """Each message is one sample, with a number for each channel, as from Mind Monitor."""

    channels: tuple[str, ...] | None = MUSE_CHANNELS
    # Mind Monitor does not say when its headset is the 2014 model.
    rates_hz: tuple[int, ...] = (MUSE_RATE_HZ, 220)
    name = "a message per sample"

    def __init__(self, address: bytes) -> None:
        self._address = address

    def owns(self, address: bytes, body: bytes) -> bool:
        return address == self._address

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        return (leading_numbers(body, width),)


class OldOpenBci(MessagePerSample):
    """The OpenBCI GUI up to 5.1: a message per sample, told from its other data by its types."""

    name = "OpenBCI GUI"

    def __init__(self, address: bytes, count: int) -> None:
        super().__init__(address)
        self._tags = b"f" * count
        self.channels, self.rates_hz = numbered_channels(count), _OPENBCI_RATES_HZ[count]

    def owns(self, address: bytes, body: bytes) -> bool:
        return address == self._address and type_tags(body) == self._tags


class NumberedSamples(MessagePerSample, ABC):
    """A message per sample with the sender's sample number, which shows what was lost."""

    def __init__(self, address: bytes) -> None:
        super().__init__(address)
        self._numbers = SampleNumbers()

    @abstractmethod
    def read(self, body: bytes, width: int) -> tuple[int, Row]:
        """The sample's number, and its values."""

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        try:
            number, row = self.read(body, width)
        except MalformedOsc:
            self._numbers.count_unreadable()
            raise
        lost = self._numbers.lost_before(number)
        return () if lost is None else [*[(math.nan,) * width] * lost, row]


class Petal(NumberedSamples):
    """Petal Metrics: a sample number and two times, and then a Muse's channels."""

    name = "Petal Metrics"

    def read(self, body: bytes, width: int) -> tuple[int, Row]:
        if not type_tags(body).startswith(_PETAL_TAGS):
            raise MalformedOsc("a Petal sample without its number and times")
        values = leading_numbers(body, len(_PETAL_TAGS) + width)
        return int(values[0]), values[len(_PETAL_TAGS) :]


class Crown(NumberedSamples):
    """Neurosity's Crown and Notion: an array of channels, and then a time and a sample number."""

    name = "Neurosity"
    channels: tuple[str, ...] | None = _CROWN_CHANNELS
    rates_hz: tuple[int, ...] = (256,)

    def read(self, body: bytes, width: int) -> tuple[int, Row]:
        match = _CROWN_TAGS.match(type_tags(body))
        if not match:
            raise MalformedOsc("a Neurosity sample without its array, time and number")
        return int(argument(body, len(match[1]) + 1)), leading_numbers(body, width)


class MessagePerChannel:
    """Each message is a run of samples of one channel. A round has one message per channel."""

    channels: tuple[str, ...] | None = None
    rates_hz: tuple[int, ...] = (MUSE_RATE_HZ,)
    name = "a message per channel"

    def __init__(self, template: str, channels: Sequence[str]) -> None:
        """`template` is how the addresses end. A name in them may be in lower case."""
        self._endings = [
            tuple(template.replace("{channel}", form).encode() for form in (name, name.lower()))
            for name in channels
        ]
        self._round: dict[int, Sequence[float]] = {}
        # The rows in the order of a round. Each goes after the one that it first followed.
        self._order: list[int] = []
        self._last_place = -1

    def row_of(self, address: bytes) -> int | None:
        """The channel that this address carries, if any."""
        return next((row for row, end in enumerate(self._endings) if address.endswith(end)), None)

    def owns(self, address: bytes, body: bytes) -> bool:
        return self.row_of(address) is not None

    def rows(self, address: bytes, body: bytes, width: int) -> Sequence[Row]:
        row, length = self.row_of(address), len(type_tags(body).strip(b"[]"))
        if length > _MAX_RUN:
            raise MalformedOsc(f"a run of over {_MAX_RUN} samples")
        run = leading_numbers(body, length)
        if row is None or row >= width:
            return ()
        # A sender keeps to one order, whatever it is. Without that, one lost message would leave
        # its channel a round ahead of the others for ever.
        if row not in self._order:
            self._order.insert(self._last_place + 1, row)
        place = self._order.index(row)
        rows = self._finish(width) if self._round and place <= self._last_place else []
        self._round[row], self._last_place = run, place
        return rows + self._finish(width) if place == width - 1 else rows

    def _finish(self, width: int) -> list[Row]:
        """Ends the round. A channel whose run is absent or short is missing throughout."""
        runs, self._round = self._round, {}
        length = max(map(len, runs.values()))
        whole = {row: run for row, run in runs.items() if len(run) == length}
        absent = [math.nan] * length
        return list(zip(*(whole.get(row, absent) for row in range(width)), strict=True))


class OpenBci(MessagePerChannel):
    """The OpenBCI GUI after 5.1: a message per channel, at addresses that end in its number."""

    name = "OpenBCI GUI"
    rates_hz: tuple[int, ...] = (250,)

    def __init__(self, prefix: bytes) -> None:
        super().__init__("", ())
        self._order = list(range(MAX_CHANNELS))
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
            self.channels, self.rates_hz = numbered_channels(count), _OPENBCI_RATES_HZ[count]
        self._seen.add(row)
        return ()


def recognise(
    address: bytes, body: bytes, settings: Settings, declared: Layout | None
) -> Dialect | None:
    """The dialect of a stream that begins with this message, if it is EEG at all."""
    configured, tags = settings.osc_address, type_tags(body)
    if configured and "{channel}" in configured:
        dialect = MessagePerChannel(configured, settings.osc_channels or ())
        return dialect if dialect.owns(address, body) else None
    if configured and not address.endswith(configured.encode()):
        return None
    is_board = len(tags) in _OPENBCI_RATES_HZ and not tags.strip(b"f")
    if is_board and _OLD_OPENBCI_ADDRESS.fullmatch(address):
        return OldOpenBci(address, len(tags))
    crown = _CROWN_ADDRESS.fullmatch(address)
    if _CROWN_TAGS.match(tags) if configured else crown and crown[2] == b"raw":
        return Crown(address)
    if configured or _MUSE_ADDRESS.fullmatch(address):
        return (Petal if tags.startswith(_PETAL_TAGS) else MessagePerSample)(address)
    if crown and declared and declared.find(crown[2].decode()) is not None:
        dialect = MessagePerChannel(crown[1].decode() + "{channel}", declared.channels)
        dialect.channels = declared.channels
        return dialect if dialect.owns(address, body) else None
    match = _OPENBCI_ADDRESS.fullmatch(address)
    return OpenBci(match[1]) if match else None
