"""The daemon's own recordings: BDF+, whose 24 bits hold its integer samples exactly.

A `BdfWriter`'s file is whole at every moment: it appears with its first second, and then grows.
Libraries write a file in one go, or leave its header unfinished until they close it.
"""

import os
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from frisson.eeg.layout import Layout
from frisson.eeg.samples import SAMPLE_FRACTION_BITS, Block
from frisson.errors import FrissonError
from frisson.process.files import move
from frisson.recordings import NO_HINTS, Hints, Recording, check_size

# The name of a file that has no second yet.
UNFINISHED = ".unfinished"
_MAGIC = b"\xffBIOSEMI"
_EQUIPMENT = "Frisson-1"
_SIMULATED = "simulated"
_MISSING = -(2**23)
# Both ends are whole microvolts, so the header's eight digits give the gain exactly.
_HIGHEST = 2**23 - 2**SAMPLE_FRACTION_BITS
_ANNOTATION_SAMPLES = 20
_RECORD_COUNT_AT = 236
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905


def bytes_per_second(layout: Layout) -> int:
    return 3 * (len(layout.channels) * layout.rate_hz + _ANNOTATION_SAMPLES)


def _header_bytes(layout: Layout) -> int:
    return 256 * (len(layout.channels) + 2)


class BdfWriter:
    """Writes a recording as it happens, in records of one second. `started` is Unix time."""

    def __init__(self, path: Path, layout: Layout, started: float, simulated: bool) -> None:
        self.path, self.seconds, self._layout = path, 0, layout
        self._unfinished = path.with_name(UNFINISHED)
        self._header = _header(layout, started, simulated)
        self._file = os.open(self._unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)

    @property
    def size(self) -> int:
        """The file's bytes so far."""
        return len(self._header) + self.seconds * bytes_per_second(self._layout)

    def append(self, seconds: Sequence[Block]) -> None:
        """Adds whole seconds, or on an error none of them.

        They go to the page cache: safe from a crash of the daemon at once, while the kernel spares
        the SD card by writing seldom.
        """
        data = b"".join(_record(second, n) for n, second in enumerate(seconds, self.seconds))
        try:
            if not self.seconds:
                self._write(self._header, 0)
            self._write(data, self.size)
            self._write(_field(self.seconds + len(seconds), 8), _RECORD_COUNT_AT)
            if not self.seconds:
                os.fsync(self._file)  # or a power cut could leave the name on an empty file
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._file, self.size)
            raise
        if not self.seconds:
            move(self._unfinished, self.path)
        self.seconds += len(seconds)

    def _write(self, data: bytes, at: int) -> None:
        while data:
            written = os.pwrite(self._file, data, at)
            data, at = data[written:], at + written

    def close(self) -> None:
        try:
            os.fsync(self._file)
        finally:
            os.close(self._file)
            self._unfinished.unlink(missing_ok=True)


def write(path: Path, layout: Layout, started: float, seconds: Iterable[Block]) -> None:
    """Writes a new file of whole seconds in one go, in the same format as `BdfWriter`.

    Importers use it: it runs on Windows too, which lacks `BdfWriter`'s calls.
    """
    with path.open("xb") as file:
        file.write(_header(layout, started, simulated=False))
        count = 0
        for second in seconds:
            file.write(_record(second, count))
            count += 1
        file.seek(_RECORD_COUNT_AT)
        file.write(_field(count, 8))


def shorten(path: Path, seconds: int) -> None:
    """Keep only the first seconds of a closed file."""
    layout, _ = measure(path)
    with path.open("r+b") as file:
        file.seek(_RECORD_COUNT_AT)
        file.write(_field(seconds, 8))
        file.truncate(_header_bytes(layout) + seconds * bytes_per_second(layout))
        os.fsync(file.fileno())


def mend(path: Path) -> None:
    """After a power cut, make a file end with its last whole second, and its header say so.

    Other readers go by the header, which may reach the disk before or after the samples.
    """
    layout, seconds = measure(path)
    start, step = _header_bytes(layout), bytes_per_second(layout)
    with path.open("rb") as file:
        stated = file.read(256)[_RECORD_COUNT_AT:][:8]
        while seconds:
            file.seek(start + seconds * step - 3 * _ANNOTATION_SAMPLES)
            if file.read(16).startswith(_onset(seconds - 1).encode()):
                break
            seconds -= 1
    if not seconds:
        path.unlink()
    elif (stated, path.stat().st_size) != (_field(seconds, 8), start + seconds * step):
        shorten(path, seconds)


