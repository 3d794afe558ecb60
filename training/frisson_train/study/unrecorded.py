"""Rated plays that a fit cannot use because no EEG of them is there, with the cause and remedy."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from frisson.errors import counted
from frisson.state.database import read_database
from frisson.state.folder import ListenerFolder
from frisson.state.later_ratings import read_later_ratings
from frisson_train.study.exported_signals import exported_ratings, has_exported_signals

RECORDING_OFF = "recording was off, or the headset was not worn; run `frisson record on`"
ONLY_LEARNED = (
    "only `learn` was on, which keeps no raw EEG; `frisson-train backtest` uses what it keeps, "
    "and `frisson record on` records for a fit"
)
_NOT_COPIED = "the files are missing; copy the whole state folder again, with its recordings"
_ERASED_AS_UNRATED = (
    "the device erased it, not knowing of the rating made here; `frisson-train sync` sends such "
    "ratings back, and keeps their EEG"
)


class Unrecorded(NamedTuple):
    """How many plays have no recording, and the commonest cause, with its remedy."""

    plays: int
    cause: str
    rated: bool = True

    def __str__(self) -> str:
        plays = counted(self.plays, "rated play" if self.rated else "unrated play")
        return f"{plays} {'has' if self.plays == 1 else 'have'} no recorded EEG: {self.cause}"


def unrecorded_plays(folders: list[ListenerFolder], rated: bool = True) -> Unrecorded | None:
    causes: Counter[str] = Counter()
    for folder in folders:
        with read_database(folder) as database:
            later = {entry.play for entry in read_later_ratings(folder)} if rated else set()
            causes[_ERASED_AS_UNRATED] += sum(database.play(play) is None for play in later)
            for play in database.plays_where("rating NOT NULL" if rated else "rating IS NULL"):
                rows = database.recordings_of(play.id)
                if any((folder.recordings / row.file).exists() for row in rows):
                    continue
                if any(row.kept for row in rows):
                    causes[_NOT_COPIED] += 1
                elif rows:
                    causes["the quota deleted it before the rating; rate sooner"] += rated
                else:
                    causes[ONLY_LEARNED if database.has_signals(play.id) else RECORDING_OFF] += 1
    return Unrecorded(causes.total(), causes.most_common(1)[0][0], rated) if +causes else None


def unrecorded_in_export(path: Path) -> Unrecorded | None:
    """The rated plays of an export whose table has none of them."""
    folder = path if path.is_dir() else path.parent
    cause = ONLY_LEARNED if has_exported_signals(folder) else RECORDING_OFF
    return Unrecorded(plays, cause) if (plays := exported_ratings(folder)) else None
