"""An LSL stream, as a source."""

import asyncio
import threading
from collections import deque
from collections.abc import AsyncGenerator
from contextlib import suppress

from frisson.errors import shown
from frisson.settings import Settings
from frisson.sources import StreamItem
from frisson.sources.lsl.liblsl import Liblsl
from frisson.sources.lsl.link import LslLink, LslTiming
from frisson.sources.lsl.stream import LslStream
from frisson.sources.lsl.updates import Chunk, LinkUpdate, StreamHeader

# Half an hour of a Muse, in 16 MB. Past this the link waits, and liblsl's own buffer fills.
_MAX_QUEUED_VALUES = 2**21
_STOP_S = 2


class LslSource:
    """The `Source` for LSL: it runs an `LslLink` on a thread, and queues its updates."""

    live = True
    simulated = False
    layout_is_fixed = False
    layout_remedy = "if the stream's labels are missing or wrong, set --lsl-channels"

    def __init__(self, settings: Settings, timing: LslTiming) -> None:
        wanted = settings.lsl_stream
        self.description = f"LSL, {shown(wanted) if wanted else 'the one stream of type EEG'}"
        self._stream = LslStream(settings.lsl_channels)
        self.layout = self._stream.layout
        self.telemetry = self._stream.telemetry
        self._updates: deque[LinkUpdate] = deque()
        # Each of these is written by one thread alone.
        self._values_queued = self._values_taken = 0
        self._stopped = threading.Event()
        liblsl = Liblsl(quiet=settings.log_level != "debug")
        self._link = LslLink(liblsl, wanted, self._queue, self._stopped, timing)
        self._ready = asyncio.Event()

    def find(self) -> StreamHeader:
        """Searches once for the stream to follow. A `FrissonError` says why there is none."""
        return self._link.find()

    async def read(self) -> AsyncGenerator[StreamItem]:
        self._loop = loop = asyncio.get_running_loop()
        thread = threading.Thread(target=self._link.run, name="lsl", daemon=True)
        thread.start()
        stream, due = self._stream, loop.time() + 1
        try:
            while True:
                if not self._updates:
                    with suppress(TimeoutError):
                        async with asyncio.timeout_at(due):
                            await self._ready.wait()
                self._ready.clear()
                if self._updates:
                    update = self._updates.popleft()
                    self._values_taken += _size(update)
                    for item in stream.receive(update, loop.time()):
                        yield item
                        # A backlog must not keep out a signal or the broker.
                        await asyncio.sleep(0)
                if (now := loop.time()) >= due:
                    due = due + 1 if now < due + 0.5 else now + 1
                    for item in stream.tick(now):
                        yield item
        finally:
            self._stopped.set()
            await asyncio.to_thread(thread.join, _STOP_S)

    def _queue(self, update: LinkUpdate) -> None:
        """Called on the link's thread, which it holds up while the queue is full."""
        while self._values_queued - self._values_taken > _MAX_QUEUED_VALUES:
            if self._stopped.wait(0.01):
                return
        self._values_queued += _size(update)
        self._updates.append(update)
        if not self._stopped.is_set():
            self._loop.call_soon_threadsafe(self._ready.set)

    def close(self) -> None:
        """Nothing to do: the link ends with `read`."""


def _size(update: LinkUpdate) -> int:
    """What an update counts for in the queue: its values, and an allowance for the objects."""
    return 100 + (update.values.size if isinstance(update, Chunk) else 0)


def open_source(settings: Settings) -> LslSource:
    return LslSource(settings, LslTiming())
