"""The `frisson` command."""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path

from frisson import __version__
from frisson.command import Parser, exit_status, use_one_blas_thread
from frisson.settings import Settings, flag_for, load_settings, warn_of_unknown_variables


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    return exit_status("frisson", lambda: _run(_parser().parse_args(argv)))


def _parser() -> Parser:
    parser = Parser(prog="frisson", description="EEG in, music liking out over MQTT.")
    parser.add_argument("--version", action="version", version=f"frisson {__version__}")
    run = parser.add_subparsers(metavar="COMMAND", required=True).add_parser(
        "run",
        help="run the daemon",
        description="Score a stream of EEG each second. Every flag is also a FRISSON_* variable "
        "and a key of the TOML file; flags win, then variables.",
        argument_default=argparse.SUPPRESS,
    )
    run.add_argument("--config", type=Path, metavar="FILE", help="a TOML file of settings")
    for name, field in Settings.model_fields.items():
        if field.description is None:
            continue
        if field.annotation is bool:
            run.add_argument(
                flag_for(name), action=argparse.BooleanOptionalAction, help=field.description
            )
            continue
        default = ",".join(field.default) if isinstance(field.default, tuple) else field.default
        run.add_argument(
            flag_for(name),
            metavar=name.rpartition("_")[2].upper(),
            help=field.description + ("" if default is None else f" (default: {default})"),
        )
    return parser


def _run(arguments: argparse.Namespace) -> None:
    flags = vars(arguments)
    config = flags.pop("config", None)
    settings = load_settings(flags, config)
    logging.basicConfig(format="%(levelname)s %(message)s", level=settings.log_level.upper())
    warn_of_unknown_variables()

    from frisson import service  # loads numpy, which must come after the thread limit

    service.run(settings)
