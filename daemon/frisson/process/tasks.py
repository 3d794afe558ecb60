"""Work that goes on beside the stream, whose failure is logged and stops nothing."""

import asyncio
import logging
from collections.abc import Awaitable
from typing import Any

from frisson.errors import FrissonError

log = logging.getLogger(__name__)

# The event loop holds its tasks only weakly.
_running: set[asyncio.Future[Any]] = set()


def in_background(work: Awaitable[object]) -> None:
    task = asyncio.ensure_future(work)
    _running.add(task)
    task.add_done_callback(_finished)


async def pause_before_retry(seconds: float) -> None:
    """Ends a task that was cancelled, though an error in its clean-up took the place of that."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError
    await asyncio.sleep(seconds)


def _finished(task: asyncio.Future[Any]) -> None:
    _running.discard(task)
    if not task.cancelled() and (error := task.exception()):
        expected = isinstance(error, FrissonError | OSError)
        log.warning("%s", error, exc_info=None if expected else error)
