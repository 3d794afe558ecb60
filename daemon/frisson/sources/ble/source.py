"""A Muse over Bluetooth LE, as a source."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import suppress

from frisson.eeg.layout import MUSE
from frisson.settings import Settings
from frisson.sources import StreamItem, Telemetry
from frisson.sources.ble.bluez import quieten_libraries
from frisson.sources.ble.connection import BleTiming
from frisson.sources.ble.link import BleLink
from frisson.sources.ble.protocols import COUNTERS
from frisson.sources.ble.sockets import ReadingPace
from frisson.sources.timeline import Timeline


class BleSource:
    """The `Source` for a Muse: it runs a `BleLink`, and yields each second as it completes."""

    layout = MUSE
    layout_is_fixed = True
    layout_remedy = "a Muse needs a model fitted on its four channels"
    live = True
    simulated = False

    def __init__(self, settings: Settings, timing: BleTiming) -> None:
        self._settings = settings
        self._timing = timing
        self.description = f"Bluetooth, {settings.ble_device or 'the first Muse found'}"
        self.telemetry = Telemetry(dict.fromkeys(COUNTERS, 0))
        if settings.log_level != "debug":
            quieten_libraries()

    async def read(self) -> AsyncGenerator[StreamItem]:
        clock = asyncio.get_running_loop().time
        timeline, ready = Timeline(MUSE, self.telemetry.counters), asyncio.Event()

        def on_data() -> None:
            if timeline.second_complete:
                ready.set()

        link = BleLink(self._settings, timeline, self.telemetry, on_data, self._timing)
        task, pace = asyncio.create_task(link.run()), ReadingPace(MUSE.rate_hz)
        try:
            while not task.done():
                now = clock()
                due = timeline.deadline(now)
                if link.connection and timeline.started:
                    due = now + pace.wait_s(timeline.count, now)
                try:
                    async with asyncio.timeout_at(due):
                        await ready.wait()
                except TimeoutError:
                    if link.connection:
                        await link.connection.catch_up()
                ready.clear()
                if (block := timeline.take(clock())) or not timeline.started:
                    yield block
        finally:
            # Waiting lets the link halt the headset and disconnect.
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    def close(self) -> None:
        """Nothing to do: the link ends with `read`."""


def open_source(settings: Settings) -> BleSource:
    return BleSource(settings, BleTiming())
