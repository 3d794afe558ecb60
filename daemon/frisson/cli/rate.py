"""`frisson rate`: through the running daemon, or else straight into the database."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from frisson.api.client import Unreachable
from frisson.api.payloads import MAX_PLAYS_BACK
from frisson.cli.arguments import BROKER_SETTINGS, RATING, bind
from frisson.cli.remote import ask, track_in_words
from frisson.process.command_line import between
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, rate, (*BROKER_SETTINGS, "state_dir"))
    parser.add_argument(
        "rating", type=RATING, metavar="RATING", help="from 1 (dislike) to 5 (love)"
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--back", type=between(0, MAX_PLAYS_BACK), metavar="N", help="1 is the track before"
    )
    which.add_argument("--play", metavar="ID", help="a play from `frisson data list`")
    which.add_argument("--track", metavar="ID", help="the latest play of the player's track id")


def rate(settings: Settings, arguments: Namespace) -> None:
    which = {"back": arguments.back, "play": arguments.play, "track": arguments.track}
    try:
        data = ask(settings, "rate", rating=arguments.rating, **which)
    except Unreachable:
        # Only a daemon knows what plays now. With no broker to ask through, the database will do.
        if not settings.state_dir or (settings.broker and not (arguments.play or arguments.track)):
            raise
        data = _rate_directly(settings, arguments.rating, which)
    print(f"Rated {data['rating']:g}: {track_in_words(data['track'])}")
    if data["recorded"] or data.get("measured"):
        return
    if data.get("learn"):
        print("It has no EEG to learn from: that takes about 25 s of it with the headset on.")
    else:
        print("It has no EEG to learn from: that takes the headset, and `frisson learn on`.")


def _rate_directly(settings: Settings, rating: float, which: Mapping[str, Any]) -> dict[str, Any]:
    # Imported here, since they would slow every rating that goes through the daemon.
    from frisson.api.requests.rate import Rate, rate_in_database
    from frisson.cli.lookup import listener_folder
    from frisson.state.database import open_database
    from frisson.state.preferences import preferences_in

    state, folder = listener_folder(settings, None)
    with state.as_owner(), open_database(folder) as database:
        data: dict[str, Any] = rate_in_database(database, Rate(rating=rating, **which))
        if preferences_in(state).is_on("learn", folder.name):
            data["learn"] = True
            data["measured"] = data["measured"] or database.is_being_measured(data["track"]["play"])
    return data
