"""The arguments that commands share: settings as flags, `--config` and `--json`."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.process.command_line import between
from frisson.settings import Settings
from frisson.settings.loading import flag_for

ALL_SETTINGS = tuple(Settings.model_fields)
# What it takes to reach a running daemon, and to find a listener's folder.
DAEMON_SETTINGS = ("id", "state_dir", *(name for name in ALL_SETTINGS if name.startswith("mqtt_")))
FOLDER_SETTINGS = ("state_dir", "listener")

RATING = between(int(LOWEST_RATING), int(HIGHEST_RATING), whole=False)


def add_command(commands: Any, name: str, purpose: str) -> ArgumentParser:
    description = f"{purpose[0].upper()}{purpose[1:]}."
    parser: ArgumentParser = commands.add_parser(name, help=purpose, description=description)
    return parser


def add_actions(parser: ArgumentParser) -> Any:
    """Make a command a group, to which `add_command` adds the actions."""
    return parser.add_subparsers(metavar="ACTION", required=True)


def bind(
    parser: ArgumentParser, function: Callable[[Settings, Namespace], None], settings: Iterable[str]
) -> None:
    """Say which function a command runs, and which settings it offers as flags."""
    parser.description = (
        f"{parser.description} Every setting is also a FRISSON_* "
        "variable and a key of the TOML file; flags win, then variables."
    )
    parser.set_defaults(function=function)
    group = parser.add_argument_group("settings")
    group.add_argument("--config", type=Path, metavar="FILE", help="a TOML file of settings")
    for setting in settings:
        _add_setting(group, setting)


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON and nothing else")


def _add_setting(group: Any, name: str) -> None:
    field, flag = Settings.model_fields[name], flag_for(name)
    if field.description is None:
        return
    if field.annotation in (bool, bool | None):
        group.add_argument(flag, action=BooleanOptionalAction, help=field.description)
        return
    default = f" (default: {field.default})" if isinstance(field.default, str | int | float) else ""
    group.add_argument(flag, metavar=name.split("_")[-1].upper(), help=field.description + default)
