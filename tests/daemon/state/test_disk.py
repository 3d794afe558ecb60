"""The disk thread."""

import asyncio
import threading
from contextlib import closing

from frisson.state.disk import DiskThread
from rigs import PATIENCE_S


def test_a_write_that_is_waiting_is_done_even_if_its_task_is_cancelled():
    disk, released, written = DiskThread(), threading.Event(), []

    async def cancel_behind_a_slow_job():
        slow = disk.run(lambda: released.wait(PATIENCE_S))
        disk.run(lambda: written.append("rating")).cancel()
        await asyncio.sleep(0)
        released.set()
        await slow

    with closing(disk):
        asyncio.run(cancel_behind_a_slow_job())
    assert written == ["rating"]
