"""Logging that suits a terminal or the journal, and cannot fill a card."""

import logging
import os
import time
from contextlib import suppress

_BURST, _PERIOD_S = 20, 600
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class RateLimit(logging.Filter):
    """Limits each logging call to a burst per period. The next line counts what was cut."""

    def __init__(self) -> None:
        super().__init__()
        self._places: dict[tuple[str, int], tuple[float, int]] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place, now = (record.pathname, record.lineno), time.monotonic()
        began, count = self._places.get(place, (now, 0))
        if now - began >= _PERIOD_S:
            if count > _BURST:
                record.msg = f"{record.msg} ({count - _BURST} lines like this were left out)"
            began, count = now, 0
        self._places[place] = began, count + 1
        return count < _BURST


class _ForJournal(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        priority = _PRIORITIES.get(record.levelno, 3)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def start_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(
        _ForJournal() if _goes_to_journal() else logging.Formatter("%(levelname)s %(message)s")
    )
    if level != "debug":
        handler.addFilter(RateLimit())
    logging.basicConfig(handlers=[handler], level=level.upper())


def _goes_to_journal() -> bool:
    with suppress(OSError):
        stream = os.fstat(2)
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False
