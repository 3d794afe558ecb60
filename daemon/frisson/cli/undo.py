"""`frisson undo`: take back the last like or skip."""

from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, RATING, bind
from frisson.cli.remote import ask, track_in_words
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, undo, DAEMON_SETTINGS)
    parser.add_argument("--rating", type=RATING, help="what the track deserved")


def undo(settings: Settings, arguments: Namespace) -> None:
    data = ask(settings, "undo", rating=arguments.rating)
    outcome = "Took back" if data["reversed"] else "Noted as wrong"
    print(f"{outcome} the {data['action']} of {track_in_words(data['track'])}")
