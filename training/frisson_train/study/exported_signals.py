"""The plays that the daemon measured, read back from the folder of `frisson data export`."""

import csv
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from frisson.errors import FrissonError
from frisson.learning.observation import Observation
from frisson.methods.signals import SIGNAL_NAMES, SPAN_ENDS_S
from frisson.music.play import Ending

_SIGNALS, _PLAYS = "signals.csv", "plays.csv"


def has_exported_signals(path: Path) -> bool:
    return (path / _SIGNALS).is_file() and (path / _PLAYS).is_file()


def exported_observations(folder: Path) -> list[Observation]:
    try:
        plays = {row["id"]: row for row in _rows(folder / _PLAYS)}
        by_play = groupby(_rows(folder / _SIGNALS), itemgetter("play"))
        return [_observation(plays[play], list(spans)) for play, spans in by_play]
    except (KeyError, ValueError, TypeError, csv.Error):
        raise FrissonError(
            f"{_SIGNALS} or {_PLAYS} in {folder} is not as it was exported; export them again"
        ) from None


def exported_ratings(folder: Path) -> int:
    """How many plays of an export are rated. 0 if the folder is not one."""
    try:
        return sum(bool(row["rating"] and row["song"]) for row in _rows(folder / _PLAYS))
    except (OSError, KeyError, ValueError, csv.Error):
        return 0


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        yield from csv.DictReader(file)


def _observation(play: dict[str, str], spans: list[dict[str, str]]) -> Observation:
    first, rating = spans[0], float(play["rating"]) if play["rating"] else None
    values = [
        [float(span[name] or "nan") for name in SIGNAL_NAMES] for span in spans if span["until_s"]
    ]
    signals = np.array(values).reshape(-1, len(SIGNAL_NAMES))
    absurd = (np.abs(signals) > 1e6).any() or len(signals) > len(SPAN_ENDS_S)
    if absurd or not (rating is None or 1 <= rating <= 5):
        raise ValueError
    return Observation(
        sitting=first["sitting"],
        day=play["started"].partition("T")[0],
        song=play["song"],
        signals=signals,
        heard_s=int(play["heard_s"]),
        rating=rating,
        ending=Ending(first["ending"]) if first["ending"] else None,
        undone=play["undone"] == "1",
        artist=play["artist"],
        album=first["album"],
        simulated=first.get("simulated") == "1",
    )
