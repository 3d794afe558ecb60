"""`frisson picks`: the songs that a listener is likeliest to enjoy. It needs no daemon."""

import asyncio
import json
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from frisson.api.local_client import LocalClient
from frisson.api.payloads import DEFAULT_PICKS, MAX_PICKS
from frisson.cli.arguments import DAEMON_SETTINGS, add_json, bind
from frisson.cli.lookup import bars_simulated_from_start, bundle_in_use, listener_folder
from frisson.cli.remote import ask, track_in_words
from frisson.errors import FrissonError, printable
from frisson.learning.trust import trusted_models
from frisson.listening.recommender import Recommender, Situation
from frisson.music.picked import as_m3u, worth_playing
from frisson.players.queues import Collection
from frisson.process.command_line import between
from frisson.settings import Settings
from frisson.state.database import Database, read_database
from frisson.state.export import picks_as_csv
from frisson.state.preferences import preferences_in
from frisson.state.signal_table import SignalTable
from frisson.state.summary import bundle_record


def configure(parser: ArgumentParser) -> None:
    bind(parser, picks, (*DAEMON_SETTINGS, "listener", "mpd_host", "mpd_port"))
    parser.add_argument(
        "--count", type=between(1, MAX_PICKS), default=DEFAULT_PICKS, help="default: %(default)s"
    )
    parser.add_argument("--m3u", type=Path, metavar="FILE", help="also save them as a playlist")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also save them as a table")
    parser.add_argument("--store", action="store_true", help="also store them as a playlist in MPD")
    add_json(parser)


def picks(settings: Settings, arguments: Namespace) -> None:
    data = _from_the_daemon(settings, arguments) or asyncio.run(_work_out(settings, arguments))
    for path, write in ((arguments.m3u, as_m3u), (arguments.csv, picks_as_csv)):
        if path:
            path.write_bytes(write(data["picks"]).encode())
    if arguments.json:
        print(json.dumps(data))
        return
    for pick in data["picks"]:
        print(f"{pick['estimate']:.1f} ± {pick['spread']:.1f}  {track_in_words(pick)}")
        print(printable(f"           {pick['why']}"))
    if not data["picks"]:
        print("There is nothing to pick from yet. Play and rate a few songs.")
    for path in filter(None, (arguments.m3u, arguments.csv)):
        print(printable(f"Wrote {path}"))
    if arguments.store:
        print("Stored them as a playlist in MPD.")
    if data["problem"]:
        print(printable(f"Note: {data['problem']}"))


def _from_the_daemon(settings: Settings, arguments: Namespace) -> dict[str, Any] | None:
    """A running daemon knows the player, and may hold its library already."""
    payload = {"count": arguments.count, "store": arguments.store}
    if settings.state_dir is None:
        return ask(settings, "picks", **payload)
    if not (arguments.listener or arguments.mpd_host or arguments.mpd_port):
        with suppress(FrissonError), closing(LocalClient(settings.state_dir)) as daemon:
            return daemon.ask("picks", payload)
    return None


async def _work_out(settings: Settings, arguments: Namespace) -> dict[str, Any]:
    state, folder = listener_folder(settings, arguments.listener)
    preferences, bundle = preferences_in(state), bundle_in_use(settings, arguments.listener)
    collections = _collections(settings)
    if arguments.store and not collections:
        raise FrissonError("only MPD keeps a playlist of picks; set mpd_host, or use --m3u")
    with state.as_owner(), read_database(folder) as database:

        async def read(job: Callable[[Database], Any]) -> Any:
            return job(database)

        learns = preferences.is_on("learn", folder.name)
        status = SignalTable(database).last_status() if learns else None
        record = bundle_record(database, bundle.id) if bundle else None
        trusted = trusted_models(status, bundle, record, bars_simulated_from_start(settings))
        situation = Situation(read, trusted, preferences.is_on("share_stars", folder.name))
        recommender = Recommender(collections)
        best = await recommender.best(situation, arguments.count)
    for collection in collections.values() if arguments.store else ():
        await collection.store_picks([pick["id"] for pick in worth_playing(best)])
    return {"picks": best, "problem": recommender.problem}


def _collections(settings: Settings) -> dict[str, Collection]:
    if settings.mpd is None:
        return {}
    from frisson.players.mpd import open_player

    player = open_player(settings, None, lambda _: None)
    return {player.name: player}
