"""`frisson status`: what the running daemon is doing."""

import json
from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, add_json, bind
from frisson.cli.remote import connect, track_in_words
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


def configure(parser: ArgumentParser) -> None:
    bind(parser, status, DAEMON_SETTINGS)
    add_json(parser)


def status(settings: Settings, arguments: Namespace) -> None:
    with connect(settings) as daemon:
        now = daemon.status()
    if arguments.json:
        print(json.dumps(now))
        return
    model, recording, record = now["model"], now["recording"], now["track_record"]
    contact = ", ".join(f"{name} {state}" for name, state in (now["contact"] or {}).items())
    used = f"{recording['used_mb']} of {recording['quota_mb']} MB"
    kept = "recorded" if now.get("learn") else "with EEG"
    rows = {
        "Listener": [now["listener"]],
        "Headset": [now["headset"], contact, now["problem"]],
        **{name: [advice(fault)] for name, fault in (now.get("faults") or {}).items()},
        "Player": [
            now["player"],
            now["track"] and track_in_words(now["track"]),
            now["player_problem"],
        ],
        "Recording": ["on" if recording["on"] else "off", used, recording["problem"]],
        "Rated": [f"{now['rated_tracks']} tracks, {now['trainable_tracks']} of them {kept}"],
        "Learning": [(now.get("learning") or {}).get("summary", "off")],
        "Model": [
            f"{model['method']}. {model['validation']['summary']}" if model else "none installed",
            now["model_problem"],
        ],
        "Since then": [record and f"{record['standing']} over {record['tracks']} new tracks"],
        "Auto-skip": ["on" if now["auto_skip"] else "off", _NOT_ACTING.get(now["not_acting"])],
    }
    for name, parts in rows.items():
        if any(parts):
            print(printable(f"{name + ':':<12}{'; '.join(filter(None, parts))}"))
