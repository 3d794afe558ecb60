"""One connection to a Muse: connect, subscribe, start the stream, and watch it."""

import asyncio
import heapq
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

from bleak import BleakClient
from bleak.backends.device import BLEDevice

from frisson.sources import Telemetry
from frisson.sources.ble.control import CONTROL, HALT, KEEP_ALIVE, STATUS, frame
from frisson.sources.ble.protocols import MuseProtocol, protocol_for
from frisson.sources.ble.sockets import Notification, NotificationSockets
from frisson.sources.timeline import Timeline

log = logging.getLogger(__name__)

# Long enough for the loop to read the bus, which after a pause it does only after its timers.
_BUS_READ_S = 0.02


@dataclass(frozen=True)
class BleTiming:
    """The Bluetooth link's timeouts and intervals, in seconds.

    Every call has a limit, because a dead bus can leave one waiting for ever.
    """

    scan: float = 10
    connect: float = 20
    call: float = 5
    first_samples: float = 4
    stall: float = 4
    keep_alive: float = 10
    ask_status: float = 60
    first_retry: float = 1
    # A scan and this pause make the longest wait after a headset is switched on.
    longest_retry: float = 15
    # A link that lasted this long resets the back-off.
    healthy: float = 10
    # Multiplies the pauses between start commands.
    command_pace: float = 1


class LinkError(Exception):
    """An attempt to stream failed. The message is for the user."""


class NoEeg(LinkError):
    """A device that offers neither of a Muse's protocols."""


class Connection:
    """Feeds `timeline` from one headset, and calls `on_data` after it has.

    Notifications wait, in sockets or as D-Bus delivered them, to be decoded in batches.
    """

    def __init__(
        self,
        device: BLEDevice,
        timeline: Timeline,
        telemetry: Telemetry,
        on_data: Callable[[], None],
        timing: BleTiming,
    ) -> None:
        self._timeline, self._telemetry = timeline, telemetry
        self._on_data, self._timing = on_data, timing
        self._clock = asyncio.get_running_loop().time
        self._dropped = asyncio.Event()
        # A new client each time: BlueZ forgets a device that has been away.
        self._client = BleakClient(device, lambda _: self._dropped.set(), timeout=timing.connect)
        self._sockets, self._read_at = NotificationSockets(), self._clock()
        self._signalled: list[Notification] = []
        self._protocol: MuseProtocol
        self._streaming_since: float | None = None

    @property
    def has_sockets(self) -> bool:
        return bool(self._sockets.sockets)

    @property
    def streamed_s(self) -> float:
        since = self._streaming_since
        return 0.0 if since is None else (self._protocol.last_samples_at or since) - since

    async def open(self) -> None:
        async with asyncio.timeout(self._timing.connect + self._timing.call):
            await self._client.connect()
        # After HCI error 0x3e, bleak reports a drop and then connects again by itself.
        if self._client.is_connected:
            self._dropped.clear()

    async def start(self, use_sockets: bool) -> str:
        """Returns the protocol's name, once samples have come."""
        await self._subscribe(use_sockets)
        protocol, patience = self._protocol, self._timing.first_samples
        for commands in (protocol.start, (*protocol.start, *protocol.fallback_start)):
            await self._send_all(commands)
            deadline = self._clock() + patience
            while protocol.last_samples_at is None and self._clock() < deadline:
                await self._sleep_unless_dropped(patience / 100)
                self._decode_waiting()
            if protocol.last_samples_at is not None:
                self._streaming_since = self._clock()
                return protocol.name
        raise LinkError("connected, but no samples came; switch the headset off and on")

    async def watch(self) -> None:
        """Sends keep-alives, and raises when the link drops or goes silent."""
        timing = self._timing
        kept_alive = asked = self._clock()
        while True:
            due = min(self._silent_at(), kept_alive + timing.keep_alive)
            await self._sleep_unless_dropped(due - self._clock())
            if (now := self._clock()) >= self._silent_at():
                await self.catch_up()
                if now >= self._silent_at():
                    raise LinkError("the headset went silent on an open link")
            if now >= kept_alive + timing.keep_alive:
                kept_alive = now
                await self._send(KEEP_ALIVE)
            if now - asked >= timing.ask_status:
                asked = now
                await self._send(STATUS)  # its reply has the battery, on any firmware

    async def close(self) -> None:
        self._decode_waiting()
        try:
            if self._client.is_connected:
                with suppress(Exception):
                    await self._send(HALT)
            with suppress(Exception):
                async with asyncio.timeout(self._timing.call):
                    await self._client.disconnect()
        finally:
            await self._sockets.close()

    async def catch_up(self) -> None:
        """Takes in what is waiting. After a pause of the daemon, that only looks like silence."""
        if not self.has_sockets:
            await asyncio.sleep(_BUS_READ_S)
        self._decode_waiting()

    def _decode_waiting(self) -> None:
        since, now = self._read_at, self._clock()
        batches = self._sockets.read(since, now), self._signalled
        self._read_at, self._signalled = now, []
        for arrival, uuid, data in heapq.merge(*batches, key=itemgetter(0)):
            self._receive(uuid, data, arrival)
        if self._sockets.has_ended:
            self._dropped.set()
        self._on_data()

    def _silent_at(self) -> float:
        return (self._protocol.last_samples_at or 0) + self._timing.stall

    async def _subscribe(self, use_sockets: bool) -> None:
        offered = {each.uuid: each for each in self._client.services.characteristics.values()}
        kind = protocol_for(offered)
        if kind is None:
            if CONTROL in offered:
                await self._send("*1")  # a reset sometimes brings them back
            raise NoEeg(
                "the device has none of a Muse's EEG characteristics; if it is a Muse, use it "
                "once with the maker's app"
            )
        self._protocol = kind(self._timeline, self._telemetry)
        for uuid in (CONTROL, *kind.required, *(u for u in kind.optional if u in offered)):
            try:
                async with asyncio.timeout(self._timing.call):
                    if not (use_sockets and await self._sockets.acquire(offered[uuid])):
                        await self._client.start_notify(uuid, partial(self._on_signal, uuid))
            except Exception:
                if uuid not in kind.optional:
                    raise

    def _on_signal(self, uuid: str, _: object, data: bytearray) -> None:
        self._signalled.append((self._clock(), uuid, bytes(data)))

    def _receive(self, uuid: str, data: bytes, arrival: float) -> None:
        try:
            self._protocol.receive(uuid, data, arrival)
        except Exception:
            self._telemetry.counters["malformed"] += 1
            log.debug("a notification could not be handled", exc_info=True)

    async def _send_all(self, commands: Sequence[tuple[str, float]]) -> None:
        for command, pause in commands:
            await self._send(command)
            await asyncio.sleep(pause * self._timing.command_pace)

    async def _send(self, command: str) -> None:
        async with asyncio.timeout(self._timing.call):
            await self._client.write_gatt_char(CONTROL, frame(command), response=False)

    async def _sleep_unless_dropped(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._dropped.wait()
            raise LinkError("the link dropped")
