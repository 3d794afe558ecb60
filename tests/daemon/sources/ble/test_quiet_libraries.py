"""What asyncio may log about a future that nobody awaited."""

import asyncio
import gc
import logging

import pytest

from frisson.sources.ble.bluez import quieten_libraries


@pytest.mark.parametrize(
    ("place", "error", "is_logged"),
    [
        ("dbus_fast/aio/message_bus.py", "BrokenPipeError", False),
        ("dbus_fast/aio/message_bus.py", "OSError(9, 'Bad file descriptor')", False),
        ("dbus_fast/aio/message_bus.py", "KeyError", True),
        ("frisson/service.py", "BrokenPipeError", True),
    ],
)
def test_only_a_closed_bus_is_left_out(place, error, is_logged, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("asyncio"), "filters", [])
    caplog.set_level(logging.NOTSET, "bleak")
    quieten_libraries()
    failing = f"try: raise {error}\nexcept Exception as error: future().set_exception(error)"

    async def fail():
        exec(compile(failing, place, "exec"), {"future": asyncio.Future})

    asyncio.run(fail())
    gc.collect()
    assert ("never retrieved" in caplog.text) == is_logged
