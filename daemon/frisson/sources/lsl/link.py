"""Keeps a stream open: search, choose, connect, read, and begin again whatever goes wrong."""

import logging
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from frisson.errors import FrissonError
from frisson.sources.lsl.choice import StreamChooser
from frisson.sources.lsl.liblsl import Inlet, Liblsl, StreamLost
from frisson.sources.lsl.updates import (
    Chunk,
    Connecting,
    LinkUpdate,
    Opened,
    Searching,
    StreamHeader,
)

log = logging.getLogger(__name__)

_MISSED_SEARCHES = 2


@dataclass(frozen=True)
class LslTiming:
    """The LSL link's timeouts and intervals, in seconds."""

    # liblsl asks this machine's own outlets one by one only after half a second.
    search: float = 1
    first_retry: float = 0.25
    longest_retry: float = 4
    connect: float = 5
    # Between reads. Waking for each sample would cost more than all of the arithmetic.
    poll: float = 0.2
    # Between searches while a stream is open. They find other people's streams, and show whether a
    # silent one is still there.
    search_again: float = 10
    # An outlet may answer searches, and yet have dropped the connection without a word.
    reopen_silent: float = 300


class LslLink:
    """The connection to one LSL stream. `run` needs its own thread, and calls `on_update` on it."""

    def __init__(
        self,
        liblsl: Liblsl,
        wanted: str | None,
        on_update: Callable[[LinkUpdate], None],
        stopped: threading.Event,
        timing: LslTiming,
    ) -> None:
        self._liblsl = liblsl
        self._chooser = StreamChooser(wanted)
        self._on_update = on_update
        self._stopped = stopped
        self._timing = timing
        self._streamed = False

    def run(self) -> None:
        """Connects, and reconnects with a growing pause, until `stopped` is set."""
        pause = self._timing.first_retry
        while not self._stopped.is_set():
            self._streamed = False
            try:
                self._follow(self.find())
            except FrissonError as error:
                self._on_update(Searching(str(error)))
            except Exception as error:  # liblsl passes on whatever the OS raises
                log.debug("liblsl failed", exc_info=True)
                self._on_update(
                    Searching(f"LSL failed: {error}; check the network and lsl_api.cfg")
                )
            self._liblsl.end_search()
            if self._streamed:
                pause = self._timing.first_retry
            self._stopped.wait(pause)
            pause = min(2 * pause, self._timing.longest_retry)

    def find(self) -> StreamHeader:
        """Searches once for the stream to follow. A `FrissonError` says why there is none."""
        self._liblsl.begin_search()
        self._stopped.wait(self._timing.search)
        return self._chooser.choose(self._liblsl.end_search())

    def _follow(self, header: StreamHeader) -> None:
        if self._stopped.is_set():
            return
        self._on_update(Connecting(header))
        inlet = self._liblsl.inlet(header)
        try:
            self._open(inlet)
        except StreamLost:
            raise FrissonError(
                f"LSL stream {header} is found but takes no connection; let its app through "
                "that computer's firewall"
            ) from None
        try:
            self._read(inlet)
        except StreamLost:
            raise FrissonError(
                f"LSL stream {header} has gone; check its app, and the network"
            ) from None

    def _open(self, inlet: Inlet) -> None:
        deadline = time.monotonic() + self._timing.connect
        while (columns := inlet.open(self._timing.poll)) is None:
            if time.monotonic() > deadline or self._stopped.is_set():
                raise StreamLost
        self._on_update(Opened(inlet.header, columns, inlet.header.host == socket.gethostname()))

    def _read(self, inlet: Inlet) -> None:
        """Passes on chunks, and searches now and then, until stopped or the stream is lost."""
        timing, header = self._timing, inlet.header
        heard_at = time.monotonic()
        search_at, searching, missed = heard_at + timing.first_retry, False, 0
        seen: list[StreamHeader] = []
        poll = timing.poll
        while not self._stopped.is_set():
            values, stamps = inlet.pull()
            now = time.monotonic()
            if len(stamps):
                self._on_update(Chunk(values, stamps, now))
                self._chooser.note_streaming(header, seen)
                self._streamed, heard_at, missed, seen = True, now, 0, []
            if now >= search_at and not searching:
                self._liblsl.begin_search()
                search_at, searching = now + timing.search, True
            elif now >= search_at:
                seen = self._liblsl.end_search()
                search_at, searching = now + timing.search_again, False
                missed = 0 if header in seen else missed + 1
            patience = timing.connect if missed >= _MISSED_SEARCHES else timing.reopen_silent
            if now - heard_at > patience:
                raise StreamLost
            # When an outlet closes, liblsl discards what is unread: keep up with a fast one.
            fast = len(stamps) > 2 * poll * header.rate_hz
            poll = timing.poll / 100 if fast else min(2 * poll, timing.poll)
            self._stopped.wait(poll)
