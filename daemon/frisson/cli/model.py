"""`frisson model`: a running daemon sees each change within seconds."""

import json
from argparse import Namespace

from frisson.bundle import Bundle, load_bundle
from frisson.cli.places import home_meant, listener_meant, state_folder
from frisson.errors import FrissonError, printable
from frisson.settings import Settings
from frisson.state import models
from frisson.state.folder import check_room_for_another
from frisson.state.preferences import preferences_in


def _described(bundle: Bundle) -> str:
    return printable(f"{bundle.id}, {bundle.manifest.method}. {bundle.manifest.validation.summary}")


def install(settings: Settings, arguments: Namespace) -> None:
    folder = state_folder(settings)
    layout = None if arguments.force else preferences_in(folder).layout
    bundle = models.checked(arguments.folder, layout)
    files = models.files_of(arguments.folder, bundle)
    folder.path.mkdir(0o700, parents=True, exist_ok=True)
    with folder.as_owner():
        home = folder.listener(listener_meant(settings, arguments.listener))
        if not home.path.exists():
            check_room_for_another(len(folder.listeners()))
        models.install(home, files)
    print(f"Installed for {printable(home.name)}: {_described(bundle)}")


def rollback(settings: Settings, arguments: Namespace) -> None:
    folder, home = home_meant(settings, arguments.listener)
    installed = models.installed(home)
    earlier = installed[1] if len(installed) > 1 else settings.model
    if not installed or earlier is None:
        raise FrissonError("there is no earlier model to return to; see `frisson model list`")
    bundle = models.checked(earlier, None)
    with folder.as_owner():
        kept = models.withdraw(installed[0])
    print(f"Back to {_described(bundle)}")
    print(printable(f"The other is kept in {kept}"))


def list_(settings: Settings, arguments: Namespace) -> None:
    _, home = home_meant(settings, arguments.listener)
    rows = []
    for path in models.installed(home):
        try:
            bundle = load_bundle(path)
        except FrissonError as error:
            rows.append(({"folder": str(path), "problem": str(error)}, printable(str(error))))
            continue
        keys = bundle.manifest.model_dump(include={"method", "validated", "validation"})
        rows.append(({"folder": str(path), "id": bundle.id, **keys}, _described(bundle)))
    if arguments.json:
        print(json.dumps([row for row, _ in rows]))
    else:
        print("\n".join(line for _, line in rows) or "No model is installed.")
