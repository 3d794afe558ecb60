"""Notifications through BlueZ's sockets, which cost far less CPU than a D-Bus signal for each."""

import logging
import socket
import struct
import time
from operator import itemgetter
from typing import TYPE_CHECKING

from bleak.backends.characteristic import BleakGATTCharacteristic

from frisson.sources.ble.bluez import close_bus

if TYPE_CHECKING:
    from dbus_fast.aio import MessageBus

log = logging.getLogger(__name__)

# When it arrived, on the caller's clock; its characteristic's UUID; and its value.
Notification = tuple[float, str, bytes]

_INTERFACE = "org.bluez.GattCharacteristic1"
# Linux's number for the option, which Python does not export.
_SO_TIMESTAMP = 29
_TIMEVAL = struct.Struct("@ll")
_LONGEST_VALUE, _ANCILLARY_BYTES = 512, 64
# More than a socket holds, so only a flood can reach it.
_READS_PER_SOCKET = 1024
# The packet that completes a second, and a little for the radio's delay.
_SPARE_SAMPLES, _SHORTEST_WAIT_S = 16, 0.001
_TRIES_RUNNING, _TRIES_IN_ALL = 2, 4


class NotificationSockets:
    """A socket for each characteristic, in which notifications wait until they are read."""

    def __init__(self) -> None:
        self.sockets: dict[str, socket.socket] = {}
        # Whether BlueZ has closed one, as it does when the link ends or bluetoothd dies.
        self.has_ended = False
        self._early: list[Notification] = []
        self._bus: MessageBus | None = None

    async def acquire(self, characteristic: BleakGATTCharacteristic) -> bool:
        """Subscribes, and says whether BlueZ gave a socket. Other systems have none."""
        match characteristic.obj:
            case (str(path), {"NotifyAcquired": _}):
                pass
            case _:
                return False
        from dbus_fast import BusType, Message
        from dbus_fast.aio import MessageBus

        # BlueZ ends a subscription when the connection that asked for it closes.
        if self._bus is None:
            self._bus = MessageBus(bus_type=BusType.SYSTEM, negotiate_unix_fd=True)
            await self._bus.connect()
        call = Message("org.bluez", path, _INTERFACE, "AcquireNotify", signature="a{sv}", body=[{}])
        reply = await self._bus.call(call)
        if not reply.unix_fds:
            log.debug("BlueZ gave no socket: %s %s", reply.error_name, reply.body)
            return False
        self.add(characteristic.uuid, socket.socket(fileno=reply.unix_fds[0]))
        return True

    def add(self, uuid: str, channel: socket.socket) -> None:
        self.sockets[uuid] = channel
        channel.setblocking(False)
        channel.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)

    def read(self, since: float, now: float) -> list[Notification]:
        """All that came between the reading at `since` and now, in the order in which it came."""
        stamped, self._early, wall_now = self._early, [], time.time()
        carried = len(stamped)
        for uuid, channel in self.sockets.items():
            try:
                for _ in range(_READS_PER_SOCKET):
                    data, stamps, _, _ = channel.recvmsg(_LONGEST_VALUE, _ANCILLARY_BYTES)
                    if not stamps:
                        raise ConnectionResetError
                    seconds, microseconds = _TIMEVAL.unpack(stamps[0][2])
                    stamped.append((seconds + microseconds / 1e6, uuid, data))
            except BlockingIOError:
                pass
            except OSError:
                self.has_ended = True
        # What came during the reading waits, since the sockets read first have no part of it.
        if not self.has_ended:
            self._early = [each for each in stamped[carried:] if each[0] > wall_now]
            stamped[carried:] = [each for each in stamped[carried:] if each[0] <= wall_now]
        stamped.sort(key=itemgetter(0))
        # The kernel stamps by the wall clock, which may have jumped.
        offset = now - wall_now
        return [
            (arrival if since <= (arrival := stamp + offset) <= now else now, uuid, data)
            for stamp, uuid, data in stamped
        ]

    async def close(self) -> None:
        while self.sockets:
            self.sockets.popitem()[1].close()
        if self._bus:
            await close_bus(self._bus)


class ReadingPace:
    """Times each reading for just after a second of signal should be complete."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._count, self._counted_at = 0, 0.0

    def wait_s(self, count: int, now: float) -> float:
        """`count` is the number of samples so far, real or missing."""
        gained, elapsed = count - self._count, now - self._counted_at
        self._count, self._counted_at = count, now
        # A headset that is catching up, or a simulated one, may be faster than its rate.
        rate = max(self._rate_hz, gained / max(elapsed, _SHORTEST_WAIT_S))
        return (self._rate_hz - count % self._rate_hz + _SPARE_SAMPLES) / rate


class SocketFallback:
    """Whether to use sockets on the next connection. Some devices are said to fail with them.

    One failed start is usual on a weak link, and D-Bus would then cost more until the link ends.
    So D-Bus is tried after two running. Sockets are given up only while D-Bus works, and they have
    failed several times and never worked.
    """

    def __init__(self, are_allowed: bool) -> None:
        self._are_allowed = self.use_sockets = are_allowed
        self._failures, self._have_worked = 0, False

    def note_start(self, succeeded: bool) -> None:
        if self.use_sockets:
            self._have_worked |= succeeded
            self._failures = 0 if succeeded else self._failures + 1
            self.use_sockets = succeeded or self._failures % _TRIES_RUNNING != 0
        else:
            self._failures = self._failures if succeeded else 0
            is_worth_trying = self._have_worked or self._failures < _TRIES_IN_ALL
            self.use_sockets = self._are_allowed and is_worth_trying
