"""What the readers of binary formats share."""

import gzip
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from frisson.eeg.samples import Block, Floats
from frisson.errors import FrissonError
from frisson.recordings import Hints
from frisson.recordings.archives import is_zip, open_bytes
from frisson.recordings.columns.classification import find_eeg, forced_columns, unlabelled
from frisson.recordings.units import check_microvolts

MAX_FILE_BYTES = 2**30
_TOO_LARGE = f"over the limit of {MAX_FILE_BYTES >> 20} MB; split it"


@contextmanager
def library_file(path: Path, suffix: str, library: str) -> Iterator[Path]:
    """The file unzipped and under the suffix that a library insists on; its errors in one line."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise FrissonError(_TOO_LARGE)
    with tempfile.TemporaryDirectory() as scratch, open_bytes(path) as source:
        usable = path
        if path.suffix.lower() != suffix or isinstance(source, gzip.GzipFile) or is_zip(path):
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


class Signals:
    """The EEG among a file's labelled signals: by label before they are read, then by content."""

    def __init__(self, labels: Sequence[str], known: Mapping[int, str], hints: Hints) -> None:
        """`known` holds what is `ruled_out`, and any reasons of the format's own."""
        self._labels, self._hints = labels, hints
        # A file that labels its electrodes labels them all, and its other inputs can pass for EEG.
        self._known = {**known, **unlabelled(labels, known)}
        self._keep = forced_columns(labels, hints)
        self.to_read = sorted(set(range(len(labels))) - set(self._known) | self._keep)
        if not self.to_read:
            find_eeg(labels, known=self._known).require_some()

    def choose(self, microvolts: Floats) -> tuple[tuple[str, ...], Block, Mapping[str, str]]:
        """From the values of `to_read`: the channels' names, their rows and what is left out."""
        samples = dict(zip(self.to_read, microvolts, strict=True))
        eeg = find_eeg(self._labels, samples, known=self._known, keep=self._keep)
        names = eeg.names_under(self._hints, len(self._labels))
        if len(eeg.columns) < len(microvolts):
            microvolts = np.array([samples[row] for row in eeg.columns])
        return names, plausible_block(microvolts), eeg.left_out


def plausible_block(microvolts: Floats) -> Block:
    """Refuses a file with no samples, or with the wrong unit."""
    if not microvolts.shape[1]:
        raise FrissonError("no samples, only a header; record again")
    check_microvolts(microvolts)
    return Block.from_microvolts(0, microvolts)
