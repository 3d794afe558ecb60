"""What the readers of binary formats share."""

import gzip
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from frisson.errors import FrissonError
from frisson.layout import is_electrode
from frisson.recordings.muselsl import NOT_EEG
from frisson.recordings.text import open_bytes
from frisson.samples import Block, Floats

MAX_FILE_BYTES = 2**30
_TOO_LARGE = f"over the limit of {MAX_FILE_BYTES >> 20} MB; split it"
_DECORATION = re.compile(r"^EEG[ ._-]*|[-_ ](REF|LE|AVG)$|\.+$", re.I)


@contextmanager
def library_file(path: Path, suffix: str, library: str) -> Iterator[Path]:
    """The file unzipped and under the suffix that a library insists on; its errors in one line."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise FrissonError(_TOO_LARGE)
    with tempfile.TemporaryDirectory() as scratch, open_bytes(path) as source:
        usable = path
        if path.suffix.lower() != suffix or isinstance(source, gzip.GzipFile):
            usable = Path(scratch, f"recording_raw{suffix}")
            with usable.open("wb") as copy:
                while data := source.read(2**20):
                    if copy.write(data) and copy.tell() > MAX_FILE_BYTES:
                        raise FrissonError(_TOO_LARGE)
        with explained_by(library):
            yield usable


@contextmanager
def explained_by(library: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FrissonError:
        raise
    except Exception as error:  # a damaged file can make a parser raise anything
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise FrissonError(f"{library} cannot read it ({cause}); export it again") from None


def eeg_channels(labels: Sequence[str]) -> dict[int, str]:
    """By label, since files call counters and gyroscopes EEG too. 10-20 names win, if any."""
    names = {row: _DECORATION.sub("", label.strip()) for row, label in enumerate(labels)}
    if electrodes := {row: name for row, name in names.items() if is_electrode(name)}:
        return electrodes
    return {row: labels[row].strip() for row, name in names.items() if not NOT_EEG.fullmatch(name)}


def plausible_block(microvolts: Floats) -> Block:
    """A file with the wrong unit would otherwise be read as missing, or as flat."""
    block = Block.from_microvolts(0, microvolts)
    if not block.length:
        raise FrissonError("no samples, only a header; record again")
    if microvolts.any() and not block.samples.any():
        raise FrissonError("its values are far from EEG's in the unit it states; export it in µV")
    return block
