"""Values at sensors, drawn on a head. With so few sensors, nothing is painted in between."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from frisson.eeg.samples import Floats


@cache
def _positions() -> dict[str, tuple[float, float]]:
    """Seen from above, with the nose up and the equator of the head at radius 1."""
    import mne

    built_in = mne.channels.get_builtin_montages()
    name = next(n for n in ("colin27_1005", "standard_1005") if n in built_in)
    points = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    centre = np.mean([points[label] for label in ("Fpz", "Oz", "T7", "T8")], axis=0)
    flat = {}
    for label, point in points.items():
        x, y, z = point - centre
        scale = np.arctan2(np.hypot(x, y), z) / (np.pi / 2) / max(np.hypot(x, y), 1e-9)
        flat[label.upper()] = (float(x * scale), float(y * scale))
    return flat


def scalp_map(axes: Axes, channels: Sequence[str], values: Floats, **colours: Any) -> Any:
    """Channels with no 10-20 name go in rows below the head."""
    places, strays = [], 0
    for name in channels:
        spare = (strays % 8 * 0.36 - 1.26, -1.4 - strays // 8 * 0.36)
        strays += name.upper() not in _positions()
        places.append(_positions().get(name.upper(), spare))
    axes.add_patch(Circle((0, 0), 1, fill=False, color="grey"))
    axes.plot([-0.12, 0, 0.12], [0.99, 1.15, 0.99], color="grey")
    x, y = np.array(places).T
    size = 330 if len(channels) <= 20 else 90
    dots = axes.scatter(x, y, size, values, edgecolors="grey", zorder=2, **colours)
    for name, place, colour in zip(channels, places, dots.to_rgba(values), strict=True):
        ink = "black" if np.mean(colour[:3]) > 0.45 else "white"
        axes.annotate(name, place, ha="center", va="center", size=6 if size > 90 else 4, color=ink)
    axes.set(xlim=(-1.5, 1.5), ylim=(min(-1.3, y.min() - 0.25), 1.3), aspect="equal")
    axes.set_axis_off()
    return dots
