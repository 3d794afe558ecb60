"""Opens a text table: in any usual encoding and separator, plain or in an archive."""

import codecs
import csv
import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO, cast

from frisson.errors import FrissonError
from frisson.recordings.archives import open_bytes

SEPARATORS = (",", ";", "\t")
_MAX_LINE_CHARACTERS = 2**15
# Blank lines may outnumber the others by this many. A spreadsheet may pad a table so far.
_MAX_BLANK_LINES = 2**20
# Enough to reach the first configuration message of a muse-player log.
_HEAD_LINES = 4000
# A title, notes and blank rows may come before the table.
_PREAMBLE_LINES = 40
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Decodes stray bytes as Windows-1252. A wrong guess can spoil a name, but never a number."""
    assert isinstance(error, UnicodeDecodeError)
    stray = bytes(error.object[error.start : error.end])
    return stray.decode("cp1252", "backslashreplace"), error.end


codecs.register_error("frisson-windows", _as_windows_text)


class FoundRow(NamedTuple):
    """A line that `TextFile.find_row` matched, and the separator that split it."""

    # Counted from 1, as an editor shows it.
    line: int
    separator: str
    cells: list[str]


class TextFile:
    """A text file's lines. `head` keeps the first, to recognise the format; the rest read once."""

    def __init__(self, file: TextIO) -> None:
        self._rest = _bounded_lines(file)
        self.head = list(islice(self._rest, _HEAD_LINES))
        if not any(line.strip() for line in self.head):
            raise FrissonError("the file is empty")
        if "\0" in self.head[0]:
            raise FrissonError("not a text table, nor any other format that Frisson reads")

    @property
    def preamble(self) -> str:
        """The first few lines, where a title, notes and the header would be."""
        return "".join(self.head[:_PREAMBLE_LINES])

    def lines_from(self, line: int) -> Iterator[str]:
        """Every line from this one on, counted from 1. Call it once."""
        return chain(self.head[line - 1 :], self._rest)

    def find_row(
        self, fits: Callable[[list[str]], bool], separators: tuple[str, ...] = SEPARATORS
    ) -> FoundRow | None:
        """The first early line whose cells fit, under whichever separator makes them fit."""
        for number, line in enumerate(self.head[:_PREAMBLE_LINES], 1):
            # Commas last: in a line that splits both ways, they are decimal commas.
            for separator in sorted(separators, key=lambda mark: mark == ","):
                cells = split_cells(line, separator)
                if (len(cells) > 1 or separator == ",") and fits(cells):
                    return FoundRow(number, separator, cells)
        return None


def split_cells(line: str, separator: str) -> list[str]:
    """A line's trimmed cells, without the empty ones that a spreadsheet pads a row with."""
    cells = raw_cells(line, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def raw_cells(line: str, separator: str) -> list[str]:
    """A line's trimmed cells, the empty ones included."""
    if separator == " ":
        return line.split()
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Puts the path in front of a `FrissonError`, and turns archive and CSV errors into one."""
    try:
        yield
    except FrissonError as error:
        raise FrissonError(f"{path}: {error}") from None
    except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error) as error:
        cause = str(error) or "it ends early"
        raise FrissonError(f"{path}: damaged gzip or zip ({cause}); copy it again") from None
    except csv.Error as error:
        raise FrissonError(f"{path}: not CSV ({error}); save it as CSV") from None


@contextmanager
def open_text(path: Path) -> Iterator[TextFile]:
    with open_bytes(path) as file:
        start = file.read(64)
        file.seek(0)
        yield TextFile(io.TextIOWrapper(cast(BinaryIO, file), _encoding(start), "frisson-windows"))


def _encoding(start: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if len(start) > 8 and not any(start[offset::2]) and all(start[1 - offset :: 2]):
            return name
    return "utf-8-sig"


def _bounded_lines(file: TextIO) -> Iterator[str]:
    blank_lines = 0
    while line := file.readline(_MAX_LINE_CHARACTERS):
        if len(line) == _MAX_LINE_CHARACTERS:
            raise FrissonError(f"a line is over {len(line)} characters; is this a table?")
        blank_lines += -1 if line.lstrip(' \t\n,;"') else 1
        if blank_lines > _MAX_BLANK_LINES:
            raise FrissonError(f"over the limit of {_MAX_BLANK_LINES} blank lines; remove them")
        yield line
