"""Which columns of a text table are read, and which of those become channels."""

from collections.abc import Mapping
from typing import NamedTuple

from frisson.eeg.electrodes import electrode_in, split_unit
from frisson.eeg.layout import MIN_RATE_HZ, Layout
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.recordings import Hints
from frisson.recordings.columns.classification import (
    find_eeg,
    forced_columns,
    ruled_out,
    without_unit,
)
from frisson.recordings.columns.content import Content, summarise
from frisson.recordings.tables.numbers import is_missing, is_numeral
from frisson.recordings.tables.rows import FirstRows, Table

_TEXT = "text"
# In a column with such content a word is an error. In any other it is a marker's name.
_NUMERIC = (Content.SIGNAL, Content.TOO_SHORT)


class ChosenChannels(NamedTuple):
    """The channels' names and columns, and why each other column is left out."""

    names: tuple[str, ...]
    columns: list[int]
    left_out: dict[str, str]


class FixedChannels:
    """The channels of a format that says where they are."""

    def __init__(self, table: Table, hints: Hints) -> None:
        self.to_read = list(table.columns)
        self.doubtful: set[int] = set()
        labels = hints.names_for(tuple(table.columns.values()))
        self.units = {c: split_unit(name)[1] for c, name in zip(self.to_read, labels, strict=True)}
        self._names, self._left_out = tuple(map(without_unit, labels)), dict(table.left_out)
        Layout(self._names, MIN_RATE_HZ)  # refuses bad names before the long read

    def choose(self, values: Floats, faults: Mapping[int, FrissonError]) -> ChosenChannels:
        return ChosenChannels(self._names, self.to_read, self._left_out)


class DetectedChannels:
    """The EEG among a table's other columns: by name before the rows are read, then by content.

    The parser reads the columns in `to_read`. Those in `doubtful` may turn out not to be EEG.
    """

    def __init__(self, table: Table, first: FirstRows, hints: Hints) -> None:
        self._hints, self._columns = hints, list(table.columns)
        self._names = list(table.columns.values())
        given = hints.channel_names if len(hints.channel_names) == len(self._names) else self._names
        self.units = {
            column: split_unit(new)[1] or split_unit(old)[1] or table.units.get(column, "")
            for column, new, old in zip(self._columns, given, self._names, strict=True)
        }
        self._units = list(self.units.values())
        # A place is an index among these columns, which lack the time.
        self._known = {
            place: _TEXT for place, c in enumerate(self._columns) if _holds_words(first.cells(c))
        }
        self._known |= ruled_out(self._names, self._units)
        self._keep = forced_columns(self._names, hints)
        self._places = sorted(set(range(len(self._names))) - set(self._known) | self._keep)
        self.to_read = [self._columns[place] for place in self._places]
        self.doubtful = {
            self._columns[place]
            for place in self._places
            if not (place in self._keep or electrode_in(self._names[place]))
        }

    def choose(self, values: Floats, faults: Mapping[int, FrissonError]) -> ChosenChannels:
        """Decides, given the values of `to_read` as (columns, rows) and the parser's `faults`."""
        samples = dict(zip(self._places, values, strict=True))
        known = dict(self._known)
        for place, column in zip(self._places, self.to_read, strict=True):
            if column in faults and summarise(samples[place]).content not in _NUMERIC:
                known[place] = _TEXT
        eeg = find_eeg(
            self._names, samples, self._units, known=known, keep=self._keep, numbers=self._columns
        )
        columns = [self._columns[place] for place in eeg.columns]
        if faulty := faults.keys() & columns:
            raise faults[min(faulty)]
        names = eeg.names_under(self._hints, len(self._names))
        Layout(names, MIN_RATE_HZ)  # a fault in the names comes before any in the times
        return ChosenChannels(names, columns, dict(eeg.left_out))


def _holds_words(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return bool(filled) and not any(map(is_numeral, filled))
