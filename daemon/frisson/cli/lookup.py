"""Which state folder and which listener a command means."""

from contextlib import suppress
from pathlib import Path

from frisson.bundle import Bundle, load_bundle
from frisson.errors import FrissonError
from frisson.music.listener import DEFAULT_LISTENER
from frisson.settings import Settings
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.models import installed
from frisson.state.preferences import preferences_in


def state_folder(settings: Settings) -> StateFolder:
    if settings.state_dir is None:
        raise FrissonError("which state folder? Give the daemon's --state-dir, or its --config")
    return StateFolder(settings.state_dir)


def listener_folder(settings: Settings, flag: str | None) -> tuple[StateFolder, ListenerFolder]:
    """The state folder, and in it the folder of a listener who is known already."""
    state = state_folder(settings)
    return state, state.known_listener(listener_name_for(settings, flag))


def model_path(settings: Settings, flag: str | None) -> Path | None:
    """The listener's newest installed model, or else the one in the settings."""
    if settings.state_dir is None:
        return settings.model
    name = listener_name_for(settings, flag)
    given = settings.model if name == (settings.listener or DEFAULT_LISTENER) else None
    return next(iter(installed(state_folder(settings).listener(name))), given)


def bundle_in_use(settings: Settings, flag: str | None) -> Bundle | None:
    """None also if it does not load."""
    with suppress(FrissonError, OSError):
        return load_bundle(path) if (path := model_path(settings, flag)) else None
    return None


def listener_name_for(settings: Settings, flag: str | None) -> str:
    """The listener named on the command line, or else whoever is listening."""
    state = state_folder(settings)
    if flag is None and state.preferences.exists():
        return preferences_in(state).listener
    return settings.listener or DEFAULT_LISTENER
