"""MPD, and servers that speak its protocol."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any

from mpd import CommandError, MPDError
from mpd.asyncio import MPDClient

from frisson.errors import FrissonError
from frisson.messages import Action
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import MAX_TEXT, Track
from frisson.players import OnReport
from frisson.process.tasks import in_background
from frisson.settings import Settings

log = logging.getLogger(__name__)

# Our own name, so that ratings made by hand in other clients are left alone.
STICKER = "frisson_like"
_ANSWER_S = 5.0
# A dead peer never ends an `idle`, so ask anyway this often.
_HEARTBEAT_S = 30.0
_RETRY_S = (1, 2, 5, 10)
# An answer older than this no longer says what is playing now.
_FRESH_S = 1.0
_STATES = {"play": PlayerState.PLAYING, "pause": PlayerState.PAUSED}
_FAILURES = (MPDError, OSError, ValueError, LookupError)


def report_of(status: Mapping[str, Any], song: Mapping[str, Any]) -> PlayerReport:
    state = _STATES.get(status.get("state", ""))
    if state is None or "file" not in song:
        return PlayerReport(Mpd.name, PlayerState.STOPPED)
    title, artist, station = (_tag(song.get(name, "")) for name in ("title", "artist", "name"))
    duration = float(status.get("duration") or song.get("time") or 0)
    if duration or "://" not in song["file"]:
        position = float(status.get("elapsed", 0))
        return PlayerReport(
            Mpd.name,
            state,
            Track(song["file"], title, artist, _tag(song.get("album", ""))),
            position,
            duration,
        )
    # Radio. Between songs the title is empty, or the station's own name.
    music = bool(title) and title != station
    if not artist and " - " in title:
        artist, _, title = title.partition(" - ")
    return PlayerReport(
        Mpd.name, state, Track(f"{song['file']}#{title}", title, artist), music=music
    )


def _tag(value: str | list[str]) -> str:
    return (", ".join(value) if isinstance(value, list) else value).strip()[:MAX_TEXT]


class _Client(MPDClient):  # type: ignore[misc]
    def _MPDClient__idle_result(self, result: object) -> None:
        # On a lost connection the library's callback raises, after it has told its callers.
        with suppress(*_FAILURES, TypeError, asyncio.CancelledError):
            super()._MPDClient__idle_result(result)

    async def _MPDClient__run(self) -> None:
        # Python 3.11 can lose its cancellation; it then trips over the closed connection.
        with suppress(AttributeError, NameError):
            await super()._MPDClient__run()


@asynccontextmanager
async def connected(address: tuple[str, int], settings: Settings) -> AsyncIterator[Any]:
    client = _Client()
    try:
        async with asyncio.timeout(_ANSWER_S):
            await client.connect(*address)
            if settings.mpd_password:
                await client.password(settings.mpd_password.get_secret_value())
        yield client
    finally:
        client.disconnect()


def _problem(error: Exception) -> str:
    cause = str(error) or "no answer"
    return f"cannot follow MPD ({cause}); check that it runs, and the mpd_ settings"


async def takes_stickers(address: tuple[str, int], settings: Settings) -> bool:
    try:
        async with asyncio.timeout(_ANSWER_S), connected(address, settings) as client:
            await client.status()
            return "sticker" in await client.commands()
    except _FAILURES as error:
        raise FrissonError(_problem(error)) from None


async def _ask_current(client: Any) -> PlayerReport:
    async with asyncio.timeout(_ANSWER_S):
        while True:
            song, status = await client.currentsong(), await client.status()
            # Otherwise the track changed between the two questions.
            if song.get("id") == status.get("songid"):
                return report_of(status, song)


def _can_skip(report: PlayerReport, track: Track) -> bool:
    # Radio has no duration, and there `next` would leave the station.
    remaining = (report.duration or 0) - (report.position or 0)
    return (
        report.track == track and report.state is PlayerState.PLAYING and remaining > 2 * _FRESH_S
    )


class Mpd:
    """Follows MPD on one connection, and opens another for each command."""

    name = "mpd"

    def __init__(self, address: tuple[str, int], settings: Settings, on_report: OnReport) -> None:
        self._address, self._settings, self._on_report = address, settings, on_report
        self._failures = 0
        self.problem: str | None = None

    def start(self) -> None:
        in_background(self._run())

    async def _run(self) -> None:
        while True:
            try:
                async with connected(self._address, self._settings) as client:
                    await self._follow(client)
            except _FAILURES as error:
                if self.problem is None:
                    log.warning("%s", _problem(error))
                self.problem = _problem(error)
            self._on_report(PlayerReport(self.name, PlayerState.UNKNOWN))
            await asyncio.sleep(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
            self._failures += 1

    async def _follow(self, client: Any) -> None:
        changed = asyncio.Event()

        async def watch() -> None:
            with suppress(*_FAILURES):  # the next question fails too, and says why
                async for _ in client.idle(["player"]):
                    changed.set()
            changed.set()

        watching = asyncio.create_task(watch())
        try:
            while True:
                changed.clear()
                report = await _ask_current(client)
                if self.problem:
                    log.info("MPD: connected")
                self.problem, self._failures = None, 0
                self._on_report(report)
                with suppress(TimeoutError):
                    # Not `wait_for`, which in Python 3.11 can swallow the daemon's stop.
                    async with asyncio.timeout(_HEARTBEAT_S):
                        await changed.wait()
                if watching.done():
                    raise ConnectionError("connection lost")
        finally:
            watching.cancel()

    @asynccontextmanager
    async def _commanding(self, what: str) -> AsyncIterator[Any]:
        """A new connection for one command, so that none is queued and carried out late."""
        try:
            async with asyncio.timeout(_ANSWER_S), connected(self._address, self._settings) as mpd:
                yield mpd
        except _FAILURES as error:
            stickers = "; is sticker_file set in mpd.conf?" * ("sticker" in str(error))
            log.warning("MPD could not %s (%s)%s", what, str(error) or "no answer", stickers)

    async def carry_out(self, action: Action, track: Track, deadline: float) -> None:
        if action is Action.LIKE and "://" in track.id:
            return  # only songs in its database take stickers
        async with self._commanding(action) as client:
            if action is Action.LIKE:
                await client.sticker_set("song", track.id, STICKER, "1")
                return
            while (asked := time.monotonic()) < deadline:
                if not _can_skip(await _ask_current(client), track):
                    return
                if time.monotonic() < min(deadline, asked + _FRESH_S):
                    await client.next()
                    return
            raise TimeoutError("its answers came too late")

    async def undo(self, action: Action, track: Track, position: float) -> bool:
        async with self._commanding("undo") as client:
            if action is Action.LIKE:
                with suppress(CommandError):  # it has no such sticker
                    await client.sticker_delete("song", track.id, STICKER)
                    return True
            elif queued := await client.playlistfind("file", track.id):
                await client.seekid(queued[0]["id"], f"{position:.1f}")
                return True
        return False


def open_player(settings: Settings, _broker: object, on_report: OnReport) -> Mpd:
    assert settings.mpd
    return Mpd(settings.mpd, settings, on_report)
