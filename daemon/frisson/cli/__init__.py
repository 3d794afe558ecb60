"""The `frisson` command line."""

import argparse
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from frisson import __version__
from frisson.process.command_line import Parser, between, exit_status, use_one_blas_thread
from frisson.process.logs import start_logging
from frisson.settings import (
    MAX_REST_S,
    MIN_RECORDED_REST_S,
    Settings,
    flag_for,
    load_settings,
    warn_of_unknown_variables,
)

_ALL = tuple(Settings.model_fields)
_TO_REACH = ("id", *(name for name in _ALL if name.startswith("mqtt_")))
_TO_FIND = ("state_dir", "listener")


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    return exit_status("frisson", lambda: _run(_parser().parse_args(argv)))


def _parser() -> Parser:
    parser = Parser(prog="frisson", description="EEG in, music liking out over MQTT.")
    parser.add_argument("--version", action="version", version=f"frisson {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    _command(commands, "run", "run:run", "score a stream of EEG each second", _ALL)
    monitor = _command(
        commands, "monitor", "monitor:monitor", "show each sensor's contact, live", _ALL
    )
    monitor.add_argument(
        "--direct", action="store_true", help="open the source, even if a broker is configured"
    )
    scan = _command(
        commands, "scan", "scan:scan", "list the Muse headsets in Bluetooth range", ["ble_adapter"]
    )
    scan.add_argument(
        "--seconds", type=between(0.1, 300, whole=False), default=5.0, help="default: %(default)s"
    )
    _add_json(scan)
    _add_json(_command(commands, "doctor", "doctor:doctor", "check the whole setup", _ALL))
    settings = ("model", *_TO_FIND)
    bench = _command(commands, "bench", "bench:bench", "measure the real-time margin", settings)
    bench.add_argument(
        "--seconds", type=between(1, 3600), default=200, help="of signal (default: %(default)s)"
    )
    _add_json(bench)
    _add_steering(commands)
    _add_model(_group(commands, "model", "install a model, or return to the one before"))
    _add_data(_group(commands, "data", "list, export or erase a listener's data"))
    return parser


def _add_steering(commands: Any) -> None:
    def steer(name: str, purpose: str, *more: str) -> argparse.ArgumentParser:
        function = f"steer:{name.replace('-', '_')}"
        return _command(commands, name, function, purpose, (*_TO_REACH, *more))

    rating = between(1, 5, whole=False)
    _add_json(steer("status", "show what the running daemon is doing"))
    rate = steer("rate", "rate the track that is playing, or an earlier one", "state_dir")
    rate.add_argument("rating", type=rating, metavar="RATING", help="from 1 (dislike) to 5 (love)")
    which = rate.add_mutually_exclusive_group()
    which.add_argument("--back", type=between(0, 10**6), metavar="N", help="1 is the track before")
    which.add_argument("--play", metavar="ID", help="a play from `frisson data list`")
    which.add_argument("--track", metavar="ID", help="the latest play of the player's track id")
    steer("rest", "record a baseline, in silence").add_argument(
        "--seconds", type=between(MIN_RECORDED_REST_S, MAX_REST_S), help="default: 60"
    )
    steer("undo", "take back the last like or skip").add_argument(
        "--rating", type=rating, help="what the track deserved"
    )
    for name, purpose in (
        ("record", "switch the recording of EEG on or off"),
        ("auto-skip", "switch the carrying out of skips and likes on or off"),
    ):
        steer(name, purpose).add_argument("position", choices=("on", "off"))
    steer("listener", "say who is listening; a new name is a new listener").add_argument(
        "name", metavar="NAME"
    )


def _add_model(commands: Any) -> None:
    install = _command(
        commands, "install", "model:install", "check a model, and put it in use", _TO_FIND
    )
    install.add_argument("folder", type=Path, metavar="DIR", help="from `frisson-train fit`")
    install.add_argument(
        "--force", action="store_true", help="even if it does not fit the headset last seen"
    )
    settings = (*_TO_FIND, "model")
    _command(commands, "rollback", "model:rollback", "return to the model before", settings)
    _add_json(_command(commands, "list", "model:list_", "list the models, newest first", _TO_FIND))


def _add_data(commands: Any) -> None:
    _add_json(_command(commands, "list", "data:list_", "list the stored plays", _TO_FIND))
    export = _command(commands, "export", "data:export", "copy it all out, as a study", _TO_FIND)
    export.add_argument("folder", type=Path, metavar="DIR", help="a new folder")
    erase = _command(commands, "erase", "data:erase", "erase data for good", _TO_FIND)
    what = erase.add_mutually_exclusive_group(required=True)
    what.add_argument("--play", metavar="ID", help="one play from `frisson data list`")
    what.add_argument("--unrated", action="store_true", help="all that no rating needs")
    what.add_argument("--all", action="store_true", help="the listener's data and models")
    erase.add_argument("--yes", action="store_true", help="do not ask")


def _group(commands: Any, name: str, purpose: str) -> Any:
    parser = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
    return parser.add_subparsers(metavar="ACTION", required=True)


def _command(
    commands: Any, name: str, function: str, purpose: str, settings: Iterable[str]
) -> argparse.ArgumentParser:
    """The function is a module of `frisson.cli`, and a name in it."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}. Every setting is also a FRISSON_* "
        "variable and a key of the TOML file; flags win, then variables.",
    )
    parser.set_defaults(function=function)
    group = parser.add_argument_group("settings")
    group.add_argument("--config", type=Path, metavar="FILE", help="a TOML file of settings")
    for setting in settings:
        _add_setting(group, setting)
    return parser


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON and nothing else")


def _add_setting(group: Any, name: str) -> None:
    field, flag = Settings.model_fields[name], flag_for(name)
    if field.description is None:
        return
    if field.annotation in (bool, bool | None):
        group.add_argument(flag, action=argparse.BooleanOptionalAction, help=field.description)
        return
    default = f" (default: {field.default})" if isinstance(field.default, str | int | float) else ""
    group.add_argument(flag, metavar=name.split("_")[-1].upper(), help=field.description + default)


def _run(arguments: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    flags = {name: value for name, value in given.items() if name in Settings.model_fields}
    settings = load_settings(flags, arguments.config)
    quiet = arguments.command != "run" and settings.log_level != "debug"
    start_logging("error" if quiet else settings.log_level)
    warn_of_unknown_variables()
    # These load numpy, which must come after the thread limit.
    module, _, function = arguments.function.partition(":")
    getattr(import_module(f"frisson.cli.{module}"), function)(settings, arguments)
