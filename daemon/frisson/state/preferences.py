"""What was chosen while the daemon ran, and so outlives it: state.json."""

import json
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel

from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, NewerFormat
from frisson.process.files import replace_file
from frisson.settings import Settings
from frisson.state.folder import DEFAULT_LISTENER, StateFolder, listener_name

FORMAT_VERSION = 1
_MAX_BYTES = 2**16

Switch = Literal["record", "auto_skip"]
SWITCHES: tuple[Switch, ...] = ("record", "auto_skip")


class Preferences(BaseModel):
    format_version: int = FORMAT_VERSION
    listener: Annotated[str, AfterValidator(listener_name)] = DEFAULT_LISTENER
    # The switches that are on. Each listener consents for themself.
    switches: dict[str, list[Switch]] = {}
    # The settings as they were at the last start.
    configured: dict[str, str | bool] = {}
    # Of the last headset that streamed, for checking a model against.
    layout: Layout | None = None

    def is_on(self, switch: Switch) -> bool:
        return switch in self.switches.get(self.listener.casefold(), ())

    def set(self, switch: Switch, on: bool, listener: str | None = None) -> None:
        key = (listener or self.listener).casefold()
        others = [each for each in self.switches.get(key, ()) if each != switch]
        self.switches[key] = [*others, switch] if on else others

    def follow(self, settings: Settings) -> None:
        """The latest change wins: a setting overrides a switch only when it has changed."""
        given = {name: getattr(settings, name) for name in ("listener", *SWITCHES)}
        given = {name: value for name, value in given.items() if value is not None}
        changed = {name for name in given if given[name] != self.configured.get(name)}
        if "listener" in changed:
            self.listener = given["listener"]
        for switch in SWITCHES:
            if switch in changed:
                self.set(switch, given[switch], settings.listener or DEFAULT_LISTENER)
        self.configured = given


def read_preferences(path: Path) -> Preferences | None:
    """None if the file is damaged."""
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_MAX_BYTES))
        if document["format_version"] > FORMAT_VERSION:
            raise NewerFormat(path)
        return Preferences.model_validate(document)
    except FileNotFoundError:
        return Preferences()
    except NewerFormat:
        raise
    except (ValueError, LookupError, TypeError, RecursionError, FrissonError):
        return None


def preferences_in(folder: StateFolder) -> Preferences:
    return read_preferences(folder.choices) or Preferences()


def write_preferences(path: Path, choices: Preferences) -> None:
    replace_file(path, choices.model_dump_json(indent=2).encode())
