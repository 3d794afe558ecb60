"""OpenViBE's CSV since version 2, whose first column's name states the rate."""

import re
from dataclasses import replace

from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.tables.header import named_table
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.text import TextFile
from frisson_train.readers.stated import stated_rate


def read(text: TextFile, hints: Hints) -> Recording | None:
    header = text.find_row(
        lambda cells: (
            len(cells) > 2 and bool(re.fullmatch(r"time:\d[\dx:.]*( ?hz)?", cells[0], re.I))
        )
    )
    if header is None:
        return None
    if not header.cells[0].lower().endswith("hz"):
        raise FrissonError("an OpenViBE file of spectra or features; write the signal stream")
    table = named_table(text, "openvibe", header, time_column=0)
    rate_hz = stated_rate("time", header.cells[0])
    return read_table(text, replace(table, stated_rate_hz=rate_hz), hints)
