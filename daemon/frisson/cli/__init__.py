"""The `frisson` command line.

Each command in `COMMANDS` is a module here whose `configure(parser)` adds its arguments and names
the function to run. Only the chosen command's module is imported.
"""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from frisson import __version__
from frisson.cli.arguments import add_command
from frisson.process.command_line import Parser, exit_status, use_one_blas_thread
from frisson.process.logs import start_logging
from frisson.settings import Settings
from frisson.settings.loading import load_settings, warn_of_unknown_variables

# Each command's module and purpose.
COMMANDS = {
    "run": ("run", "score a stream of EEG each second"),
    "monitor": ("monitor", "show each sensor's contact, live"),
    "scan": ("scan", "list the Muse headsets in Bluetooth range"),
    "link": ("link", "print the page's link and its QR code"),
    "doctor": ("doctor", "check the whole setup"),
    "bench": ("bench", "measure the real-time margin"),
    "status": ("status", "show what the running daemon is doing"),
    "rate": ("rate", "rate the track that is playing, or an earlier one"),
    "unrate": ("unrate", "take back a rating, and restore the one that it replaced"),
    "picks": ("picks", "list the songs that you are likeliest to enjoy, and why"),
    "rest": ("rest", "record a baseline, in silence"),
    "undo": ("undo", "take back the last like or skip"),
    "learn": ("switch", "switch learning from ratings and skips on or off"),
    "record": ("switch", "switch the recording of EEG on or off"),
    "auto-skip": ("switch", "switch the carrying out of skips and likes on or off"),
    "pick-next": ("switch", "switch the queueing of picks on or off"),
    "share-stars": ("switch", "switch the sharing of ratings with MPD's other clients on or off"),
    "listener": ("listener", "say who is listening; a new name is a new listener"),
    "model": ("model", "install a model, or return to the one before"),
    "data": ("data", "list, export, back up, restore or erase a listener's data"),
    "serve-sync": ("serve_sync", "answer `frisson-train sync`, which runs this through ssh"),
}


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()  # before a command's module loads numpy
    words = sys.argv[1:] if argv is None else argv
    return exit_status("frisson", lambda: _run(parse(words)))


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = Parser(
        prog="frisson", description="Finds out whether your EEG follows your liking of music."
    )
    parser.add_argument("--version", action="version", version=f"frisson {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    chosen = next((word for word in words if word in COMMANDS), None)
    for name, (module, purpose) in COMMANDS.items():
        command = add_command(commands, name, purpose)
        if name == chosen:
            import_module(f"{__name__}.{module}").configure(command)
    return parser.parse_args(words)


def _run(arguments: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    flags = {name: value for name, value in given.items() if name in Settings.model_fields}
    settings = load_settings(flags, arguments.config)
    quiet = arguments.command != "run" and settings.log_level != "debug"
    start_logging("error" if quiet else settings.log_level)
    warn_of_unknown_variables()
    arguments.function(settings, arguments)
