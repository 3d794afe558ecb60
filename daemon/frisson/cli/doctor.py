"""`frisson doctor`: each part of the setup, with a remedy for whatever fails."""

import asyncio
import json
import os
import platform
import shutil
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import cached_property
from typing import Any

from frisson import __version__
from frisson.api.client import Unreachable, connect
from frisson.cli.arguments import (
    ALL_SETTINGS,
    add_json,
    bind,
)
from frisson.cli.lookup import model_path
from frisson.errors import FrissonError, printable
from frisson.scoring.faults import advice
from frisson.settings import Settings
from frisson.sources import open_source
from frisson.state import models
from frisson.state.database import read_database
from frisson.state.folder import StateFolder
from frisson.state.preferences import preferences_in
from frisson.state.quota import used_bytes
from frisson.state.recorder import MB, RESERVE_BYTES

_PATIENCE_S = 5
# With the passwords, which mask themselves, these are kept out of what people paste in reports.
_PRIVATE = ("mqtt_username", "ble_device", "lsl_stream", "listener")
_MASK = "*" * 10


class Advice(Exception):
    """A check's finding that something works, but not as well as it could."""


class Checks:
    """The checks. Each returns what it found, or raises what is wrong with its remedy."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @cached_property
    def _status(self) -> dict[str, Any]:
        """The running daemon's status, or an empty one."""
        try:
            with connect(self._settings) as client:
                return client.status()
        except (FrissonError, OSError):
            return {}

    def settings(self) -> str:
        given = self._settings.model_dump(mode="json", exclude_defaults=True)
        pairs = (f"{name}={_MASK if name in _PRIVATE else value}" for name, value in given.items())
        return ", ".join(pairs) or "all defaults"

    def bluetooth(self) -> str:
        if self._settings.source != "ble":
            return "not used"
        from frisson.sources.ble.bluez import adapters

        try:
            found = asyncio.run(asyncio.wait_for(adapters(), _PATIENCE_S))
        except Exception as error:  # whatever D-Bus and the OS raise
            raise FrissonError(
                f"BlueZ does not answer ({str(error) or 'timed out'}); run `sudo systemctl start "
                "bluetooth`, and check that this user is in the group bluetooth"
            ) from None
        wanted = self._settings.ble_adapter
        if not (usable := {name: on for name, on in found.items() if wanted in (None, name)}):
            raise FrissonError(
                f"no adapter {wanted or 'is present'}; plug one in, or check ble_adapter"
            )
        if not any(usable.values()):
            raise FrissonError(
                "it is off; run `rfkill unblock bluetooth` and `bluetoothctl power on`"
            )
        return f"{min(name for name, on in usable.items() if on)} is on"

    def headset(self) -> str:
        if not self._status and self._settings.source == "lsl":
            return self._lsl_stream()
        if not self._status:
            try:
                open_source(self._settings).close()
            except FrissonError as error:
                if not self._settings.broker and "in use" in str(error):
                    raise Advice(
                        "the OSC port is taken; that is fine if the daemon has it"
                    ) from None
                raise
            return "the source opens; `frisson monitor` shows the contact"
        if self._status["headset"] != "streaming" or self._status["problem"]:
            remedy = self._status["problem"] or "switch the headset on, or start its app's stream"
            raise Advice(f"{self._status['headset']}; {remedy}")
        if faults := self._status.get("faults"):
            raise Advice("; ".join(f"{name}, {advice(fault)}" for name, fault in faults.items()))
        return "streaming"

    def _lsl_stream(self) -> str:
        from frisson.sources.lsl import source

        lsl = source.open_source(self._settings)
        try:
            header = lsl.find()
        except FrissonError as error:
            raise Advice(str(error)) from None
        return (
            f"an LSL stream answers, with {header.column_count} columns at {header.rate_hz:g} Hz; "
            "`frisson monitor` shows its channels and their contact"
        )

    def broker(self) -> str:
        if self._settings.broker is None:
            raise Advice("none, so nothing can be rated or steered; set mqtt_host")
        with connect(self._settings) as client:
            client.check_broker()
        if not self._status:
            raise Unreachable(
                f"it answers, but no daemon is online as {self._settings.topic_prefix}; "
                "run `sudo systemctl start frisson`, and see `journalctl -u frisson`"
            )
        return "the daemon is online"

    def player(self) -> str:
        if address := self._settings.mpd:
            from frisson.players.mpd import takes_stickers

            if not asyncio.run(takes_stickers(address, self._settings)):
                raise Advice("MPD cannot mark liked tracks; set sticker_file in mpd.conf")
            return "MPD answers"
        if problem := self._status.get("player_problem"):
            raise FrissonError(f"{problem}; start it, and check its topic")
        if self._status.get("player", "unknown") == "unknown":
            raise Advice("none has said what is playing; play a track, or see docs/players.md")
        return str(self._status["player"])

    def model(self) -> str:
        if (folder := model_path(self._settings, None)) is None:
            if not (learning := self._status.get("learning")):
                raise Advice("none yet; run `frisson learn on`, and rate what you hear")
            if learning["state"] != "validated":
                raise Advice(f"the learner's, which will not act. {learning['summary']}")
            return "the learner's, validated" + " on a simulated listener" * bool(
                learning["simulated"]
            )
        state = self._settings.state_dir
        layout = preferences_in(StateFolder(state)).layout if state else None
        manifest = models.checked(folder, layout).manifest
        if not manifest.validated:
            raise Advice("it is not validated, so it will not act; its report says what to do")
        if self._status.get("not_acting") == "failing":
            raise Advice("it no longer beats chance; fit it again on your newer ratings")
        return f"{manifest.method}, validated" + " on a simulated listener" * manifest.simulated

    def disk(self) -> str:
        if (path := self._settings.state_dir) is None:
            raise Advice("no state folder, so nothing can be recorded; set state_dir")
        nearest = next(part for part in (path, *path.absolute().parents) if part.exists())
        if not nearest.is_dir() or not os.access(nearest, os.R_OK | os.W_OK | os.X_OK):
            raise FrissonError(
                f"cannot write in {nearest}; run this with sudo, or change state_dir"
            )
        if (free := shutil.disk_usage(nearest).free) < RESERVE_BYTES:
            raise FrissonError("the disk is full, so nothing is recorded; free some space")
        state = StateFolder(path)
        for folder in state.listeners():
            with state.as_owner(), read_database(folder):
                pass
        if problem := self._status.get("recording", {}).get("problem"):
            raise FrissonError(problem)
        quota = self._settings.quota_mb
        return f"recordings take {used_bytes(state) // MB} of {quota} MB; {free // MB} MB is free"


def _outcome(check: Callable[[], str]) -> tuple[str, str]:
    try:
        return "ok", check()
    except Advice as advice:
        return "note", str(advice)
    except FrissonError as error:
        return "failed", str(error)
    except OSError as error:
        return "failed", f"{error}; check the path, or run this with sudo"


def configure(parser: ArgumentParser) -> None:
    bind(parser, doctor, ALL_SETTINGS)
    add_json(parser)


def doctor(settings: Settings, arguments: Namespace) -> None:
    checks, rows = Checks(settings), []
    if not arguments.json:
        print(f"frisson {__version__}, Python {platform.python_version()}, {platform.machine()}")
    for name in ("settings", "bluetooth", "headset", "broker", "player", "model", "disk"):
        result, detail = _outcome(getattr(checks, name))
        rows.append({"check": name, "result": result, "detail": detail})
        if not arguments.json:
            print(printable(f"{result:<7}{name:<10}{detail}"), flush=True)
    if arguments.json:
        print(json.dumps(rows))
    if any(row["result"] == "failed" for row in rows):
        raise SystemExit(1)
