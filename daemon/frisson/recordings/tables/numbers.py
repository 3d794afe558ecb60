"""Numbers as a locale writes them. The file as a whole decides what 1,234 means."""

import math
import re
from collections.abc import Iterable

_NUMERAL = re.compile(r"[+-]?[\d.,]*\d[\d.,]*([eE][+-]?\d+)?")
# One mark before exactly three digits: decimals, or thousands.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER = {".": ",", ",": "."}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d(?:[.,]\d+)?)")
# As R, pandas, SQL, JavaScript, spreadsheets and C libraries write a value that is not there.
_MISSING = re.compile(
    r"|-{1,2}|\?|<?na>?|#?n/a|#nv|null|none|nil|undefined|[+-]?nan(\(ind\))?|#(value|num|div/0)!"
    r"|-?1[.,]#(qnan|ind)0*",
    re.I,
)


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_numeral(cell: str) -> bool:
    """Whether a cell is a number in any locale, or `nan`."""
    return bool(_NUMERAL.fullmatch(cell)) or cell.lower() == "nan"


class NumberStyle:
    """A file's decimal mark, learnt from some of its cells, and the parser that goes with it."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        marks = [mark for cell in cells if (mark := _decimal_mark_shown(cell))]
        # With no evidence, thousands are not accepted, and so nothing is read two ways.
        self._certain = len(set(marks)) == 1
        self.mark = max(".,", key=marks.count) if marks else "," if separator == ";" else "."

    def parse(self, cell: str) -> float:
        """NaN for an empty cell. A ValueError says what was expected."""
        text, other = cell.replace("\N{MINUS SIGN}", "-"), _OTHER[self.mark]
        if self._certain and other in text and _GROUPED[self.mark].fullmatch(text):
            text = text.replace(other, "")
        if other not in text and "_" not in text:
            try:
                return float(text.replace(",", ".")) if text else math.nan
            except ValueError:
                pass
        raise ValueError(f"a number such as 12{self.mark}5")

    def parse_or_nan(self, cell: str) -> float:
        try:
            return self.parse(cell)
        except ValueError:
            return math.nan


def _decimal_mark_shown(cell: str) -> str | None:
    if not _NUMERAL.fullmatch(cell) or _EITHER_WAY.fullmatch(cell):
        return None
    marks = re.findall(r"[.,]", cell)
    if not marks:
        return None
    return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def clock_seconds(text: str) -> float | None:
    """The seconds in m:ss or h:mm:ss, with or without a fraction. None for other text."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
