"""`frisson rest`: have the running daemon take a baseline."""

from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, bind
from frisson.cli.remote import ask
from frisson.process.command_line import between
from frisson.settings import MAX_REST_S, MIN_RECORDED_REST_S, Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, rest, DAEMON_SETTINGS)
    parser.add_argument(
        "--seconds", type=between(MIN_RECORDED_REST_S, MAX_REST_S), help="default: 60"
    )


def rest(settings: Settings, arguments: Namespace) -> None:
    data = ask(settings, "rest", seconds=arguments.seconds)
    print(f"Sit still in silence, as you do when listening, for {data['seconds']} s.")
