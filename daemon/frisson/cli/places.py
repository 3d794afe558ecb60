"""Which state folder and which listener a command means."""

from pathlib import Path

from frisson.errors import FrissonError
from frisson.settings import Settings
from frisson.state.folder import DEFAULT_LISTENER, ListenerFolder, StateFolder
from frisson.state.models import installed
from frisson.state.preferences import preferences_in


def state_folder(settings: Settings) -> StateFolder:
    if settings.state_dir is None:
        raise FrissonError("which state folder? Give the daemon's --state-dir, or its --config")
    return StateFolder(settings.state_dir)


def home_meant(settings: Settings, flag: str | None) -> tuple[StateFolder, ListenerFolder]:
    """Of a listener who is known already."""
    folder = state_folder(settings)
    return folder, folder.known_listener(listener_meant(settings, flag))


def model_meant(settings: Settings, flag: str | None) -> Path | None:
    """The newest installed, or else the one in the settings."""
    if settings.state_dir is None:
        return settings.model
    name = listener_meant(settings, flag)
    given = settings.model if name == (settings.listener or DEFAULT_LISTENER) else None
    return next(iter(installed(state_folder(settings).listener(name))), given)


def listener_meant(settings: Settings, flag: str | None) -> str:
    """The one named on the command line, or else whoever is listening."""
    folder = state_folder(settings)
    if flag is None and folder.choices.exists():
        return preferences_in(folder).listener
    return settings.listener or DEFAULT_LISTENER
