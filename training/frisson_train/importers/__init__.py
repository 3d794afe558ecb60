"""Turns public data sets, which users download themselves, into studies.

Each data set is a module with `convert(source, out)` and a `CREDIT`. What they share is here.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from frisson.dsp.framing import Framer
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block, Floats
from frisson.errors import FrissonError
from frisson.recordings import bdf
from frisson_train.readers.binary import plausible_block

# The data sets' dates are not kept. This is 2000-01-02, which every reader accepts.
_UNDATED = 946_771_200

# Of a study table.
Row = Sequence[object]


def files_named(source: Path, pattern: str) -> list[Path]:
    paths = [source] if source.is_file() else sorted(source.rglob(pattern))
    if not paths:
        raise FrissonError(f"no {pattern} in {source}; give the folder that you downloaded")
    return paths


def write_recording(path: Path, pieces: Iterable[Floats], layout: Layout) -> list[int]:
    """Pieces in µV, end to end with a missing second between. Returns where each one starts."""
    if path.exists():
        raise FrissonError(f"two files would both become {path.name}; give each listener once")
    channels, rate_hz, starts = len(layout.channels), layout.rate_hz, [0]

    def seconds() -> Iterator[Block]:
        for piece in pieces:
            gap = np.full((channels, rate_hz + -piece.shape[1] % rate_hz), np.nan)
            block = plausible_block(np.hstack([piece, gap]))
            starts.append(starts[-1] + block.length // rate_hz)
            yield from Framer(channels, rate_hz).push(block)

    bdf.write(path, layout, _UNDATED, seconds())
    return starts[:-1]
