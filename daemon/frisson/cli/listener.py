"""`frisson listener`: say who is listening."""

from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, bind
from frisson.cli.remote import ask
from frisson.errors import printable
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, listener, DAEMON_SETTINGS)
    parser.add_argument("name", metavar="NAME")


def listener(settings: Settings, arguments: Namespace) -> None:
    data = ask(settings, "listener", name=arguments.name)
    print(printable(f"{data['name']} is listening, with {data['rated_tracks']} rated tracks."))
