"""Ratings made on a copy of the state folder, in a file that the next copy does not overwrite."""

import json
import time
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.process.files import append_line, load_versioned, replace_file
from frisson.state.folder import ListenerFolder

if TYPE_CHECKING:
    from frisson.state.database import Database

FORMAT_VERSION = 1


class LaterRating(NamedTuple):
    """A play's id, its rating, and when that was made."""

    play: str
    rating: float
    rated: float

    @property
    def line(self) -> str:
        return json.dumps({"format_version": FORMAT_VERSION, **self._asdict()})

    def apply(self, database: "Database") -> bool:
        """Rate the play, unless it is gone or its rating has changed since. Returns whether."""
        query = "SELECT 1 FROM plays WHERE id = ? AND coalesce(rated, 0) < ?"
        if is_later := bool(database.execute(query, (self.play, self.rated)).fetchone()):
            database.rate(*self)
        return is_later


def add_later_rating(folder: ListenerFolder, play: str, rating: float) -> None:
    append_line(folder.later_ratings, LaterRating(play, rating, time.time()).line)


def read_later_ratings(folder: ListenerFolder) -> list[LaterRating]:
    if not folder.later_ratings.exists():
        return []
    entries = []
    for line in folder.later_ratings.read_bytes().splitlines():
        try:
            entry = load_versioned(line, FORMAT_VERSION, folder.later_ratings)
            play, rating, rated = str(entry["play"]), float(entry["rating"]), float(entry["rated"])
        except (ValueError, LookupError, TypeError):
            continue
        if LOWEST_RATING <= rating <= HIGHEST_RATING:
            entries.append(LaterRating(play, rating, rated))
    return entries


def forget_later_ratings(folder: ListenerFolder, erased_plays: Collection[str]) -> None:
    entries = read_later_ratings(folder)
    if len(kept := [entry.line for entry in entries if entry.play not in erased_plays]) < len(
        entries
    ):
        replace_file(folder.later_ratings, "\n".join(kept).encode(), 0o600)
