"""A QR code for a terminal. It sets its own colours, so it is black on white in any theme."""

import codecs
import locale
import sys
from itertools import groupby, zip_longest

import segno

# Among the 256 colours, since themes redefine the first 16. By whether a module is dark.
_COLOURS = (231, 16)
_RESET = "\x1b[0m"
_UPPER_HALF = "\N{UPPER HALF BLOCK}"
# The standard's margin, and one with which a usual link still fits 80 columns without UTF-8.
_MARGIN, _NARROW_MARGIN = 4, 2


def qr_code(text: str, columns: int) -> str | None:
    """The code's lines, or None if it is wider than `columns`."""
    code = segno.make_qr(text, error="L")
    if _shows_utf8():
        rows = [list(row) for row in code.matrix_iter(border=_MARGIN)]
        pairs = zip_longest(rows[::2], rows[1::2], fillvalue=[0] * len(rows))
        lines = [list(zip(upper, lower, strict=True)) for upper, lower in pairs]
    else:
        lines = [
            [(module, module) for module in row for _ in range(2)]
            for row in code.matrix_iter(border=_NARROW_MARGIN)
        ]
    return "\n".join(map(_painted, lines)) if len(lines[0]) <= columns else None


def _painted(cells: list[tuple[int, int]]) -> str:
    """Each cell is its upper and its lower module. A background leaves no gap between lines."""
    runs = (
        f"\x1b[38;5;{_COLOURS[upper]};48;5;{_COLOURS[lower]}m"
        + (" " if upper == lower else _UPPER_HALF) * len(list(run))
        for (upper, lower), run in groupby(cells)
    )
    return "".join(runs) + _RESET


def _shows_utf8() -> bool:
    # Python writes UTF-8 in the C locale, whatever the terminal shows.
    encodings = sys.stdout.encoding or "ascii", locale.getencoding()
    return all(codecs.lookup(encoding).name == "utf-8" for encoding in encodings)
