"""A table's column of times: which it is, how it is written, and what a spreadsheet did to it."""

import math
import re
from collections.abc import Sequence

import numpy as np

from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, shown
from frisson.recordings.tables.numbers import NumberStyle, clock_seconds

_TIME_OF_DAY = re.compile(r"[\d:]+:\d\d(\d|[.,]\d+)?")
_COLON_BEFORE_MILLISECONDS = re.compile(r"(:\d\d:\d\d):(\d{3})$")
_TO_THE_MINUTE = re.compile(r"\d+[./-]\d+[./-]\d+ +\d\d?:\d\d( ?[AP]M)?", re.I)
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d*))?E\+?(\d\d?)", re.I)
_MARK_MADE_THOUSANDS = re.compile(r"\d{1,3}(\.\d{3}){4,}")
# A spreadsheet's count of days, from 2009 to 2064.
_DAYS = (40_000, 60_000)
_DAY_S = 86_400


def is_time_of_day(cell: str) -> bool:
    return math.isfinite(time_of_day(cell))


def time_of_day(cell: str) -> float:
    """Seconds since midnight, or since the hour if the hours are cut off. NaN if it has none."""
    match = _TIME_OF_DAY.search(cell)
    seconds = match and clock_seconds(_COLON_BEFORE_MILLISECONDS.sub(r"\1.\2", match[0]))
    return math.nan if seconds is None else seconds


def mostly_times_of_day(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells[:50] if cell]
    return 2 * sum(map(is_time_of_day, filled)) > len(filled)


def looks_like_times(cells: Sequence[str], style: NumberStyle) -> bool:
    """Whether these are times of day, Unix times, or seconds or ms rising at a headset's rate."""
    if mostly_times_of_day(cells):
        return True
    values = np.array([style.parse_or_nan(cell) for cell in cells])
    values = values[np.isfinite(values)].clip(-1e30, 1e30)
    if len(values) < 2:
        return False
    if 1e9 < np.median(values) < 1e19 and np.ptp(np.percentile(values, (5, 95))) < 1e-3 * values[0]:
        return True
    rise, steps = values[-1] - values[0], np.diff(values)
    step = rise / len(steps)
    steady = rise > 0.9 * np.ptp(values) and np.mean(steps < 0) < 0.25
    return bool(steady and (0.001 < step < 0.02 or (1.5 < step < 20 and steps.min() > -step)))


def spreadsheet_damage(cells: Sequence[str]) -> str | None:
    """What a spreadsheet did to these times, if it left them too coarse to be of use."""
    cell = next((cell for cell in cells if cell), "")
    scientific = _SCIENTIFIC.fullmatch(cell)
    # Unix time has ten digits before its fraction of a second.
    if scientific and int(scientific[2]) >= 9:
        digits = max(len(match[1] or "") for match in map(_SCIENTIFIC.fullmatch, cells) if match)
        if digits < 9:
            return f"a spreadsheet has rounded its times to {shown(cell)}"
    if _TO_THE_MINUTE.fullmatch(cell):
        return f"a spreadsheet has cut the seconds off its times, as in {shown(cell)}"
    return None


def check_decimal_marks(times: Sequence[str], values: Sequence[str]) -> None:
    """Refuses a table whose decimal points a spreadsheet took for thousands separators.

    It has then made 12.345 µV a thousand times as much.
    """
    grouped = next(filter(_MARK_MADE_THOUSANDS.fullmatch, times), None)
    if grouped and any("." in cell for cell in values) and not any("," in cell for cell in values):
        raise FrissonError(
            f"a spreadsheet has taken its decimal points for thousands, as in {shown(grouped)}; "
            "use the original file"
        )


def unwrapped(times: Floats) -> Floats:
    """Times of day carried past midnight, or past the hour if the hours are cut off."""
    known = np.isfinite(times)
    if known.any():
        times = times.copy()
        times[known] = np.unwrap(times[known], period=3600 if times[known].max() < 3600 else 43200)
    return times


def check_minutes(minutes: Floats, rate_hz: int) -> None:
    """Refuses a rate that does not fit times cut to the minute, which show nothing finer."""
    span_s = 60 * np.ptp(np.unwrap(minutes[np.isfinite(minutes)], period=720))
    if abs(len(minutes) / rate_hz - span_s) > 60 + 0.05 * span_s:
        raise FrissonError(
            f"its {len(minutes)} rows span {span_s / 60:.0f} minutes, which does not fit "
            f"{rate_hz} Hz, and a spreadsheet has cut their seconds off; use the original file"
        )


def from_days(times: Floats) -> Floats:
    """The times in seconds if they are a spreadsheet's fractional days, and else unchanged."""
    known = times[np.abs(times) < 1e20]
    if len(known) > 1 and _DAYS[0] < np.median(known) < _DAYS[1]:
        low, high = np.percentile(known, (5, 95))
        if 0 < (high - low) / len(known) < 1e-6:
            times = (times - math.floor(low)) * _DAY_S
    return times
