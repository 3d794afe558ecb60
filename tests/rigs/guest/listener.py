"""A listener's data in the guest: making it, and checking it with none of Frisson's code."""

import json
import shutil
import sqlite3
import warnings
from contextlib import closing
from typing import NamedTuple

import edfio

from rigs.guest import service
from rigs.guest.machine import eventually

FOLDER = f"{service.STATE}/listeners/default"
DATABASE = f"{FOLDER}/listening.db"
# Shell functions. A rating is noted on the host once it has been acknowledged.
PRELUDE = f"""
post() {{
    local token=$(grep -oP '"token": *"\\K[^"]+' {service.STATE}/page.json)
    curl -sS -H "Authorization: Bearer $token" --data "$2" {service.PAGE}/api/$1
}}
play() {{
    local report='{{"id": "'$1'", "state": "playing"}}'
    if grep -q ^mqtt_host {service.SETTINGS}
    then mosquitto_pub -q 1 -t frisson/default/track/set -m "$report"
    else post track "$report"; fi
}}
acknowledge() {{ echo "$1 $2" >>/mnt/host/acknowledged; }}
rate_on_page() {{
    post request/rate '{{"track": "'$1'", "rating": '$2'}}' | grep '"ok"' && acknowledge "$@"
}}
rate_by_command() {{ frisson rate $2 --track $1 && acknowledge "$@"; }}
"""


class Stored(NamedTuple):
    """The database's version, each track's rating, and the bytes of each listed recording."""

    version: int
    ratings: dict[str, float]
    recordings: dict[str, bytes]

    def is_within(self, later):
        return all(
            ours.items() <= theirs.items() for ours, theirs in zip(self[1:], later[1:], strict=True)
        )


def stored(guest):
    """It fails unless the database is whole, and each recording opens with no warning."""
    copy = guest.share / "copy"
    shutil.rmtree(copy, ignore_errors=True)
    guest.run(
        f"""systemctl kill -s STOP frisson || true
        cp -r {FOLDER} /mnt/host/copy
        systemctl kill -s CONT frisson || true"""
    )
    with closing(sqlite3.connect(copy / "listening.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        (version,) = database.execute("PRAGMA user_version").fetchone()
        ratings = dict(database.execute("SELECT track, rating FROM plays WHERE rating NOT NULL"))
        listed = {file for (file,) in database.execute("SELECT file FROM recordings WHERE kept")}
    assert listed == {path.name for path in (copy / "recordings").iterdir()}
    with warnings.catch_warnings(action="error"):
        for file in listed:
            assert edfio.read_bdf(copy / "recordings" / file).signals[0].data.size >= 256
    return Stored(version, ratings, {f: (copy / "recordings" / f).read_bytes() for f in listed})


def acknowledged(guest):
    """The last rating of each track that was acknowledged."""
    (log := guest.share / "acknowledged").touch()
    return {track: float(rating) for track, rating in map(str.split, log.read_text().splitlines())}


def status(guest):
    """By the command, since the release has no page. It waits until the daemon answers."""

    def ask():
        answer = guest.run("frisson status --json", check=False)
        return answer.startswith("{") and json.loads(answer)

    return eventually(ask, "the daemon's status")


def listen(guest, ratings):
    """Records and rates a few seconds of each track. The headset is then switched off."""
    status(guest)
    guest.run(f"{PRELUDE}frisson record on; play {next(iter(ratings))}")
    guest.headset.in_range = True
    eventually(lambda: status(guest)["recording"]["active"], "a recording")
    for track, rating in ratings.items():
        guest.run(f"{PRELUDE}play {track}; sleep 2; rate_by_command {track} {rating}")
    guest.headset.in_range = False
    guest.run("systemctl restart frisson")