def _onset(second: int) -> str:
    return f"+{second}\x14\x14\0"


def _field(value: object, width: int) -> bytes:
    return str(value).encode("ascii", "replace")[:width].ljust(width)


def _header(layout: Layout, started: float, simulated: bool) -> bytes:
    when, count = time.localtime(started), len(layout.channels)
    date = f"{when.tm_mday:02}-{_MONTHS[when.tm_mon - 1]}-{when.tm_year}"
    low, high = (value >> SAMPLE_FRACTION_BITS for value in (_MISSING, _HIGHEST))
    general = (
        ("X X X X", 80),  # no name: the folder says whose it is
        (f"Startdate {date} X X {_EQUIPMENT} {_SIMULATED * simulated}", 80),
        (time.strftime("%d.%m.%y%H.%M.%S", when), 16),
        (_header_bytes(layout), 8),
        ("BDF+C", 44),
        (0, 8),
        (1, 8),
        (count + 1, 4),
    )
    # Each field's width, its value for the EEG, and for the annotations.
    per_signal = (
        (80, "", ""),
        (8, "uV", ""),
        (8, low, -1),
        (8, high, 1),
        (8, _MISSING, _MISSING),
        (8, _HIGHEST, 2**23 - 1),
        (80, "", ""),
        (8, layout.rate_hz, _ANNOTATION_SAMPLES),
        (32, "", ""),
    )
    return b"".join(
        [
            _MAGIC,
            *(_field(*pair) for pair in general),
            *(_field(name, 16) for name in (*layout.channels, "BDF Annotations")),
            *(
                _field(eeg, width) * count + _field(annotations, width)
                for width, eeg, annotations in per_signal
            ),
        ]
    )


def _record(second: Block, number: int) -> bytes:
    values = np.where(second.valid, second.samples.clip(max=_HIGHEST), _MISSING).astype("<i4")
    annotations = _onset(number)
    if not second.valid.all():
        # MNE's filters skip a span with this name.
        holes = np.flatnonzero(~second.valid.all(axis=0)) / second.length
        length = holes[-1] - holes[0] + 1 / second.length
        annotations += f"+{number + holes[0]:.6f}\x15{length:.6f}\x14BAD_ACQ_SKIP\x14\0"
    samples = values.reshape(-1, 1).view(np.uint8)[:, :3].tobytes()
    return samples + annotations.encode().ljust(3 * _ANNOTATION_SAMPLES, b"\0")


def is_ours(path: Path) -> bool:
    """Whether this is a BDF file that Frisson wrote."""
    with path.open("rb") as file:
        start = file.read(256)
    return start.startswith(_MAGIC) and f" X X {_EQUIPMENT} ".encode() in start[88:168]


def measure(path: Path) -> tuple[Layout, int]:
    """The file's layout and whole seconds. Those come from its size: a copy may be cut short."""
    with path.open("rb") as file:
        start = file.read(256)
        try:
            count = int(start[252:256]) - 1
            signals = file.read(256 * (max(count, 0) + 1))
            names = (signals[16 * n : 16 * n + 16].decode().strip() for n in range(count))
            layout = Layout(tuple(names), int(signals[216 * (count + 1) :][:8]))
        except ValueError:
            raise FrissonError("its header is cut short or damaged; copy it again") from None
        size = os.fstat(file.fileno()).st_size
    return layout, max(0, size - _header_bytes(layout)) // bytes_per_second(layout)


def read(path: Path, hints: Hints = NO_HINTS, most_s: int | None = None) -> Recording:
    """Reads a file of ours. Unlike a general reader, it knows each missing sample's channel."""
    layout, seconds = measure(path)
    channels, rate = len(layout.channels), layout.rate_hz
    layout = Layout(hints.names_for(layout.channels), hints.rate_for(rate) or rate)
    if not seconds:
        raise FrissonError("it holds no whole second; copy it again")
    seconds = min(seconds, most_s or seconds)
    check_size(seconds * rate, channels)
    data = np.fromfile(
        path, np.uint8, seconds * bytes_per_second(layout), offset=_header_bytes(layout)
    )
    wide = np.zeros((seconds, channels * rate, 4), np.uint8)
    wide[..., 1:] = data.reshape(seconds, -1, 3)[:, : channels * rate]
    values = np.hstack(list((wide.view("<i4") >> 8).reshape(seconds, channels, rate)))
    valid = values != _MISSING
    return Recording("bdf", layout, Block(0, np.where(valid, values, 0), valid))
