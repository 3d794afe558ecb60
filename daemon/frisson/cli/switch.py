"""`frisson learn`, `record` and the like: set one of the current listener's switches."""

from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, bind
from frisson.cli.remote import ask
from frisson.settings import Settings

_NAMES = {
    "learn": "Learning",
    "record": "Recording",
    "auto-skip": "Auto-skip",
    "pick-next": "Pick-next",
    "share-stars": "Sharing stars",
}


def configure(parser: ArgumentParser) -> None:
    bind(parser, switch, DAEMON_SETTINGS)
    parser.add_argument("position", choices=("on", "off"))


def switch(settings: Settings, arguments: Namespace) -> None:
    ask(settings, arguments.command.replace("-", "_"), on=arguments.position == "on")
    print(f"{_NAMES[arguments.command]} is {arguments.position}.")
