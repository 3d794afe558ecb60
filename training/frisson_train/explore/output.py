"""Writes figures and tables into a folder."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from frisson.eeg.samples import Floats
from frisson.errors import printable
from frisson.state.export import as_text, write_table

# A $ in a label is text, not mathematics.
_STYLE: Any = {"text.parse_math": False, "font.size": 9, "axes.titlesize": 9}


class OutputFolder:
    """The folder that `explore` writes to. It names each file by method, and lists them."""

    def __init__(self, folder: Path, method: str, simulated: bool) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._simulated = simulated
        self._prefix = f"{method}-simulated" if simulated else method
        self.written: list[Path] = []

    def _path(self, name: str) -> Path:
        self.written.append(self._folder / f"{self._prefix}-{name}")
        return self.written[-1]

    @contextmanager
    def figure(
        self,
        name: str,
        title: str,
        panels: int = 1,
        columns: int = 4,
        size: tuple[float, float] = (3.2, 2.8),
    ) -> Iterator[list[Axes]]:
        """Yields the panels to draw on, and then saves them. `size` is one panel's, in inches."""
        columns = min(columns, panels)
        rows = math.ceil(panels / columns)
        with rc_context(_STYLE):
            inches = (max(7, size[0] * columns), size[1] * rows + 0.5)
            figure = Figure(inches, layout="constrained")
            title += " (simulated listener)" if self._simulated else ""
            # matplotlib's own wrapping parses mathematics whatever the style says.
            figure.suptitle(textwrap.fill(printable(title), int(12 * inches[0])))
            yield [figure.add_subplot(rows, columns, panel + 1) for panel in range(panels)]
            figure.savefig(self._path(f"{name}.png"), dpi=100)

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        cells = ([_Rounded(v) if isinstance(v, float) else v for v in row] for row in rows)
        # A class's name, which is the user's text, can head a column.
        write_table(self._path(f"{name}.csv"), [str(as_text(cell)) for cell in header], cells)


@dataclass(frozen=True)
class _Rounded:
    """A number to five digits. As a string, a negative one would be escaped like a formula."""

    value: float

    def __str__(self) -> str:
        return f"{self.value:.5g}" if math.isfinite(self.value) else ""


def labelled_grid(
    axes: Axes,
    values: Floats,
    rows: Sequence[object],
    columns: Sequence[object],
    limits: tuple[float, float] = (0, 1),
    digits: int = 2,
) -> None:
    """A table with its cells coloured."""
    axes.imshow(values, vmin=limits[0], vmax=limits[1], aspect="auto", cmap="viridis")
    slanted: Any = {"rotation": 45, "ha": "right"} if sum(len(str(c)) for c in columns) > 24 else {}
    axes.set_xticks(range(len(columns)), [printable(str(c)) for c in columns], **slanted)
    axes.set_yticks(range(len(rows)), [printable(str(r)) for r in rows])
    for (row, column), value in np.ndenumerate(values):
        if len(columns) <= 16 and math.isfinite(value):
            colour = "black" if value > limits[0] + 0.6 * (limits[1] - limits[0]) else "white"
            axes.text(
                column, row, f"{value:.{digits}f}", ha="center", va="center", color=colour, size=7
            )


def with_colour_bar(panels: Sequence[Axes], image: Any, label: str) -> None:
    panels[0].figure.colorbar(image, ax=list(panels), label=label, shrink=0.8)
