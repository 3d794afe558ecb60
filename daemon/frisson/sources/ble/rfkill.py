"""Asks frisson-unblock.path to lift the soft block with which many adapters start."""

import logging
import os
from contextlib import suppress
from pathlib import Path

log = logging.getLogger(__name__)

REQUEST_NAME = "unblock-bluetooth"
_RADIOS = Path("/sys/class/rfkill")


class Unblocker:
    """Leaves alone an adapter that has worked since the start: somebody chose to block it."""

    def __init__(self, radios: Path = _RADIOS) -> None:
        self._radios = radios
        # The kernel gives a new number to an adapter each time that it is plugged in.
        self._have_worked: set[str] = set()

    def note_working(self) -> None:
        self._have_worked = {name for name, is_blocked in self._blocks().items() if not is_blocked}

    def ask_if_blocked(self) -> None:
        blocked = {name for name, is_blocked in self._blocks().items() if is_blocked}
        if blocked - self._have_worked and (folder := os.environ.get("RUNTIME_DIRECTORY")):
            log.info("Bluetooth started blocked; unblocking it")
            with suppress(OSError):
                Path(folder, REQUEST_NAME).touch()

    def _blocks(self) -> dict[str, bool]:
        blocks = {}
        for radio in self._radios.glob("*"):
            with suppress(OSError):
                if (radio / "type").read_text().strip() == "bluetooth":
                    blocks[radio.name] = (radio / "soft").read_text().strip() == "1"
        return blocks
