"""Units of voltage as files and streams spell them, and whether values are in µV."""

import re

import numpy as np

from frisson.eeg.samples import SAMPLE_FRACTION_BITS, SAMPLE_LIMIT, Floats
from frisson.errors import FrissonError

_LARGEST_UV = SAMPLE_LIMIT >> SAMPLE_FRACTION_BITS
_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "μ": 1.0, "micro": 1.0}
_PREFIXES |= {"n": 1e-3, "nano": 1e-3}
_VOLTAGE = re.compile(f"({'|'.join(_PREFIXES)})[ _-]?v(olts?)?")
_MOST_SAMPLES_JUDGED = 2**17


def microvolts_per(unit: str) -> float | None:
    """How many µV one `unit` is. None if it is empty, or no unit of voltage."""
    # Case folding also makes the micro sign a Greek mu.
    match = _VOLTAGE.fullmatch(unit.strip().casefold())
    return _PREFIXES[match[1]] if match else None


def larger_unit(values: Floats) -> str | None:
    """`volts` or `millivolts`, if EEG shaped (channels, samples) is too faint to be in µV."""
    sizes = []
    for channel in values[:, :_MOST_SAMPLES_JUDGED]:
        finite = channel[np.isfinite(channel)].astype(float).clip(-1e30, 1e30)
        steps = np.abs(np.diff(finite))
        if np.count_nonzero(steps) >= 16:
            sizes.append((finite.std(), np.median(steps[steps > 0])))
    if not sizes:
        return None
    for unit, scale in (("volts", 1e3), ("millivolts", 1)):
        spreads, steps = scale * np.array(sizes).T
        # Mains makes the steps large and drift the spread, so either may give it away.
        if spreads.max() < 0.9 or (np.median(steps) < 0.03 and steps.max() < 0.5):
            return unit
    return None


def check_microvolts(values: Floats) -> None:
    """Refuses EEG in another unit, which would otherwise be read as flat or as missing."""
    if unit := larger_unit(values):
        symbol = "V" if unit == "volts" else "mV"
        raise FrissonError(
            f"its values look like {unit}, not µV; export it in µV, or state the unit with each "
            f"channel, as in a column named 'TP9 ({symbol})'"
        )
    too_large = np.abs(values[:, :_MOST_SAMPLES_JUDGED]) > _LARGEST_UV
    if too_large.size and (too_large.mean(axis=1) > 0.9).all():
        raise FrissonError(
            f"its values are over {_LARGEST_UV} µV, as nanovolts or a converter's counts would be; "
            "export it in µV"
        )
