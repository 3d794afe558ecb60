"""Checks of the setup, each with a remedy for what it finds. They rest on the daemon's status."""

import asyncio
import os
import shutil
import sys
from collections.abc import AsyncIterator, Mapping
from typing import Any, Literal, TypedDict

from frisson.errors import FrissonError, counted
from frisson.messages import NotActing
from frisson.scoring.faults import advice
from frisson.settings import Settings
from frisson.state.folder import RESERVE_BYTES
from frisson.state.recorder import MB

_PATIENCE_S = 5
SIMULATED_MODEL = (
    "the model comes from a simulated listener, so it does not act on a headset's signal; "
    "remove it with `frisson model rollback`, or if it is the learner's, listen under a new name. "
    "For a test, set allow_simulated"
)


class Advice(Exception):
    """A check's finding that something works, but not as well as it could."""


class Finding(TypedDict):
    """One check's outcome."""

    check: str
    result: Literal["ok", "note", "failed"]
    detail: str


class Checks:
    """Each check returns what it found, or raises what is wrong with its remedy.

    These are light enough for the daemon to run on itself. `frisson doctor` adds heavier ones.
    """

    def __init__(self, settings: Settings, status: Mapping[str, Any]) -> None:
        """The status is empty if no daemon is running."""
        self._settings, self._status = settings, status

    async def findings(self) -> AsyncIterator[Finding]:
        for name in ("bluetooth", "headset", "broker", "player", "model", "disk", "storing"):
            try:
                yield Finding(check=name, result="ok", detail=await getattr(self, name)())
            except Advice as note:
                yield Finding(check=name, result="note", detail=str(note))
            except FrissonError as error:
                yield Finding(check=name, result="failed", detail=str(error))
            except OSError as error:
                detail = f"{error}; check the path, or run this with sudo"
                yield Finding(check=name, result="failed", detail=detail)

    async def bluetooth(self) -> str:
        if "ble" not in (self._settings.source, self._status.get("source")):
            return "not used"
        if sys.platform != "linux":
            raise Advice("not checked on this system; `frisson scan` shows whether it works")
        from frisson.sources.ble.bluez import adapters

        try:
            found = await asyncio.wait_for(adapters(), _PATIENCE_S)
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
                "it is off; run `sudo rfkill unblock bluetooth` and `bluetoothctl power on`"
            )
        return f"{min(name for name, on in usable.items() if on)} is on"

    async def headset(self) -> str:
        if self._status["headset"] != "streaming" or self._status["problem"]:
            remedy = self._status["problem"] or "switch the headset on, or start its app's stream"
            raise Advice(f"{self._status['headset']}; {remedy}")
        if faults := self._status.get("faults"):
            raise Advice("; ".join(f"{name}, {advice(fault)}" for name, fault in faults.items()))
        return "streaming"

    async def broker(self) -> str:
        if self._settings.broker is None:
            return "none; only Home Assistant and some players need one"
        if problem := self._status.get("broker_problem"):
            raise FrissonError(problem)
        return "the daemon is online"

    async def player(self) -> str:
        if address := self._settings.mpd:
            from frisson.players.mpd import takes_stickers

            if not await takes_stickers(address, self._settings):
                raise Advice(
                    "MPD cannot mark liked tracks; set sticker_file in mpd.conf (Mopidy has no way)"
                )
            return "MPD answers"
        if problem := self._status.get("player_problem"):
            has_remedy = ";" in problem
            raise FrissonError(problem + "; start it, and check its settings" * (not has_remedy))
        if self._status.get("player", "unknown") == "unknown":
            raise Advice("none has said what is playing; play a track, or see docs/players.md")
        return str(self._status["player"])

    async def model(self) -> str:
        if problem := self._status.get("model_problem"):
            raise FrissonError(problem)
        if model := self._status.get("model"):
            return self._judge_bundle(model)
        if not (learning := self._status.get("learning")):
            raise Advice(
                "none yet; switch learning on (`frisson learn on`), and rate what you hear"
            )
        if learning["state"] != "validated":
            raise Advice(f"the learner's, which will not act. {learning['summary']}")
        return self._validated("the learner's", learning["simulated"])

    def _judge_bundle(self, model: Mapping[str, Any]) -> str:
        if not model["validated"]:
            raise Advice("it is not validated, so it will not act; its report says what to do")
        if self._status.get("not_acting") == NotActing.FAILING:
            raise Advice("it no longer beats chance; fit it again on your newer ratings")
        return self._validated(model["method"], model["simulated"])

    def _validated(self, name: str, simulated: bool) -> str:
        if simulated and self._bars_simulated():
            raise Advice(SIMULATED_MODEL)
        return f"{name}, validated" + " on a simulated listener" * simulated

    def _bars_simulated(self) -> bool:
        return self._status.get("not_acting") == NotActing.SIMULATED

    async def disk(self) -> str:
        if (path := self._settings.state_dir) is None:
            raise Advice("no state folder, so nothing can be rated or recorded; set state_dir")
        nearest = next(part for part in (path, *path.absolute().parents) if part.exists())
        if not nearest.is_dir() or not os.access(nearest, os.R_OK | os.W_OK | os.X_OK):
            raise FrissonError(
                f"cannot write in {nearest}; run this with sudo, or change state_dir"
            )
        if (free := shutil.disk_usage(nearest).free) < RESERVE_BYTES:
            raise FrissonError("the disk is full, so nothing is recorded; free some space")
        used_mb, quota_mb = self._used_mb(), self._settings.quota_mb
        if problem := self._status.get("recording", {}).get("problem"):
            raise FrissonError(problem)
        return f"recordings take {used_mb} of {quota_mb} MB; {free // MB} MB is free"

    def _used_mb(self) -> int:
        return int(self._status["recording"]["used_mb"])

    async def storing(self) -> str:
        """Whether a rating would teach a model anything."""
        learns, records, rated = self._storing()
        if learns or records:
            kept = ["the learner's signals"] * learns + ["the EEG"] * records
            return f"each play is stored with {' and '.join(kept)}"
        wasted = f"{counted(rated, 'track')} rated so far, but " if rated else ""
        raise Advice(
            f"{wasted}learning and recording are off, so a rating has no EEG to learn from; "
            "switch one on (`frisson learn on`)"
        )

    def _storing(self) -> tuple[bool, bool, int]:
        """Whether learning and recording are on, and how many tracks are rated."""
        status = self._status
        return status.get("learn", False), status["recording"]["on"], status["rated_tracks"]
