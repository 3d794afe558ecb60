"""`frisson data`: list, export and erase what has been stored about a listener."""

import json
import os
import shutil
import sys
import time
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from frisson.api.payloads import Rate
from frisson.api.requests import rate_in_log
from frisson.cli.places import home_meant
from frisson.errors import FrissonError, printable, shown
from frisson.process.files import new_folder
from frisson.settings import Settings
from frisson.state.database import open_database
from frisson.state.export import export_study
from frisson.state.history import History, read_history
from frisson.state.quota import unrated


def _history(settings: Settings, flag: str | None, with_scores: bool = False) -> History:
    folder, home = home_meant(settings, flag)
    with folder.as_owner():
        return read_history(home, with_scores)


def list_(settings: Settings, arguments: Namespace) -> None:
    history = _history(settings, arguments.listener)
    seconds = history.recorded_seconds()
    if arguments.json:
        plays = [{**play._asdict(), "eeg_s": seconds[play.id]} for play in history.plays]
        print(json.dumps({"listener": history.folder.name, "plays": plays}))
        return
    print("play        started           EEG    rating  liking  track")
    for play in history.plays:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(play.started))
        eeg = "{}:{:02}".format(*divmod(seconds[play.id], 60))
        rating, liking = (f"{value:.2g}" if value else "-" for value in (play.rating, play.liking))
        print(printable(f"{play.id}  {when}  {eeg:<6} {rating:<7} {liking:<7} {play.name}"))
    rated = sum(play.rating is not None for play in history.plays)
    minutes = sum(seconds.values()) / 60
    totals = f"{len(history.plays)} plays, {rated} rated, {minutes:.0f} minutes of EEG"
    print(printable(f"{history.folder.name}: {totals}"))


def export(settings: Settings, arguments: Namespace) -> None:
    history, out = _history(settings, arguments.listener, with_scores=True), arguments.folder
    with new_folder(out):
        export_study(history, out)
    if os.geteuid() == 0 and "SUDO_UID" in os.environ:
        for path in (out, *out.rglob("*")):
            os.chown(path, int(os.environ["SUDO_UID"]), int(os.environ.get("SUDO_GID", -1)))
    print(f"Wrote {len(history.plays)} plays and {len(history.recordings)} recordings to {out}")


def erase(settings: Settings, arguments: Namespace) -> None:
    folder, home = home_meant(settings, arguments.listener)
    if arguments.all:
        _confirm(f"every recording, rating and model of {shown(home.name)}", arguments.yes)
        shutil.rmtree(home.path)
        print("Erased. Copies of the folder, and exports, are not touched.")
        return
    what = f"the play {shown(arguments.play)}" if arguments.play else "all that is unrated"
    _confirm(f"{what}, of {shown(home.name)}", arguments.yes)
    with folder.as_owner(), open_database(home) as log:
        if arguments.play:
            plays = log.plays("id = ?", arguments.play)
            if not plays:
                raise FrissonError(
                    f"there is no play {shown(arguments.play)}; see `frisson data list`"
                )
            recordings = [each for each in log.recordings() if each.play == arguments.play]
        else:
            plays, recordings = log.plays("rating IS NULL AND NOT undone"), unrated(log)
        for recording in recordings:
            (home.recordings / recording.file).unlink(missing_ok=True)
            log.erase_recording(recording.file)
        for play in plays:
            log.erase_play(play.id)
    print(f"Erased {len(plays)} plays and {len(recordings)} recordings.")


def _confirm(what: str, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise FrissonError(f"this would erase {what}; pass --yes to go ahead")
    if input(f"Erase {what}? [y/N] ").strip().lower() not in ("y", "yes"):
        raise FrissonError("nothing was erased")


def rate_directly(settings: Settings, rating: float, which: Mapping[str, Any]) -> dict[str, Any]:
    folder, home = home_meant(settings, None)
    with folder.as_owner(), open_database(home) as log:
        return rate_in_log(log, Rate(rating=rating, **which))
