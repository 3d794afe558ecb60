"""A wall clock for a real process, which a test can set. Its monotonic clock stays true."""

from pathlib import Path

from rigs import require


class WallClock:
    """libfaketime, for a process that is started with `env`."""

    def __init__(self, folder):
        library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
        require(library, "libfaketime")
        self._offset = folder / "offset"
        self.set("+0")
        self.env = {
            "LD_PRELOAD": str(library),
            "FAKETIME_TIMESTAMP_FILE": str(self._offset),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "NO_FAKE_STAT": "1",
            # Or it meddles with the GIL's timed waits, and the daemon takes eight times the CPU.
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
        }

    def set(self, offset):
        """From the true time, as in `+400d`."""
        (written := self._offset.with_suffix(".new")).write_text(offset)
        written.replace(self._offset)
