"""Keeps a Muse streaming: scan, connect, start, watch, and begin again whatever goes wrong."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from bleak import BleakClient
from bleak.backends.device import BLEDevice

from frisson.messages import HeadsetState
from frisson.sources import Telemetry
from frisson.sources.ble.bluez import cause_of, find_headset, release_stale_link, reset_bleak_state
from frisson.sources.ble.choice import HeadsetChoice
from frisson.sources.ble.control import CONTROL, HALT, KEEP_ALIVE, STATUS, frame
from frisson.sources.ble.protocols import MuseProtocol, protocol_for
from frisson.sources.timeline import Timeline

log = logging.getLogger(__name__)

_FAILURES_BEFORE_HINT = 3
_RADIO_HINT = "on a Pi, Wi-Fi disturbs the built-in radio: try Ethernet or a USB adapter"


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


class BleLink:
    """The connection to one Muse, which feeds `timeline` and keeps `telemetry` up to date.

    `on_data` is called after each notification.
    """

    def __init__(
        self,
        choice: HeadsetChoice,
        adapter: str | None,
        timeline: Timeline,
        telemetry: Telemetry,
        on_data: Callable[[], None],
        timing: BleTiming,
    ) -> None:
        self._choice = choice
        self._adapter = adapter
        self._timeline = timeline
        self._telemetry = telemetry
        self._on_data = on_data
        self._timing = timing
        self._stage = "scanning"
        self._streamed_s = 0.0

    async def run(self) -> None:
        """Connects, and reconnects with a growing pause, until cancelled."""
        timing, telemetry = self._timing, self._telemetry
        pause, failures = timing.first_retry, 0
        while True:
            self._streamed_s = 0.0
            try:
                await self._attempt()
            except LinkError as error:
                problem = str(error)
            except Exception as error:  # bleak passes on whatever D-Bus and the OS raise
                problem = f"{self._stage} failed: {cause_of(error)}"
                if self._stage == "scanning":
                    problem += "; check that Bluetooth is on (`bluetoothctl show`)"
            if self._streamed_s >= timing.healthy:
                pause, failures = timing.first_retry, 0
            failures += self._stage != "scanning"
            if failures >= _FAILURES_BEFORE_HINT and self._stage != "scanning":
                problem += f"; {_RADIO_HINT}"
            telemetry.state, telemetry.problem = HeadsetState.SCANNING, problem
            telemetry.device = telemetry.battery_percent = telemetry.motion_dps = None
            await reset_bleak_state()
            await asyncio.sleep(pause)
            pause = min(2 * pause, timing.longest_retry)

    async def _attempt(self) -> None:
        timing, choice = self._timing, self._choice
        self._stage, self._telemetry.state = "scanning", HeadsetState.SCANNING
        async with asyncio.timeout(timing.scan + 2 * timing.call):
            if known := choice.wanted or choice.remembered:
                await release_stale_link(known)
            device = await find_headset(choice, self._adapter, timing.scan)
        if device is None:
            raise LinkError(
                "no headset found; switch it on, and close any app that is connected to it"
                + ("" if known else ". Setting ble_device also clears a link left open")
            )
        self._stage, self._telemetry.state = "connecting", HeadsetState.CONNECTING
        try:
            await self._connect(device)
        except Exception as error:
            choice.note_failure(device.address, is_lasting=isinstance(error, NoEeg))
            raise

    async def _connect(self, device: BLEDevice) -> None:
        timing = self._timing
        dropped = asyncio.Event()
        # A new client each time: BlueZ forgets a device that has been away.
        client = BleakClient(device, lambda _: dropped.set(), timeout=timing.connect)
        try:
            async with asyncio.timeout(timing.connect + timing.call):
                await client.connect()
            # After HCI error 0x3e, bleak reports a drop and then connects again by itself.
            if client.is_connected:
                dropped.clear()
            self._telemetry.counters["connections"] += 1
            self._stage = "starting the stream"
            protocol = await self._subscribe(client)
            await self._start(client, protocol, dropped)
            self._stage = "streaming"
            await asyncio.to_thread(self._choice.note_streaming, device.address)
            self._telemetry.state = self._telemetry.problem = None
            self._telemetry.device = f"{device.name or device.address} ({protocol.name})"
            await self._watch(client, protocol, dropped)
        finally:
            if client.is_connected:
                with suppress(Exception):
                    await self._send(client, HALT)
            with suppress(Exception):
                async with asyncio.timeout(timing.call):
                    await client.disconnect()

    async def _subscribe(self, client: BleakClient) -> MuseProtocol:
        uuids = {characteristic.uuid for characteristic in client.services.characteristics.values()}
        kind = protocol_for(uuids)
        if kind is None:
            if CONTROL in uuids:
                await self._send(client, "*1")  # a reset sometimes brings them back
            raise NoEeg(
                "the device has none of a Muse's EEG characteristics; if it is a Muse, use it "
                "once with the maker's app"
            )
        protocol = kind(self._timeline, self._telemetry)
        for uuid in (CONTROL, *kind.required, *(u for u in kind.optional if u in uuids)):
            try:
                async with asyncio.timeout(self._timing.call):
                    await client.start_notify(uuid, partial(self._on_notification, protocol, uuid))
            except Exception:
                if uuid not in kind.optional:
                    raise
        return protocol

    def _on_notification(
        self, protocol: MuseProtocol, uuid: str, _: object, data: bytearray
    ) -> None:
        """Only decodes and queues: filtering and publishing happen outside bleak's callback."""
        try:
            protocol.receive(uuid, bytes(data), asyncio.get_running_loop().time())
        except Exception:
            self._telemetry.counters["malformed"] += 1
            log.debug("a notification could not be handled", exc_info=True)
        self._on_data()

    async def _start(
        self, client: BleakClient, protocol: MuseProtocol, dropped: asyncio.Event
    ) -> None:
        clock = asyncio.get_running_loop().time
        for commands in (protocol.start, (*protocol.start, *protocol.fallback_start)):
            await self._send_all(client, commands)
            deadline = clock() + self._timing.first_samples
            while protocol.last_samples_at is None and clock() < deadline:
                await _sleep_unless_dropped(dropped, self._timing.first_samples / 100)
            if protocol.last_samples_at is not None:
                return
        raise LinkError("connected, but no samples came; switch the headset off and on")

    async def _watch(
        self, client: BleakClient, protocol: MuseProtocol, dropped: asyncio.Event
    ) -> None:
        """Sends keep-alives, and raises when the link drops or goes silent."""
        timing, clock = self._timing, asyncio.get_running_loop().time
        began = kept_alive = asked = clock()
        while True:
            await _sleep_unless_dropped(dropped, timing.stall / 4)
            now, heard = clock(), protocol.last_samples_at or began
            self._streamed_s = heard - began
            if now - heard > timing.stall:
                raise LinkError("the headset went silent on an open link")
            if now - kept_alive >= timing.keep_alive:
                kept_alive = now
                await self._send(client, KEEP_ALIVE)
            if now - asked >= timing.ask_status:
                asked = now
                await self._send(client, STATUS)  # its reply has the battery, on any firmware

    async def _send_all(self, client: BleakClient, commands: Sequence[tuple[str, float]]) -> None:
        for command, pause in commands:
            await self._send(client, command)
            await asyncio.sleep(pause * self._timing.command_pace)

    async def _send(self, client: BleakClient, command: str) -> None:
        async with asyncio.timeout(self._timing.call):
            await client.write_gatt_char(CONTROL, frame(command), response=False)


async def _sleep_unless_dropped(dropped: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await dropped.wait()
        raise LinkError("the link dropped")
