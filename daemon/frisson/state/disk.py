"""One thread for the disk. An SD card can stall for seconds, and the headset will not wait."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from frisson.errors import FrissonError

# Half an hour of a Muse, in under 10 MB.
_MAX_WAITING = 600

T = TypeVar("T")


class DiskThread:
    """Runs blocking jobs off the event loop, one at a time, in the order given."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "disk")
        self._waiting = 0

    @property
    def stalled(self) -> bool:
        return self._waiting >= _MAX_WAITING

    def run(self, job: Callable[[], T]) -> asyncio.Future[T]:
        loop = asyncio.get_running_loop()
        if self.stalled:
            refused: asyncio.Future[T] = loop.create_future()
            refused.set_exception(FrissonError("the disk is not keeping up; check the card"))
            return refused
        self._waiting += 1
        future = loop.run_in_executor(self._thread, job)
        future.add_done_callback(self._done)
        # A stopping daemon cancels its tasks, but what they asked to write must still be written.
        return asyncio.shield(future)

    def _done(self, _future: object) -> None:
        self._waiting -= 1

    def close(self) -> None:
        self._thread.shutdown()
