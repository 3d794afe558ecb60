"""Which Muse to connect to, and headset.json, which keeps the last one that streamed."""

import json
import logging
from collections import Counter
from pathlib import Path

from frisson.errors import NewerFormat
from frisson.process.files import load_versioned, replace_file

log = logging.getLogger(__name__)

FILE_NAME, FORMAT_VERSION = "headset.json", 1
# A good headset often fails to connect once or twice.
_TRIES = 3
_MAX_ADDRESSES, _MAX_FILE_BYTES = 64, 1024


class HeadsetChoice:
    """Prefers the last headset that streamed, and puts those that keep failing behind the rest."""

    def __init__(self, wanted: str | None, state_dir: Path | None) -> None:
        # A name or address. While it is set, no other headset will do.
        self.wanted = wanted
        # One that the user named is taken without a Muse's service, until it is seen to have it.
        self.advertises_service = wanted is None
        self._path = state_dir / FILE_NAME if state_dir else None
        self.failures: Counter[str] = Counter()
        self.remembered = self._read()

    def is_first_choice(self, address: str) -> bool:
        """Whether a scan may stop at this Muse, without waiting for a better one."""
        return self.remembered in (None, address) and self.failures[address] < _TRIES

    def note_failure(self, address: str, is_lasting: bool) -> None:
        if len(self.failures) >= _MAX_ADDRESSES:
            self.failures.clear()
        self.failures[address] += _TRIES if is_lasting else 1

    def note_streaming(self, address: str) -> None:
        """From now on, wait for this headset and do not stray to a neighbour's. It may block."""
        self.wanted = self.wanted or address
        if self._path and address != self.remembered:
            self.remembered = address
            document = {"format_version": FORMAT_VERSION, "address": address}
            try:
                replace_file(self._path, json.dumps(document).encode())
            except OSError as error:
                log.warning("the headset will not be remembered after a restart (%s)", error)

    def _read(self) -> str | None:
        if self._path is None:
            return None
        try:
            with self._path.open("rb") as file:
                stored = load_versioned(file.read(_MAX_FILE_BYTES), FORMAT_VERSION, self._path)
            return address if isinstance(address := stored["address"], str) else None
        except NewerFormat:
            self._path = None  # left as it is, for the version that wrote it
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            pass
        return None
