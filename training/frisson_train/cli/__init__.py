"""The `frisson-train` command line.

`arguments` holds the table of commands and their flags. Each command is a module with
`run(arguments)`, which is imported only when that command is chosen.
"""

from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from frisson import __version__
from frisson.errors import FrissonError
from frisson.process.command_line import Parser, exit_status, use_one_blas_thread


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    return exit_status("frisson-train", lambda: _run(_parser().parse_args(argv)))


def _run(arguments: Namespace) -> None:
    try:
        import_module(f"{__name__}.{arguments.module}").run(arguments)
    except ModuleNotFoundError as error:
        raise FrissonError(
            f"{error.name} is not installed; install Frisson with its `train` extra, as in "
            "pip install '.[train]'"
        ) from None


def _parser() -> Parser:
    # It loads numpy, which must come after the thread limit.
    from frisson_train.cli.arguments import COMMANDS

    parser = Parser(prog="frisson-train", description="Fit and check models for Frisson.")
    parser.add_argument("--version", action="version", version=f"frisson {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (module, add_arguments, purpose) in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        command.set_defaults(module=module)
        add_arguments(command)
    return parser
