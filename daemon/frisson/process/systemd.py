"""Readiness and the watchdog, in systemd's notify protocol. Without systemd it does nothing."""

import os
import socket
from contextlib import suppress


class SystemdNotifier:
    """Sends notifications to the socket that systemd names in NOTIFY_SOCKET."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        microseconds = os.environ.get("WATCHDOG_USEC", "")
        self._every_s = int(microseconds) / 4e6 if microseconds.isdecimal() else None
        self._due = 0.0

    def notify(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def feed_watchdog(self, now: float) -> None:
        if self._every_s and now >= self._due:
            self._due = now + self._every_s
            self.notify("WATCHDOG=1")
