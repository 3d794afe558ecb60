"""`frisson data`: list, export and erase what has been stored about a listener."""

import json
import os
import shutil
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from frisson.bundle import load_bundle
from frisson.cli.arguments import (
    FOLDER_SETTINGS,
    add_actions,
    add_command,
    add_json,
    bind,
)
from frisson.cli.lookup import listener_folder, model_path, state_folder
from frisson.errors import FrissonError, printable, shown
from frisson.learning.model import LEARNER
from frisson.messages import LearningState
from frisson.process.files import new_folder
from frisson.settings import Settings
from frisson.state.erasure import erase_play, erase_unrated
from frisson.state.export import export_study
from frisson.state.history import History, read_history
from frisson.state.preferences import preferences_in


def configure(parser: ArgumentParser) -> None:
    actions = add_actions(parser)
    listing = add_command(actions, "list", "list the stored plays")
    bind(listing, list_, FOLDER_SETTINGS)
    add_json(listing)
    exporting = add_command(actions, "export", "copy it all out, as a study")
    bind(exporting, export, FOLDER_SETTINGS)
    exporting.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    erasing = add_command(actions, "erase", "erase data for good")
    bind(erasing, erase, FOLDER_SETTINGS)
    what = erasing.add_mutually_exclusive_group(required=True)
    what.add_argument("--play", metavar="ID", help="one play from `frisson data list`")
    what.add_argument("--unrated", action="store_true", help="all that no rating needs")
    what.add_argument("--all", action="store_true", help="the listener's data and models")
    erasing.add_argument("--yes", action="store_true", help="do not ask")


def _history(settings: Settings, flag: str | None, with_scores: bool = False) -> History:
    state, folder = listener_folder(settings, flag)
    with state.as_owner():
        return read_history(folder, with_scores)


def _sealed(history: History, settings: Settings, flag: str | None) -> History:
    """Without the verdicts on unrated plays, but for those of a model that has passed its test."""
    passed: set[str] = set()
    if status := history.learning:
        if status["state"] == LearningState.VALIDATED:
            passed.add(LEARNER)
        tested, path = status["bundle"], model_path(settings, flag)
        if path and tested and tested["state"] == LearningState.DETECTED:
            with suppress(FrissonError, OSError):
                if (bundle := load_bundle(path)).manifest.validated and bundle.id == tested["id"]:
                    passed.add(bundle.id)
    plays = [
        play if play.rating or play.model in passed else play._replace(liking=None)
        for play in history.plays
    ]
    return replace(history, plays=plays)


def list_(settings: Settings, arguments: Namespace) -> None:
    history = _history(settings, arguments.listener)
    if preferences_in(state_folder(settings)).is_on("learn", history.folder.name):
        history = _sealed(history, settings, arguments.listener)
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
    state, folder = listener_folder(settings, arguments.listener)
    if arguments.all:
        _confirm(f"every recording, rating and model of {shown(folder.name)}", arguments.yes)
        # First, since a running daemon that opened it would put the folders back.
        folder.database.unlink(missing_ok=True)
        shutil.rmtree(folder.path)
        print("Erased. Copies of the folder, and exports, are not touched.")
        return
    what = "all that is unrated" if arguments.unrated else f"the play {shown(arguments.play)}"
    if arguments.unrated and preferences_in(state).is_on("learn", folder.name):
        what += ", with the skips and full plays that the learner learns from"
    _confirm(f"{what}, of {shown(folder.name)}", arguments.yes)
    with state.as_owner():
        erased = erase_unrated(folder) if arguments.unrated else erase_play(folder, arguments.play)
    print(f"Erased {erased.plays} plays and {erased.recordings} recordings.")


def _confirm(what: str, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise FrissonError(f"this would erase {what}; pass --yes to go ahead")
    if input(f"Erase {what}? [y/N] ").strip().lower() not in ("y", "yes"):
        raise FrissonError("nothing was erased")
