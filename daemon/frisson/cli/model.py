"""`frisson model`: install, list and roll back. A running daemon follows within seconds."""

import json
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from frisson.bundle import Bundle, load_bundle
from frisson.cli.arguments import (
    FOLDER_SETTINGS,
    add_actions,
    add_command,
    add_json,
    bind,
)
from frisson.cli.lookup import listener_folder, listener_name_for, state_folder
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, printable
from frisson.process.files import make_folder
from frisson.settings import Settings
from frisson.state import models
from frisson.state.folder import check_room_for_another
from frisson.state.preferences import preferences_in


def configure(parser: ArgumentParser) -> None:
    actions = add_actions(parser)
    installing = add_command(actions, "install", "check a model, and put it in use")
    bind(installing, install, FOLDER_SETTINGS)
    installing.add_argument("folder", type=Path, metavar="DIR", help="from `frisson-train fit`")
    installing.add_argument(
        "--force", action="store_true", help="even if it does not fit the headset last seen"
    )
    returning = add_command(actions, "rollback", "return to the model before")
    bind(returning, rollback, (*FOLDER_SETTINGS, "model"))
    listing = add_command(actions, "list", "list the models, newest first")
    bind(listing, list_, FOLDER_SETTINGS)
    add_json(listing)


def _described(bundle: Bundle) -> str:
    return printable(f"{bundle.id}, {bundle.manifest.method}. {bundle.manifest.validation.summary}")


def install(settings: Settings, arguments: Namespace) -> None:
    state = state_folder(settings)
    layout = None if arguments.force else preferences_in(state).layout
    bundle = models.checked(arguments.folder, layout)
    files = models.files_of(arguments.folder, bundle)
    make_folder(state.path)
    with state.as_owner():
        folder = state.listener(listener_name_for(settings, arguments.listener))
        if not folder.path.exists():
            check_room_for_another(len(state.listeners()))
        models.install(folder, files)
    print(f"Installed for {printable(folder.name)}: {_described(bundle)}")


def rollback(settings: Settings, arguments: Namespace) -> None:
    state, folder = listener_folder(settings, arguments.listener)
    installed = models.installed(folder)
    earlier = installed[1] if len(installed) > 1 else settings.model
    learns = preferences_in(state).is_on("learn", folder.name)
    if not installed or not (earlier or learns):
        raise FrissonError("there is no earlier model to return to; see `frisson model list`")
    successor = _described(models.checked(earlier, None)) if earlier else "the learner."
    with state.as_owner():
        kept = models.withdraw(installed[0])
    print(f"Back to {successor}")
    print(printable(f"The other is kept in {kept}"))


def list_(settings: Settings, arguments: Namespace) -> None:
    state, folder = listener_folder(settings, arguments.listener)
    layout, rows, lines = preferences_in(state).layout, [], []
    found = False
    for path in models.installed(folder):
        row, words, usable = _examined(path, layout)
        # As in the daemon, the newest that can be used is.
        in_use, found = usable and not found, found or usable
        installed = models.installed_at(path)
        rows.append({**row, "installed": installed, "in_use": in_use})
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(installed))
        lines.append(f"{when}  {'in use' * in_use:<6}  {printable(words)}")
    print(json.dumps(rows) if arguments.json else "\n".join(lines) or "No model is installed.")


def _examined(path: Path, layout: Layout | None) -> tuple[dict[str, Any], str, bool]:
    """An installed model's keys, the same in words, and whether it can score this signal."""
    try:
        bundle = load_bundle(path)
    except FrissonError as error:
        return {"folder": str(path), "problem": str(error)}, str(error), False
    keys = bundle.manifest.model_dump(include={"method", "validated", "validation"})
    row = {"folder": str(path), "id": bundle.id, **keys}
    try:
        models.checked(path, layout)
    except FrissonError as error:
        return row, f"{bundle.id}, {bundle.manifest.method}. Passed over: {error}", False
    return row, _described(bundle), True
