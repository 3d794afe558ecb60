"""`frisson status`: what the running daemon is doing."""

import json
from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, add_json, bind
from frisson.cli.remote import connect, track_in_words
from frisson.cli.wording import (
    NOT_ACTING,
    NOT_PICKING,
    Payload,
    code_in_words,
    liking_in_words,
    verdict_in_words,
)
from frisson.errors import counted, printable
from frisson.scoring.faults import advice
from frisson.settings import Settings

# The parts of one line. Those that are empty are left out, and so is a line with none.
Parts = list[str | None]


def configure(parser: ArgumentParser) -> None:
    bind(parser, status, DAEMON_SETTINGS)
    add_json(parser)


def status(settings: Settings, arguments: Namespace) -> None:
    with connect(settings) as daemon:
        now = daemon.status()
        print(json.dumps(now) if arguments.json else in_words(now, daemon.score()))


def in_words(now: Payload, score: Payload | None) -> str:
    """The lines for a status and a score. A key that an older daemon lacks is optional here."""
    model, recording, record = now["model"], now["recording"], now["track_record"]
    contact = ", ".join(f"{name} {state}" for name, state in (now["contact"] or {}).items())
    used = f"{recording['used_mb']} of {recording['quota_mb']} MB"
    rows: dict[str, Parts] = {
        "Listener": [now["listener"]],
        "Headset": [now["headset"], contact, now["problem"]],
        **{name: [advice(fault)] for name, fault in (now.get("faults") or {}).items()},
        "Broker": [now.get("broker_problem")],
        "Player": [
            now["player"],
            now["track"] and track_in_words(now["track"]),
            now["player_problem"],
        ],
        "Liking": [liking_in_words(score) if score else None],
        "Last track": [verdict_in_words(now, score)],
        "Recording": ["on" if recording["on"] else "off", used, recording["problem"]],
        "Rated": _rated(now),
        "Last rated": _last_rating(now.get("last_rating")),
        "Learning": [(now.get("learning") or {}).get("summary", "off")],
        "Model": [
            f"{model['method']}. {model['validation']['summary']}" if model else "none installed",
            now["model_problem"],
        ],
        "Since then": [
            record
            and f"{code_in_words(record['standing'], {})} over "
            + counted(record["tracks"], "new track")
        ],
        "Auto-skip": [
            "on" if now["auto_skip"] else "off",
            code_in_words(now["not_acting"], NOT_ACTING),
        ],
        "Pick-next": [*_picking(now), now.get("pick_problem")] if "pick_next" in now else [],
    }
    return "\n".join(
        printable(f"{name + ':':<12}{'; '.join(filter(None, parts))}")
        for name, parts in rows.items()
        if any(parts)
    )


def _rated(now: Payload) -> Parts:
    rated, learns = now["rated_tracks"], now.get("learn")
    kept = "recorded" if learns else "with EEG"
    parts: Parts = [f"{counted(rated, 'track')}, {now['trainable_tracks']} of them {kept}"]
    if rated and not (learns or now["recording"]["on"]):
        switch = "learn" if "learn" in now else "record"
        parts.append(
            "learning and recording are off, so a new rating has no EEG to learn from; "
            f"run `frisson {switch} on`"
        )
    return parts


def _last_rating(change: Payload | None) -> Parts:
    if change is None:
        return []
    rating, replaced = change["rating"], change["replaced"]
    words = "taken back" if rating is None else f"{rating:g}"
    was = f", was {replaced:g}" if replaced not in (None, rating) else ""
    return [words + was, track_in_words(change["track"])]


def _picking(now: Payload) -> Parts:
    if not now["pick_next"]:
        return ["off"]
    if pick := now.get("pick"):
        return ["on", f"next is {track_in_words(pick)}, about {pick['estimate']:.1f}", pick["why"]]
    why_not = code_in_words(now.get("not_picking"), NOT_PICKING)
    return ["on", why_not and f"no pick, as {why_not}"]
