"""Brings the copy of one listener's folder up to date, and sends back its ratings.

The ratings go first, since they alone exist only here. The database is replaced next, so that every
recording which then arrives is listed, and a later erasure finds it. Files appear by rename.
"""

import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from frisson.process.files import replace_file, set_aside
from frisson.state.backups import discard_backups
from frisson.state.database import DamagedDatabase, read_database
from frisson.state.erasure_log import Erasures, set_sync_id, sync_id
from frisson.state.folder import ListenerFolder
from frisson.state.later_ratings import LaterRating, forget_later_ratings, read_later_ratings
from frisson_train.progress import note, progress
from frisson_train.sync.device import Device
from frisson_train.sync.merge import merge

# FAT keeps times no finer.
_SAME_TIME_S = 2


@dataclass
class Outcome:
    """What one listener's sync did. The numbers count plays, but for `recordings`."""

    sent: int = 0
    # Rated here, and differently on the device since.
    overruled: int = 0
    new: int = 0
    recordings: int = 0
    erased: int = 0
    erased_all: bool = False
    # These two are in the copy alone; see `Merged`.
    rated_here: int = 0
    lost: int = 0
    # The id of the newest model on the device.
    installed: str | None = None
    # What became of a damaged database there.
    damage: str | None = None


class Mirror:
    """One listener's folder in the copy, and the device that it follows."""

    def __init__(self, device: Device, folder: ListenerFolder) -> None:
        self._device, self._folder = device, folder
        # What has not arrived whole.
        self._incoming = ListenerFolder(folder.name, folder.path / ".incoming")

    def update(self, is_on_device: bool = True) -> Outcome:
        folder, outcome = self._folder, Outcome()
        if (own := sync_id(folder)) and own in self._erasures()["all"]:
            self._erase_all()
            outcome.erased_all = True
        if not is_on_device:
            with read_database(folder) as copy:
                outcome.lost = len(copy.plays())
            return outcome
        described = self._device.ask("describe", listener=folder.name)
        folder.make()
        set_sync_id(folder, described["id"])
        self._incoming.path.mkdir(0o700, exist_ok=True)
        self._set_aside_if_damaged()
        self._fetch_database()
        self._send_ratings(outcome)
        listed = self._replace_database(outcome)
        described = self._device.ask("describe", listener=folder.name)
        outcome.installed, outcome.damage = described["model"], described.get("damage")
        outcome.recordings = self._fetch_recordings(listed, described["recordings"])
        shutil.rmtree(self._incoming.path)
        return outcome

    def _erasures(self) -> Erasures:
        erasures: Erasures = self._device.ask("erasures", listener=self._folder.name)["erasures"]
        return erasures

    def _erase_all(self) -> None:
        """The sync id goes last, so that a cut leaves the erasure to be done again."""
        for path in list(self._folder.path.iterdir()):
            if path != self._folder.sync_id:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        shutil.rmtree(self._folder.path)

    def _set_aside_if_damaged(self) -> None:
        try:
            with read_database(self._folder):
                pass
        except DamagedDatabase:
            if self._folder.database.exists():
                aside = set_aside(self._folder.database)
                note(f"The copy's database was damaged, and is kept as {aside}")
            discard_backups(self._folder)  # they came from the device, whose database is newer

    def _fetch_database(self) -> None:
        self._fetch(self._folder.database, "database")

    def _fetch(self, path: Path, verb: str, **request: object) -> Path | None:
        """The device's version of a file, among the incoming ones. None if it has gone."""
        incoming = self._incoming.path / path.name
        if path.exists() and not incoming.exists():
            shutil.copy(path, incoming)
        arrived = self._device.fetch(incoming, verb, listener=self._folder.name, **request)
        return incoming if arrived else None

    def _send_ratings(self, outcome: Outcome) -> None:
        with read_database(self._folder) as copy, read_database(self._incoming) as device:
            ours, theirs = copy.plays(), {play.id: play for play in device.plays()}
        later = set(read_later_ratings(self._folder))
        # A copy whose database was set aside still has these.
        unlisted = theirs.keys() - {play.id for play in ours}
        ratings = [
            entry for entry in sorted(later, key=lambda e: e.rated) if entry.play in unlisted
        ]
        ratings += [LaterRating(p.id, p.rating, p.rated) for p in ours if p.rating and p.rated]
        differing = [r for r in ratings if r.play in theirs and theirs[r.play].rating != r.rating]
        newer = [r for r in differing if (theirs[r.play].rated or 0) < r.rated]
        outcome.overruled = len(later.intersection(differing).difference(newer))
        if newer:
            answer = self._device.ask("rate", listener=self._folder.name, ratings=newer)
            outcome.sent = answer["taken"]
            self._fetch_database()

    def _replace_database(self, outcome: Outcome) -> list[str]:
        """Returns the names of the recordings that it lists."""
        # Asked for after the snapshot, so that they explain all that is missing from it.
        folder, erasures = self._folder, self._erasures()
        with read_database(folder) as copy, read_database(self._incoming) as device:
            outcome.new = len({p.id for p in device.plays()} - {p.id for p in copy.plays()})
            merged = merge(copy, device, erasures)
            snapshot, recordings = device.connection.serialize(), device.recordings()
        for name in merged.unlisted:
            for place in (folder.recordings, self._incoming.path):
                (place / name).unlink(missing_ok=True)
        if merged.erased:
            discard_backups(folder)  # a copy that was made by hand has the device's
        replace_file(folder.database, snapshot, 0o600)
        forget_later_ratings(folder, merged.erased)
        outcome.erased, outcome.lost = len(merged.erased), len(merged.lost)
        outcome.rated_here = len(merged.rated_here)
        return [recording.file for recording in recordings]

    def _fetch_recordings(self, listed: list[str], there: Mapping[str, Sequence[float]]) -> int:
        """Fetch those that are new or have changed, and return their number."""
        paths = (self._folder.recordings / name for name in listed if name in there)
        fetched = 0
        for path in progress([p for p in paths if _differs(p, *there[p.name])], "Fetching", "file"):
            if incoming := self._fetch(path, "recording", name=path.name):
                # The time from before the transfer, so that a change during it shows next time.
                os.utime(incoming, (there[path.name][1],) * 2)
                incoming.replace(path)
                fetched += 1
        return fetched


def _differs(path: Path, size: float, changed: float) -> bool:
    if not path.exists():
        return True
    status = path.stat()
    return status.st_size != size or abs(status.st_mtime - changed) > _SAME_TIME_S
