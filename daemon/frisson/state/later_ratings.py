"""Ratings made on a copy of the state folder, in a file that the next copy does not overwrite."""

import json
import os
import time

from frisson.errors import NewerFormat
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.state.folder import ListenerFolder

FORMAT_VERSION = 1


def add_later_rating(folder: ListenerFolder, play: str, rating: float) -> None:
    entry = {"format_version": FORMAT_VERSION, "play": play, "rating": rating, "rated": time.time()}
    with folder.later_ratings.open("a") as file:
        # The line break comes first, so that a line cut short by a crash spoils no other.
        file.write("\n" + json.dumps(entry))
        file.flush()
        os.fsync(file.fileno())


def read_later_ratings(folder: ListenerFolder) -> list[dict[str, object]]:
    if not folder.later_ratings.exists():
        return []
    entries: list[dict[str, object]] = []
    for line in folder.later_ratings.read_bytes().splitlines():
        try:
            entry = json.loads(line)
            if entry["format_version"] > FORMAT_VERSION:
                raise NewerFormat(folder.later_ratings)
            play, rating, rated = str(entry["play"]), float(entry["rating"]), float(entry["rated"])
        except (ValueError, LookupError, TypeError):
            continue
        if LOWEST_RATING <= rating <= HIGHEST_RATING:
            entries.append({"play": play, "rating": rating, "rated": rated})
    return entries
