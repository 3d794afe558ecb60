"""`frisson unrate`: take a rating back, through the running daemon or else in the database."""

from argparse import ArgumentParser, Namespace
from typing import Any

from frisson.api.client import Unreachable
from frisson.cli.arguments import DAEMON_SETTINGS, bind
from frisson.cli.remote import ask, track_in_words
from frisson.errors import printable
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, unrate, DAEMON_SETTINGS)
    parser.add_argument("--play", metavar="ID", help="without it, the play that was last rated")


def unrate(settings: Settings, arguments: Namespace) -> None:
    try:
        data = ask(settings, "unrate", play=arguments.play)
    except Unreachable:
        if not (settings.state_dir and arguments.play):
            raise
        data = _unrate_directly(settings, arguments.play)
    outcome = "Not rated any more" if data["rating"] is None else f"Back to {data['rating']:g}"
    print(f"{outcome}: {track_in_words(data['track'])}")


def _unrate_directly(settings: Settings, play: str) -> dict[str, Any]:
    from frisson.api.requests.unrate import unrate_in_database
    from frisson.cli.lookup import listener_folder
    from frisson.state.database import open_database

    state, folder = listener_folder(settings, None)
    with state.as_owner(), open_database(folder) as database:
        return unrate_in_database(database, printable(play))
