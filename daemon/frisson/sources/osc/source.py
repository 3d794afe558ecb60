"""EEG over OSC on a UDP socket."""

import asyncio
import socket
from collections.abc import AsyncGenerator
from contextlib import suppress

from frisson.errors import FrissonError
from frisson.settings import Settings
from frisson.sources import StreamItem
from frisson.sources.osc.endpoint import udp_endpoint
from frisson.sources.osc.stream import OscStream

_MAX_DATAGRAM_BYTES = 65535
# Asked of the kernel, which may grant less. It rides out the daemon being descheduled.
_RECEIVE_BUFFER_BYTES = 4 * 2**20
# After this many the event loop gets a turn, so that a flood cannot keep out a signal.
_DATAGRAMS_PER_TURN = 256
# A steady stream is polled. The interval shortens when a poll finds more than this many datagrams,
# a quarter of a kernel's default buffer.
_POLL_S, _SHORTEST_POLL_S, _DATAGRAMS_PER_POLL = 0.125, 0.002, 64


class OscSource:
    """The `Source` for OSC. It binds its port when it is made, and feeds an `OscStream`."""

    live = True
    simulated = False
    layout_remedy = "if the sender differs from that, set --osc-channels and --osc-rate"

    def __init__(self, settings: Settings) -> None:
        self._stream = OscStream(settings)
        self.layout = self._stream.layout
        self.layout_is_fixed = bool(settings.osc_channels and settings.osc_rate)
        self.telemetry = self._stream.telemetry
        self.description = f"OSC on {settings.osc_host} port {settings.osc_port}"
        self._buffer = memoryview(bytearray(_MAX_DATAGRAM_BYTES))
        self._socket = _listen(settings.osc_host, settings.osc_port)

    async def read(self) -> AsyncGenerator[StreamItem]:
        loop = asyncio.get_running_loop()
        stream, due = self._stream, self._stream.deadline(loop.time())
        poll_s = _POLL_S
        while True:
            # If it was the daemon that paused, the samples are waiting and there is no gap.
            count, now = self._drain(loop.time()), loop.time()
            poll_s *= 1.1 if count <= _DATAGRAMS_PER_POLL else 0.5
            poll_s = min(max(poll_s, _SHORTEST_POLL_S), _POLL_S)
            if stream.started:
                due = stream.deadline(now)
            if stream.second_complete or now >= due:
                for item in stream.take(now):
                    yield item
                due = stream.deadline(now)
                await asyncio.sleep(0)
            elif stream.is_steady(now) and count < _DATAGRAMS_PER_TURN:
                # Waking for each datagram would cost more than all of the arithmetic.
                await asyncio.sleep(poll_s)
            else:
                await self._readable(due)

    def _drain(self, now: float) -> int:
        """Reads the waiting datagrams, up to the end of a second, and says how many."""
        stream, count = self._stream, 0
        while count < _DATAGRAMS_PER_TURN and not stream.second_complete:
            try:
                size, sender = self._socket.recvfrom_into(self._buffer)
            except OSError:
                break
            stream.receive(self._buffer[:size].tobytes(), sender[0], now)
            count += 1
        return count

    async def _readable(self, deadline: float) -> None:
        loop, ready = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._socket, ready.set)
        timer = loop.call_at(deadline, ready.set)
        try:
            await ready.wait()
        finally:
            timer.cancel()
            loop.remove_reader(self._socket)

    def close(self) -> None:
        self._socket.close()


def _listen(host: str, port: int) -> socket.socket:
    listener = None
    try:
        family, address = udp_endpoint(host, port)
        listener = socket.socket(family, socket.SOCK_DGRAM)
        listener.bind(address)
    except OSError as error:
        if listener:
            listener.close()
        raise FrissonError(
            f"cannot listen for OSC on {host} port {port}: {error.strerror}; "
            "change --osc-host or --osc-port"
        ) from None
    with suppress(OSError):
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
    listener.setblocking(False)
    return listener


def open_source(settings: Settings) -> OscSource:
    return OscSource(settings)
