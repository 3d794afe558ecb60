"""`frisson rate`: through the running daemon, or else straight into the database."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from frisson.api.client import Unreachable
from frisson.api.payloads import MAX_PLAYS_BACK, parse
from frisson.cli.arguments import DAEMON_SETTINGS, RATING, bind
from frisson.cli.remote import ask, track_in_words
from frisson.errors import printable
from frisson.process.command_line import between
from frisson.settings import Settings


def configure(parser: ArgumentParser) -> None:
    bind(parser, rate, DAEMON_SETTINGS)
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
    except Unreachable as error:
        # Only a daemon knows what plays now. For a play that is named, the database will do.
        counts_back = arguments.back is not None and not settings.broker
        if not settings.state_dir:
            raise
        if not (arguments.play or arguments.track or counts_back):
            raise Unreachable(f"{error}; or name a play from `frisson data list`") from None
        data = _rate_directly(settings, arguments.rating, which)
    print(f"Rated {data['rating']:g}: {track_in_words(data['track'])}")
    if data.get("replaced") not in (None, data["rating"]):
        play = printable(data["track"]["play"])
        print(f"It was {data['replaced']:g}; `frisson unrate --play {play}` brings that back.")
    if data.get("trainable", data["recorded"]) or data.get("measured"):
        return
    remedy = "" if data.get("learn") else ", and `frisson learn on` or `frisson record on`"
    print(f"It has no EEG to learn from: that takes about 25 s of it with the headset on{remedy}.")


def _rate_directly(settings: Settings, rating: float, which: Mapping[str, Any]) -> dict[str, Any]:
    # Imported here, since they would slow every rating that goes through the daemon.
    from frisson.api.requests.rate import Rate, rate_in_database
    from frisson.cli.lookup import listener_folder
    from frisson.state.database import open_database
    from frisson.state.preferences import preferences_in

    state, folder = listener_folder(settings, None)
    request = parse(Rate, json.dumps({"rating": rating, **which}).encode())
    with state.as_owner(), open_database(folder) as database:
        data = rate_in_database(database, request, guessed=request.back is not None)
        return {**data, "learn": preferences_in(state).is_on("learn", folder.name)}
