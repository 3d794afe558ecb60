"""`frisson data`: list, export, move and erase what has been stored about a listener."""

import json
import os
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import closing, suppress
from pathlib import Path

from frisson.api.client import Unreachable
from frisson.api.local_client import LocalClient
from frisson.cli.arguments import (
    FOLDER_SETTINGS,
    add_actions,
    add_command,
    add_json,
    bind,
)
from frisson.cli.lookup import (
    bundle_in_use,
    is_learning,
    listener_folder,
    state_folder,
    warn_of_damage,
)
from frisson.errors import FrissonError, counted, printable, shown
from frisson.music.play import Ending
from frisson.process.files import make_folder, new_file, new_folder
from frisson.settings import Settings
from frisson.state.archive import restore_archive, write_archive
from frisson.state.backups import back_up
from frisson.state.database import open_database, read_database
from frisson.state.erasure import erase_listener, erase_play, erase_unrated
from frisson.state.export import export_study
from frisson.state.folder import StateFolder
from frisson.state.history import measure_recordings, read_history
from frisson.state.listing import Disclosure, ListedPlay, listed
from frisson.state.signal_table import SignalTable


def configure(parser: ArgumentParser) -> None:
    actions = add_actions(parser)
    listing = add_command(actions, "list", "list the stored plays")
    bind(listing, list_, FOLDER_SETTINGS)
    add_json(listing)
    exporting = add_command(actions, "export", "copy it all out, as a study")
    bind(exporting, export, FOLDER_SETTINGS)
    exporting.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    saving = add_command(actions, "backup", "save it all in one file, for another card")
    bind(saving, backup, FOLDER_SETTINGS)
    saving.add_argument("file", type=Path, metavar="FILE", help="a new zip file")
    restoring = add_command(actions, "restore", "add the listener in a backup")
    bind(restoring, restore, FOLDER_SETTINGS)
    restoring.add_argument("file", type=Path, metavar="FILE", help="from `frisson data backup`")
    erasing = add_command(actions, "erase", "erase data for good")
    bind(erasing, erase, FOLDER_SETTINGS)
    what = erasing.add_mutually_exclusive_group(required=True)
    what.add_argument("--play", type=printable, metavar="ID", help="a play in `frisson data list`")
    what.add_argument("--unrated", action="store_true", help="all that no rating needs")
    what.add_argument("--all", action="store_true", help="the listener's data and models")
    erasing.add_argument("--yes", action="store_true", help="do not ask")


def list_(settings: Settings, arguments: Namespace) -> None:
    state, folder = listener_folder(settings, arguments.listener)
    warn_of_damage(state, folder)
    bundle = bundle_in_use(settings, arguments.listener)
    learns = is_learning(settings, arguments.listener)
    with state.as_owner(), read_database(folder) as database:
        disclosure = Disclosure.of(learns, SignalTable(database).last_status(), bundle)
        rows = database.plays()
        plays = listed(database, folder, rows, disclosure)
        others, _ = measure_recordings(folder, database.recordings_of(None))
    if arguments.json:
        print(json.dumps({"listener": folder.name, "plays": plays}))
        return
    print("play        started           EEG    rating  liking  ending    track")
    for row, play in zip(rows, plays, strict=True):
        print(printable(f"{_columns(play)}{row.name}"))
    rated = sum(row.rating is not None for row in rows)
    seconds = sum(play["eeg_s"] for play in plays) + sum(other.seconds for other in others)
    totals = f"{counted(len(rows), 'play')}, {rated} rated, "
    totals += f"{counted(round(seconds / 60), 'minute')} of EEG"
    if any(play["liking"] and not play["validated"] for play in plays):
        totals += ". A liking with ? is not validated, and may be noise."
    print(printable(f"{folder.name}: {totals}"))


