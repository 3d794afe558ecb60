"""Keeps a Muse streaming: scan, connect, and begin again whatever goes wrong."""

import asyncio
import logging
from collections.abc import Callable

from bleak.backends.device import BLEDevice

from frisson.messages import HeadsetState
from frisson.process.tasks import pause_before_retry
from frisson.settings import Settings
from frisson.sources import Telemetry
from frisson.sources.ble.bluez import cause_of, clear_stale_state, find_headset, reset_bleak_state
from frisson.sources.ble.choice import HeadsetChoice
from frisson.sources.ble.connection import BleTiming, Connection, LinkError, NoEeg
from frisson.sources.ble.rfkill import Unblocker
from frisson.sources.ble.sockets import SocketFallback
from frisson.sources.timeline import Timeline

log = logging.getLogger(__name__)

_FAILURES_BEFORE_HINT = 3
_RADIO_HINT = "on a Pi, Wi-Fi disturbs the built-in radio: try Ethernet or a USB adapter"


class BleLink:
    """One `Connection` after another, which feed `timeline` and keep `telemetry` up to date."""

    def __init__(
        self,
        settings: Settings,
        timeline: Timeline,
        telemetry: Telemetry,
        on_data: Callable[[], None],
        timing: BleTiming,
    ) -> None:
        self._choice = HeadsetChoice(settings.ble_device, settings.state_dir)
        self._adapter = settings.ble_adapter
        self._fallback, self._unblocker = SocketFallback(settings.ble_sockets), Unblocker()
        self._timeline, self._telemetry = timeline, telemetry
        self._on_data, self._timing = on_data, timing
        self._stage, self._way = "scanning", ""
        self._streamed_s = 0.0
        self._last_tried: str | None = None
        self._lacked_eeg = self._scan_failed = False
        self.connection: Connection | None = None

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
                    self._unblocker.ask_if_blocked()
            self._scan_failed = self._stage == "scanning"
            if self._streamed_s >= timing.healthy:
                pause, failures = timing.first_retry, 0
            failures += not self._scan_failed
            if failures >= _FAILURES_BEFORE_HINT and not self._scan_failed:
                problem += f"; {_RADIO_HINT}"
            telemetry.state, telemetry.problem = HeadsetState.SCANNING, problem
            telemetry.device = telemetry.battery_percent = telemetry.motion_dps = None
            await reset_bleak_state()
            await pause_before_retry(pause)
            pause = min(2 * pause, timing.longest_retry)

    async def _attempt(self) -> None:
        timing, choice = self._timing, self._choice
        self._stage, self._telemetry.state = "scanning", HeadsetState.SCANNING
        async with asyncio.timeout(timing.scan + 2 * timing.call):
            known = choice.wanted or choice.remembered
            if headsets := [name for name in (known, self._last_tried) if name]:
                await clear_stale_state(headsets, self._lacked_eeg)
                self._lacked_eeg = False
            device = await find_headset(choice, self._adapter, timing.scan)
        self._unblocker.note_working()
        if device is None:
            raise LinkError(
                "no headset found; switch it on, and close any app that is connected to it"
                + ("" if known else ". Setting ble_device also clears a link left open")
            )
        if self._scan_failed:
            self._telemetry.problem = None
        self._stage, self._telemetry.state = "connecting", HeadsetState.CONNECTING
        connection = Connection(device, self._timeline, self._telemetry, self._on_data, timing)
        self.connection, self._last_tried = connection, device.address
        try:
            await self._stream(connection, device)
        except Exception as error:
            self._lacked_eeg = isinstance(error, NoEeg)
            choice.note_failure(device.address, is_lasting=self._lacked_eeg)
            raise
        finally:
            self.connection, self._streamed_s = None, connection.streamed_s
            await connection.close()

    async def _stream(self, connection: Connection, device: BLEDevice) -> None:
        await connection.open()
        self._telemetry.counters["connections"] += 1
        self._stage = "starting the stream"
        try:
            protocol_name = await connection.start(self._fallback.use_sockets)
        except NoEeg:
            raise  # neither way was tried
        except Exception:
            self._fallback.note_start(succeeded=False)
            raise
        self._fallback.note_start(succeeded=True)
        if self._way != (way := "sockets" if connection.has_sockets else "D-Bus"):
            self._way = way
            log.info("notifications come through %s", way)
        self._stage = "streaming"
        await asyncio.to_thread(self._choice.note_streaming, device.address)
        self._telemetry.state = self._telemetry.problem = None
        self._telemetry.device = f"{device.name or device.address} ({protocol_name})"
        await connection.watch()
