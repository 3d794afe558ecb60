"""What becomes of the plays that a copy has and the device lacks.

An erasure is followed as if the laptop's ratings had been on the device all along. A play that is
gone with no erasure, as after a new card or a damaged database, stays in the copy.
"""

from collections.abc import Collection
from typing import NamedTuple

from frisson.state.database import Database
from frisson.state.erasure_log import Erasures
from frisson.state.quota import recordings_needed_by

# The tables with rows of a play. Not `signals`: a backtest is to give the device's own evidence.
_TABLES_OF_PLAY = ("scores", "outcomes", "replaced_ratings")


class Merged(NamedTuple):
    """The ids of the plays that the device lacks, and the files that are no longer listed."""

    erased: set[str]
    # Erased as unrated, by a device that had not heard of the rating.
    rated_here: set[str]
    lost: set[str]
    unlisted: set[str]


def merge(copy: Database, device: Database, erasures: Erasures) -> Merged:
    """Add to `device`, which is a snapshot in memory, the rows of `copy` that are to stay."""
    gone = {play.id for play in copy.plays()} - {play.id for play in device.plays()}
    rated = {play.id for play in copy.plays_where("rating NOT NULL")}
    unrated = gone.intersection(erasures["unrated"])
    erased = gone.intersection(erasures["play"]) | (unrated - rated)
    staying = gone - erased
    listed, ours = {row.file: row.kind for row in device.recordings()}, copy.recordings()
    files = {row.file for row in recordings_needed_by(staying, ours)} - listed.keys()
    # A database that was restored from a backup lists the later files, but not what they are of.
    for row in ours:
        if listed.get(row.file) == "unknown" != row.kind and row.play not in erased:
            device.erase_recording(row.file)
            files.add(row.file)
    if staying or files:
        device.migrate(copy.version)
        _insert_in_order(copy, device, "plays", "id", staying)
        _insert_in_order(copy, device, "recordings", "file", files)
        for table in _TABLES_OF_PLAY:
            _insert(copy, device, table, "play", staying)
    unlisted = {recording.file for recording in copy.recordings()} - listed.keys() - files
    return Merged(erased, staying & unrated, staying - unrated, unlisted)


def _insert(copy: Database, device: Database, table: str, key: str, keys: Collection[str]) -> None:
    """Copy the rows with these keys. Any that are numbered get new numbers."""
    known = [column[1] for column in copy.execute(f"PRAGMA table_info({table})")]
    ours = {column[1] for column in device.execute(f"PRAGMA table_info({table})")}
    if columns := [name for name in known if name in ours and name != "number"]:
        names, marks = ", ".join(f'"{name}"' for name in columns), ", ".join("?" * len(columns))
        for value, *row in copy.execute(f"SELECT {key}, {names} FROM {table} ORDER BY rowid"):
            if value in keys:
                device.execute(f"INSERT INTO {table} ({names}) VALUES ({marks})", row)


def _insert_in_order(
    copy: Database, device: Database, table: str, key: str, keys: Collection[str]
) -> None:
    """As `_insert`, with each row after the one that it followed. A Pi's clock cannot tell that."""
    query = f"SELECT {key} FROM {table} ORDER BY number"
    places = {value: (number, 0) for number, (value,) in enumerate(device.execute(query))}
    place = (-1, 0)
    for (value,) in copy.execute(query):
        if value in keys:
            places[value] = (place[0], place[1] + 1)
        place = places.get(value, place)
    _insert(copy, device, table, key, keys)
    device.execute(f"UPDATE {table} SET number = -number")
    for number, value in enumerate(sorted(places, key=places.__getitem__), 1):
        device.execute(f"UPDATE {table} SET number = ? WHERE {key} = ?", (number, value))
