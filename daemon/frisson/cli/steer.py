"""The commands that steer a running daemon: status, rate, rest, undo, and the switches."""

import json
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from frisson.api.client import Unreachable, daemon_of
from frisson.errors import printable
from frisson.scoring.faults import advice
from frisson.settings import Settings

_NOT_ACTING = {
    "no_model": "there is no model",
    "not_validated": "the model is not validated",
    "failing": "the model no longer beats chance; fit it again",
    "no_thresholds": "the model is not sure enough of any score",
    "missing_sensors": "the model is not sure enough with the sensors that work",
}


def named(track: Mapping[str, Any]) -> str:
    tags = " - ".join(filter(None, (track["artist"], track["title"])))
    return printable(tags or track["id"])


def _ask(settings: Settings, verb: str, **payload: object) -> dict[str, Any]:
    with daemon_of(settings) as daemon:
        data = daemon.ask(verb, {key: value for key, value in payload.items() if value is not None})
    if data.get("saved") is False:
        print("This could not be saved in a state folder, so it holds until the daemon restarts.")
    return data


def status(settings: Settings, arguments: Namespace) -> None:
    with daemon_of(settings) as daemon:
        now = daemon.status()
    if arguments.json:
        print(json.dumps(now))
        return
    model, recording, record = now["model"], now["recording"], now["track_record"]
    contact = ", ".join(f"{name} {state}" for name, state in (now["contact"] or {}).items())
    used = f"{recording['used_mb']} of {recording['quota_mb']} MB"
    rows = {
        "Listener": [now["listener"]],
        "Headset": [now["headset"], contact, now["problem"]],
        **{name: [advice(fault)] for name, fault in (now.get("faults") or {}).items()},
        "Player": [now["player"], now["track"] and named(now["track"]), now["player_problem"]],
        "Recording": ["on" if recording["on"] else "off", used, recording["problem"]],
        "Rated": [f"{now['rated_tracks']} tracks, {now['trainable_tracks']} of them with EEG"],
        "Model": [
            f"{model['method']}. {model['validation']['summary']}" if model else "none",
            now["model_problem"],
        ],
        "Since then": [record and f"{record['standing']} over {record['tracks']} new tracks"],
        "Auto-skip": ["on" if now["auto_skip"] else "off", _NOT_ACTING.get(now["not_acting"])],
    }
    for name, parts in rows.items():
        if any(parts):
            print(printable(f"{name + ':':<12}{'; '.join(filter(None, parts))}"))


def rate(settings: Settings, arguments: Namespace) -> None:
    which = {"back": arguments.back, "play": arguments.play, "track": arguments.track}
    try:
        data = _ask(settings, "rate", rating=arguments.rating, **which)
    except Unreachable:
        # Only a daemon knows what plays now. With no broker to ask it through, its log will do.
        if not settings.state_dir or (settings.broker and not (arguments.play or arguments.track)):
            raise
        from frisson.cli.data import rate_directly

        data = rate_directly(settings, arguments.rating, which)
    print(f"Rated {data['rating']:g}: {named(data['track'])}")
    if not data["recorded"]:
        print("It has no EEG to train on: that takes the headset, and `frisson record on`.")


def rest(settings: Settings, arguments: Namespace) -> None:
    data = _ask(settings, "rest", seconds=arguments.seconds)
    print(f"Sit still in silence, as you do when listening, for {data['seconds']} s.")


def undo(settings: Settings, arguments: Namespace) -> None:
    data = _ask(settings, "undo", rating=arguments.rating)
    outcome = "Took back" if data["reversed"] else "Noted as wrong"
    print(f"{outcome} the {data['action']} of {named(data['track'])}")


def record(settings: Settings, arguments: Namespace) -> None:
    _ask(settings, "record", on=arguments.position == "on")
    print(f"Recording is {arguments.position}.")


def auto_skip(settings: Settings, arguments: Namespace) -> None:
    _ask(settings, "auto_skip", on=arguments.position == "on")
    print(f"Auto-skip is {arguments.position}.")


def listener(settings: Settings, arguments: Namespace) -> None:
    data = _ask(settings, "listener", name=arguments.name)
    print(printable(f"{data['name']} is listening, with {data['rated_tracks']} rated tracks."))
