"""Which state folder and which listener a command means."""

import sys
from contextlib import suppress
from pathlib import Path

from frisson.bundle import Bundle, load_bundle
from frisson.errors import FrissonError, printable
from frisson.music.listener import DEFAULT_LISTENER
from frisson.settings import Settings
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.models import installed
from frisson.state.preferences import preferences_in
from frisson.state.recovery import damage_in_words


def state_folder(settings: Settings) -> StateFolder:
    if settings.state_dir is None:
        raise FrissonError("which state folder? Give the daemon's --state-dir, or its --config")
    return StateFolder(settings.state_dir)


def listener_folder(settings: Settings, flag: str | None) -> tuple[StateFolder, ListenerFolder]:
    """The state folder, and in it the folder of a listener who is known already."""
    state = state_folder(settings)
    return state, state.known_listener(listener_name_for(settings, flag))


def model_paths(settings: Settings, flag: str | None) -> list[Path]:
    """The listener's installed models, newest first, and then the one in the settings."""
    given = [settings.model] if settings.model else []
    if settings.state_dir is None:
        return given
    name = listener_name_for(settings, flag)
    is_theirs = name == (settings.listener or DEFAULT_LISTENER)
    return installed(state_folder(settings).listener(name)) + (given if is_theirs else [])


def bundle_in_use(settings: Settings, flag: str | None) -> Bundle | None:
    """The first of them that loads, since the daemon passes over a damaged one."""
    for path in model_paths(settings, flag):
        with suppress(FrissonError, OSError):
            return load_bundle(path)
    return None


def is_learning(settings: Settings, flag: str | None) -> bool:
    if settings.state_dir is None:
        return False
    return preferences_in(state_folder(settings)).is_on("learn", listener_name_for(settings, flag))


def listener_name_for(settings: Settings, flag: str | None) -> str:
    """The listener named on the command line, or else whoever is listening."""
    state = state_folder(settings)
    if flag is None and state.preferences.exists():
        return preferences_in(state).listener
    return settings.listener or DEFAULT_LISTENER


def warn_of_damage(state: StateFolder, folder: ListenerFolder) -> None:
    """For a command that reads the listener's plays, some of which may have been lost."""
    with state.as_owner():
        if damage := damage_in_words(folder):
            print(printable(f"Some plays may be missing: {damage}."), file=sys.stderr)


def bars_simulated_from_start(settings: Settings) -> bool:
    """Whether the signal is known to be a headset's before any has come, as only Bluetooth's is."""
    return settings.source == "ble" and not settings.allow_simulated
