"""EEG over OSC on a UDP socket."""

import asyncio
import socket
from collections.abc import AsyncGenerator
from contextlib import suppress

from frisson.errors import FrissonError
from frisson.settings import Settings
from frisson.sources import Event
from frisson.sources.osc.endpoint import udp_endpoint
from frisson.sources.osc.stream import OscStream

_MAX_DATAGRAM_BYTES = 65535
# Asked of the kernel, which may grant less. It rides out the daemon being descheduled.
_RECEIVE_BUFFER_BYTES = 4 * 2**20
# Then the loop gets a turn, so that a flood cannot keep out a signal.
_DATAGRAMS_PER_TURN = 256


class OscSource:
    live = True
    simulated = False
    layout_remedy = "if the sender differs from that, set --osc-channels and --osc-rate"

    def __init__(self, settings: Settings) -> None:
        self._stream = OscStream(settings)
        self.layout = self._stream.layout
        self.layout_is_fixed = bool(settings.osc_channels and settings.osc_rate)
        self.telemetry = self._stream.telemetry
        self.description = f"OSC on {settings.osc_host} port {settings.osc_port}"
        self._socket = _listen(settings.osc_host, settings.osc_port)

    async def events(self) -> AsyncGenerator[Event]:
        loop = asyncio.get_running_loop()
        stream = self._stream
        ready = asyncio.Event()

        def drain() -> None:
            now = loop.time()
            for _ in range(_DATAGRAMS_PER_TURN):
                if stream.timeline.second_complete:
                    ready.set()
                    return
                try:
                    datagram, sender = self._socket.recvfrom(_MAX_DATAGRAM_BYTES)
                except OSError:
                    return
                stream.receive(datagram, sender[0], now)

        loop.add_reader(self._socket, drain)
        try:
            while True:
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(stream.timeline.deadline(loop.time())):
                        await ready.wait()
                # If it was the daemon that paused, the samples are waiting and there is no gap.
                drain()
                ready.clear()
                for event in stream.take(loop.time()):
                    yield event
        finally:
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
