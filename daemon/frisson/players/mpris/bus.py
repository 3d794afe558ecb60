"""MPRIS's calls and signals, on the session bus."""

import asyncio
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from dbus_fast import Message, MessageFlag, MessageType, unpack_variants
from dbus_fast.aio import MessageBus
from dbus_fast.errors import AuthError, DBusError

from frisson.players.asked import ANSWER_S

FAILURES = (OSError, EOFError, ValueError, TypeError, AuthError, DBusError)

_NAMESPACE = "org.mpris.MediaPlayer2"
_PATH, _PLAYER = "/org/mpris/MediaPlayer2", f"{_NAMESPACE}.Player"
_DBUS = "org.freedesktop.DBus"
_SIGNALS = (
    f"type='signal',path='{_PATH}',member='PropertiesChanged',arg0='{_PLAYER}'",
    f"type='signal',path='{_PATH}',member='Seeked'",
    f"type='signal',sender='{_DBUS}',member='NameOwnerChanged',arg0namespace='{_NAMESPACE}'",
)
# Some players signal these many times a second.
_UNIMPORTANT = {"Position", "Volume"}


class SessionBus:
    """A connection, on which a player goes by the end of its bus name, such as `vlc.instance7`."""

    def __init__(self, bus: MessageBus) -> None:
        self._bus = bus

    async def players(self) -> list[str]:
        (names,) = await self.ask_bus("ListNames")
        prefix = f"{_NAMESPACE}."
        return sorted(name.removeprefix(prefix) for name in names if name.startswith(prefix))

    async def properties(self, player: str) -> dict[str, Any]:
        name = f"{_NAMESPACE}.{player}"
        body = await self._call(name, _PATH, f"{_DBUS}.Properties", "GetAll", "s", _PLAYER)
        if len(body) != 1 or not isinstance(body[0], dict):
            raise ValueError("its answer is not MPRIS")
        return dict(unpack_variants(body[0]))

    async def command(self, player: str, method: str, signature: str = "", *body: object) -> None:
        await self._call(f"{_NAMESPACE}.{player}", _PATH, _PLAYER, method, signature, *body)

    async def ask_bus(self, method: str, *texts: str) -> list[Any]:
        path = "/org/freedesktop/DBus"
        return await self._call(_DBUS, path, _DBUS, method, "s" * len(texts), *texts)

    async def _call(
        self, name: str, path: str, interface: str, method: str, signature: str, *body: object
    ) -> list[Any]:
        if not self._bus.connected:
            raise ConnectionError("connection lost")
        # Without the flag, a question to a player that has just quit would start it again.
        message = Message(
            name,
            path,
            interface,
            method,
            flags=MessageFlag.NO_AUTOSTART,
            signature=signature,
            body=list(body),
        )
        reply = await self._bus.call(message)
        if reply is None or reply.message_type is not MessageType.METHOD_RETURN:
            raise ConnectionError(reply.error_name if reply else "connection lost")
        return list(reply.body)


def _address() -> str:
    if address := os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        return address
    if folder := os.environ.get("XDG_RUNTIME_DIR"):
        return f"unix:path={folder}/bus"
    raise ConnectionError("DBUS_SESSION_BUS_ADDRESS is not set")


def _matters(message: Message) -> bool:
    if message.message_type is not MessageType.SIGNAL:
        return False
    if message.signature != "sa{sv}as":
        return True
    _, changed, invalidated = message.body
    return not {*changed, *invalidated} <= _UNIMPORTANT


@asynccontextmanager
async def connected(on_change: Callable[[], None]) -> AsyncIterator[SessionBus]:
    """The session bus. `on_change` is called when a player changes, or the bus is lost."""

    async def watch() -> None:
        with suppress(Exception):  # whatever ended the connection
            await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]
        on_change()

    bus = MessageBus(_address())
    async with asyncio.timeout(ANSWER_S):
        await bus.connect()
    watching = asyncio.create_task(watch())
    try:
        bus.add_message_handler(lambda message: on_change() if _matters(message) else None)
        session = SessionBus(bus)
        async with asyncio.timeout(ANSWER_S):
            for rule in _SIGNALS:
                await session.ask_bus("AddMatch", rule)
        yield session
    finally:
        watching.cancel()
        bus.disconnect()
