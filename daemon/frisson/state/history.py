"""Everything in a listener's folder, read in one go. It may be a copy taken as the daemon ran."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from frisson.errors import FrissonError
from frisson.recordings import bdf
from frisson.settings import MIN_RECORDED_REST_S
from frisson.state.database import PlayRow, RecordingRow, read_database
from frisson.state.folder import ListenerFolder


class StoredRecording(NamedTuple):
    row: RecordingRow
    path: Path
    seconds: int

    @property
    def belongs_in_study(self) -> bool:
        kind = self.row.kind
        return kind == "track" or (kind == "rest" and self.seconds >= MIN_RECORDED_REST_S)


@dataclass(frozen=True)
class History:
    folder: ListenerFolder
    plays: list[PlayRow]
    # The recordings that are there and hold something, oldest first.
    recordings: list[StoredRecording]
    scores: dict[str, list[float | None]]
    # The recordings that are there but cannot be read.
    damaged: list[RecordingRow]

    def recorded_seconds(self) -> Counter[str | None]:
        """By play."""
        seconds: Counter[str | None] = Counter()
        for stretch in self.recordings:
            seconds[stretch.row.play] += stretch.seconds
        return seconds


def read_history(home: ListenerFolder, with_scores: bool = False) -> History:
    with read_database(home) as log:
        plays, recordings = log.plays(), log.recordings()
        scores = {play.id: log.scores(play.id) for play in plays} if with_scores else {}
    stretches, damaged = [], []
    for recording in recordings:
        path = home.recordings / recording.file
        try:
            _, seconds = bdf.measure(path)
        except FileNotFoundError:
            continue
        except FrissonError:
            damaged.append(recording)
            continue
        if seconds:
            stretches.append(StoredRecording(recording, path, seconds))
    return History(home, plays, stretches, scores, damaged)
