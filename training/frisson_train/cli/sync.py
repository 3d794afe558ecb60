"""`frisson-train sync`: updates the copy of a device's data, fits it, and offers to install."""

import os
import sys
import webbrowser
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from urllib.parse import quote

from frisson.bundle import load_bundle
from frisson.errors import FrissonError, counted, printable, shown
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.history import read_history
from frisson.state.models import files_of
from frisson.state.preferences import Preferences, save_preferences
from frisson_train.cli.rate import ask_about, unrated_songs
from frisson_train.sync.device import Device
from frisson_train.sync.mirror import Mirror, Outcome
from frisson_train.sync.ssh import Address


def run(arguments: Namespace) -> None:
    address = Address(arguments.host, arguments.frisson, arguments.state_dir, arguments.ssh_config)
    copy = StateFolder(arguments.copy or _default_copy(address))
    with closing(Device(address)) as device:
        listeners = device.ask("listeners")
        with _locked(copy):
            folder, outcome = _update(
                device, copy, listeners["names"], arguments.listener or listeners["current"]
            )
            _offer_to_rate(device, copy, folder)
            if arguments.fit:
                model = arguments.out or folder.path / "fitted"
                _fit(arguments, copy, folder, model)
                _offer_to_install(device, folder, model, outcome.installed, arguments.install)


def _default_copy(address: Address) -> Path:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    name = ":".join(filter(None, (address.host, address.state_dir)))
    return data / "frisson" / quote(name, safe="@")


@contextmanager
def _locked(copy: StateFolder) -> Iterator[None]:
    copy.path.mkdir(0o700, parents=True, exist_ok=True)
    if not copy.exists and any(copy.path.iterdir()):
        raise FrissonError(f"{copy.path} holds other files; give --copy a new folder, or a copy")
    with ExitStack() as stack:
        try:
            if sys.platform != "win32":
                stack.enter_context(copy.claimed())
        except FrissonError:
            raise FrissonError(
                f"another sync or a daemon is using {copy.path}; wait for it, or change --copy"
            ) from None
        yield


def _update(
    device: Device, copy: StateFolder, names: list[str], chosen: str
) -> tuple[ListenerFolder, Outcome]:
    """Update the chosen listener, and any other whom the copy holds. Nobody else is fetched."""
    there = {name.casefold(): name for name in names}
    folders = {folder.name.casefold(): folder for folder in copy.listeners()}
    if (key := chosen.casefold()) in there:
        folders[key] = copy.listener(there[key])
    outcomes = {}
    for name, folder in folders.items():
        before = device.received_bytes
        outcomes[name] = Mirror(device, folder).update(name in there)
        for line in _in_words(
            outcomes[name], device.host, name in there, device.received_bytes - before
        ):
            print(printable(f"{folder.name}: {line}"), flush=True)
    if key not in there:
        raise FrissonError(
            f"{device.host} has no listener {shown(chosen)}; it has {shown(', '.join(names))}"
        )
    save_preferences(copy, Preferences(listener=folders[key].name))
    print(printable(f"The copy is in {copy.path}"), flush=True)
    return folders[key], outcomes[key]


def _in_words(outcome: Outcome, host: str, is_there: bool, size: int) -> Iterator[str]:
    if outcome.erased_all:
        yield f"all was erased on {host}, and is now erased here too."
    if is_there:
        plays, files = counted(outcome.new, "new play"), counted(outcome.recordings, "recording")
        sent = counted(outcome.sent, "rating")
        yield f"fetched {plays} and {files} ({size / 1e6:.1f} MB), and sent {sent}."
    if outcome.damage:
        yield f"on {host}, {outcome.damage}."
    if count := outcome.overruled:
        yield f"{counted(count, 'rating')} made here gave way to a later change on {host}."
    if count := outcome.erased:
        yield f"erased {counted(count, 'play')} here too, as on {host}."
    if count := outcome.rated_here:
        yield f"kept {counted(count, 'play')} that you rated here, and {host} erased as unrated."
    if count := outcome.lost:
        yield (
            f"kept {counted(count, 'play')} that {host} lacks, with no record of an erasure; "
            "`frisson data erase` works on the copy too, with --state-dir."
        )


def _offer_to_rate(device: Device, copy: StateFolder, folder: ListenerFolder) -> None:
    if not (songs := unrated_songs(read_history(folder))):
        return
    unrated = f"There is no rating for {counted(len(songs), 'recorded song')}"
    if not sys.stdin.isatty():
        print(f"{unrated}; in a terminal, sync asks about them.", flush=True)
    elif _agrees(f"{unrated}. Rate now?") and ask_about(songs, copy, folder):
        device.wake()
        sent = Mirror(device, folder).update().sent
        print(f"Sent {counted(sent, 'rating')} to {device.host}.", flush=True)


def _fit(arguments: Namespace, copy: StateFolder, folder: ListenerFolder, model: Path) -> None:
    from frisson_train.cli import fit  # its libraries take seconds to load

    given = {"study": copy.path, "listener": folder.name, "out": model, "json": False}
    fit.run(Namespace(**{**vars(arguments), **given}))
    if sys.stdout.isatty() if arguments.open is None else arguments.open:
        webbrowser.open((model / "report.html").resolve().as_uri())


def _offer_to_install(
    device: Device, folder: ListenerFolder, model: Path, installed: str | None, install: bool | None
) -> None:
    bundle, where = load_bundle(model), printable(f"for {folder.name} on {device.host}")
    if bundle.id == installed:
        print(f"This model is installed already {where}.")
    elif not bundle.manifest.validated:
        print(f"It is not validated, so it was not installed {where}.")
    elif install or (install is None and sys.stdin.isatty() and _agrees(f"Install it {where}?")):
        device.wake()
        device.install(folder.name, files_of(model, bundle))
        print(f"Installed {bundle.id} {where}; `frisson model rollback` there takes it back.")
    else:
        print(f"It was not installed; --install puts it in use {where}.")


def _agrees(question: str) -> bool:
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        print()
        return False
