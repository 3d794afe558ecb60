"""state.json: what was chosen while the daemon ran, kept for its next start."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BaseModel

from frisson.eeg.layout import Layout
from frisson.errors import FrissonError, NewerFormat
from frisson.music.listener import DEFAULT_LISTENER, listener_name
from frisson.process.files import load_versioned, replace_file, set_aside
from frisson.settings import Settings
from frisson.state.folder import StateFolder

log = logging.getLogger(__name__)

FORMAT_VERSION = 3
_MAX_BYTES = 2**16

Switch = Literal["record", "auto_skip", "learn", "pick_next", "share_stars"]
SWITCHES: tuple[Switch, ...] = get_args(Switch)
# The version of the file that added each.
_ADDED_IN = {"learn": 2, "pick_next": 3, "share_stars": 3}


class Preferences(BaseModel):
    """Who is listening, each listener's switches, and the headset last seen."""

    format_version: int = 1
    listener: Annotated[str, AfterValidator(listener_name)] = DEFAULT_LISTENER
    # The switches that are on. Each listener consents for themself.
    switches: dict[str, list[Switch]] = {}
    # The settings as they were at the last start.
    configured: dict[str, str | bool] = {}
    # Of the last headset that streamed, for checking a model against.
    layout: Layout | None = None

    def is_on(self, switch: Switch, listener: str | None = None) -> bool:
        return switch in self.switches.get((listener or self.listener).casefold(), ())

    def set(self, switch: Switch, on: bool, listener: str | None = None) -> None:
        key = (listener or self.listener).casefold()
        others = [other for other in self.switches.get(key, ()) if other != switch]
        self.switches[key] = [*others, switch] if on else others

    def forget_all_but(self, listeners: Iterable[str]) -> bool:
        """Drop erased listeners, of whom not even the name is kept. Returns whether any went."""
        erased = self.switches.keys() - map(str.casefold, listeners)
        for name in erased:
            del self.switches[name]
        return bool(erased)

    def follow(self, settings: Settings) -> None:
        """Apply the settings that have changed since the last start, so that the latest wins."""
        given = {name: getattr(settings, name) for name in ("listener", *SWITCHES)}
        given = {name: value for name, value in given.items() if value is not None}
        changed = {name for name in given if given[name] != self.configured.get(name)}
        if "listener" in changed:
            self.listener = given["listener"]
        for switch in SWITCHES:
            if switch in changed:
                self.set(switch, given[switch], settings.listener or DEFAULT_LISTENER)
        self.configured = given


def load_preferences(folder: StateFolder, settings: Settings) -> Preferences:
    """The preferences for a starting daemon. A damaged file is set aside."""
    stored = _read(folder.preferences)
    before = stored or Preferences()
    preferences = before.model_copy(deep=True)
    preferences.follow(settings)
    if stored is None:
        # Someone may have switched off what the settings switch on.
        preferences.switches = {}
        aside = set_aside(folder.preferences)
        log.warning("%s is damaged, so every switch is off", aside)
    with suppress(OSError):  # a full disk is no reason not to score
        folder.listener(preferences.listener).make()
        if preferences != before:
            save_preferences(folder, preferences)
    return preferences


def preferences_in(folder: StateFolder) -> Preferences:
    """The preferences for a command, which changes nothing: the defaults if they are damaged."""
    return _read(folder.preferences) or Preferences()


def save_preferences(folder: StateFolder, preferences: Preferences) -> None:
    folder.listener(preferences.listener).make()
    # The oldest version that can hold them, so that an upgrade can be rolled back.
    on = (switch for switches in preferences.switches.values() for switch in switches)
    version = max((_ADDED_IN.get(switch, 1) for switch in on), default=1)
    versioned = preferences.model_copy(update={"format_version": version})
    replace_file(folder.preferences, versioned.model_dump_json(indent=2).encode())


def _read(path: Path) -> Preferences | None:
    """None if the file is damaged."""
    try:
        with path.open("rb") as file:
            document = load_versioned(file.read(_MAX_BYTES), FORMAT_VERSION, path)
        return Preferences.model_validate(document)
    except FileNotFoundError:
        return Preferences()
    except NewerFormat:
        raise
    except (ValueError, LookupError, TypeError, RecursionError, FrissonError):
        return None