def _columns(play: ListedPlay) -> str:
    when = time.strftime("%Y-%m-%d %H:%M", time.localtime(play["started"]))
    eeg = "{}:{:02}".format(*divmod(play["eeg_s"], 60))
    rating, liking = (f"{play[key]:.2g}" if play[key] else "-" for key in ("rating", "liking"))
    liking += "?" if play["liking"] and not play["validated"] else ""
    ending = "by model" if play["ending"] == Ending.AUTO_SKIPPED else play["ending"] or "-"
    return f"{play['id']}  {when}  {eeg:<6} {rating:<7} {liking:<7} {ending:<9} "


def export(settings: Settings, arguments: Namespace) -> None:
    state, folder = listener_folder(settings, arguments.listener)
    warn_of_damage(state, folder)
    with state.as_owner():
        history, out = read_history(folder, with_scores=True), arguments.folder
    with new_folder(out):
        export_study(history, out)
    _give_to_sudoer(out, *out.rglob("*"))
    print(f"Wrote {_in_words(len(history.plays), len(history.recordings))} to {out}")


def backup(settings: Settings, arguments: Namespace) -> None:
    (state, folder), out = listener_folder(settings, arguments.listener), arguments.file
    warn_of_damage(state, folder)
    with new_file(out) as file, state.as_owner():
        write_archive(folder, file)
    _give_to_sudoer(out)
    print(printable(f"Wrote the plays, ratings, recordings and models of {folder.name} to {out}"))


def restore(settings: Settings, arguments: Namespace) -> None:
    state = state_folder(settings)
    make_folder(state.path)
    with arguments.file.open("rb") as file, state.as_owner():
        folder = restore_archive(state, file, arguments.listener)
        history = read_history(folder)
    stored = _in_words(len(history.plays), len(history.recordings))
    rated = counted(sum(play.rating is not None for play in history.plays), "rating")
    print(printable(f"Restored {stored} of {folder.name}, with {rated}."))
    print(
        "Choose them with `frisson listener`, and set their switches, such as `frisson learn on`."
    )


def _give_to_sudoer(*paths: Path) -> None:
    if os.geteuid() == 0 and "SUDO_UID" in os.environ:
        for path in paths:
            os.chown(path, int(os.environ["SUDO_UID"]), int(os.environ.get("SUDO_GID", -1)))


def erase(settings: Settings, arguments: Namespace) -> None:
    state, folder = listener_folder(settings, arguments.listener)
    if arguments.all:
        _confirm(f"every recording, rating and model of {shown(folder.name)}", arguments.yes)
        _have_daemon_forget(state, listener=folder.name)
        synced = folder.sync_id.exists()
        erase_listener(state, folder)
        print("Erased. Copies of the folder, and exports, are not touched.")
        if synced:
            print("A copy that `frisson-train sync` keeps is erased at its next sync.")
        return
    what = "all that is unrated" if arguments.unrated else f"the play {shown(arguments.play)}"
    if arguments.unrated and is_learning(settings, arguments.listener):
        what += ", with the skips and full plays that the learner learns from"
    if arguments.unrated and folder.set_aside():
        what += ", and the damaged log that is set aside, with any recordings that only it lists"
    _confirm(f"{what}, of {shown(folder.name)}", arguments.yes)
    _have_daemon_forget(state, listener=folder.name, play=arguments.play, unrated=arguments.unrated)
    with state.as_owner(), open_database(folder) as database:
        if arguments.unrated:
            erased = erase_unrated(database, folder)
        else:
            erased = erase_play(database, folder, arguments.play)
    with state.as_owner():
        back_up(folder)
    print(f"Erased {_in_words(*erased)}.")


def _have_daemon_forget(state: StateFolder, **which: object) -> None:
    """A running daemon would otherwise store its latest plays again."""
    with suppress(Unreachable), closing(LocalClient(state.path)) as daemon:
        daemon.ask("forget", which)


def _in_words(plays: int, recordings: int) -> str:
    return f"{counted(plays, 'play')} and {counted(recordings, 'recording')}"


def _confirm(what: str, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise FrissonError(f"this would erase {what}; pass --yes to go ahead")
    if input(f"Erase {what}? [y/N] ").strip().lower() not in ("y", "yes"):
        raise FrissonError("nothing was erased")
