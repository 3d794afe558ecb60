"""Emotiv's CSV exports: EmotivPRO, and the older TestBench."""

import re

from frisson.eeg.electrodes import electrode_in
from frisson.errors import FrissonError
from frisson.recordings import Hints, Recording
from frisson.recordings.columns.classification import find_eeg, unused_columns
from frisson.recordings.tables.recording import read_table
from frisson.recordings.tables.rows import Table
from frisson.recordings.tables.text import TextFile
from frisson_train.readers.plain import first_numbers
from frisson_train.readers.stated import stated_rate


def read(text: TextFile, hints: Hints) -> Recording | None:
    labels = re.search(r"labels:([^,;\t\"\n]+)", text.preamble, re.I)
    if header := text.find_row(lambda cells: sum(c.upper().startswith("EEG.") for c in cells) > 1):
        kind, first_line, separator = "emotiv-pro", header.line + 1, header.separator
        # Contact quality and band powers have the electrodes' names too, under other prefixes.
        names = [re.sub(r"(?i)^eeg\.", "", name) for name in header.cells]
        rate = stated_rate(r"sampling rate:\s*eeg_", text.preamble)
    elif labels and re.search(r"sampling:", text.preamble, re.I):
        first = first_numbers(text)
        if first is None:
            raise FrissonError("no samples, only a header; record again")
        kind, first_line, separator = "emotiv-testbench", first.line, first.separator
        names, rate = labels[1].split(), stated_rate("sampling:", text.preamble)
    else:
        return None
    if not any(map(electrode_in, names)):
        return None  # R makes EEG.1 of any program's EEG 1
    eeg = find_eeg(names)
    column_of = {name.lower(): column for column, name in enumerate(names)}
    table = Table(
        kind,
        first_line,
        separator,
        dict(zip(eeg.columns, eeg.channels, strict=True)),
        width=len(names),
        left_out=unused_columns(names, (*eeg.columns, column_of.get("timestamp"))),
        time_column=column_of.get("timestamp"),
        counter_column=column_of.get("counter"),
        interpolated_column=column_of.get("interpolated"),
        stated_rate_hz=rate,
    )
    return read_table(text, table, hints)
