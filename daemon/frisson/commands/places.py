"""Which state folder and which listener a command means."""

from frisson.errors import FrissonError
from frisson.settings import Settings
from frisson.state.choices import Choices, read_choices
from frisson.state.folder import DEFAULT_LISTENER, StateFolder


def state_folder(settings: Settings) -> StateFolder:
    if settings.state_dir is None:
        raise FrissonError("which state folder? Give the daemon's --state-dir, or its --config")
    return StateFolder(settings.state_dir)


def choices_in(folder: StateFolder) -> Choices:
    return read_choices(folder.choices) or Choices()


def listener_meant(settings: Settings, flag: str | None) -> str:
    """The one named on the command line, or else whoever is listening."""
    folder = state_folder(settings)
    if flag is None and folder.choices.exists():
        return choices_in(folder).listener
    return settings.listener or DEFAULT_LISTENER
