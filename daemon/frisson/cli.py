"""The `frisson` command."""

import argparse
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from frisson import __version__
from frisson.command import Parser, between, exit_status, use_one_blas_thread
from frisson.settings import Settings, flag_for, load_settings, warn_of_unknown_variables


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    return exit_status("frisson", lambda: _run(_parser().parse_args(argv)))


def _parser() -> Parser:
    parser = Parser(prog="frisson", description="EEG in, music liking out over MQTT.")
    parser.add_argument("--version", action="version", version=f"frisson {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str, settings: Iterable[str]) -> argparse.ArgumentParser:
        each = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}. Every setting is also a FRISSON_* "
            "variable and a key of the TOML file; flags win, then variables.",
        )
        each.add_argument("--config", type=Path, metavar="FILE", help="a TOML file of settings")
        for setting in settings:
            _add_setting(each, setting)
        return each

    command("run", "score a stream of EEG each second", Settings.model_fields)
    monitor = command("monitor", "show each sensor's contact, live", Settings.model_fields)
    monitor.add_argument(
        "--direct", action="store_true", help="open the source, even if a broker is configured"
    )
    scan = command("scan", "list the Muse headsets in Bluetooth range", ["ble_adapter"])
    scan.add_argument(
        "--seconds", type=between(0.1, 300, whole=False), default=5.0, help="default: %(default)s"
    )
    scan.add_argument("--json", action="store_true", help="print JSON and nothing else")
    return parser


def _add_setting(parser: argparse.ArgumentParser, name: str) -> None:
    field, flag = Settings.model_fields[name], flag_for(name)
    if field.description is None:
        return
    if field.annotation is bool:
        parser.add_argument(flag, action=argparse.BooleanOptionalAction, help=field.description)
        return
    default = "" if field.default is None else f" (default: {field.default})"
    parser.add_argument(flag, metavar=name.split("_")[-1].upper(), help=field.description + default)


def _run(arguments: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    flags = {name: value for name, value in given.items() if name in Settings.model_fields}
    settings = load_settings(flags, arguments.config)
    quiet = arguments.command != "run" and settings.log_level != "debug"
    level = "ERROR" if quiet else settings.log_level.upper()
    logging.basicConfig(format="%(levelname)s %(message)s", level=level)
    warn_of_unknown_variables()

    # These load numpy, which must come after the thread limit, and only what the command needs.
    if arguments.command == "scan":
        from frisson.scan import scan

        scan(settings.ble_adapter, arguments.seconds, arguments.json)
    elif arguments.command == "monitor":
        from frisson.monitor import monitor

        monitor(settings, arguments.direct)
    else:
        from frisson.outputs import open_output
        from frisson.service import run

        run(settings, open_output(settings))
