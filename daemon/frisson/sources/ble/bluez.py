"""Finds headsets, and clears the stale state that bleak and BlueZ keep."""

import asyncio
import logging
import sys
from collections.abc import Collection
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from bleak import BleakScanner
from bleak.args.bluez import BlueZScannerArgs
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError

from frisson.sources.ble.choice import HeadsetChoice
from frisson.sources.ble.control import SERVICE

if TYPE_CHECKING:
    from dbus_fast.aio import MessageBus

log = logging.getLogger(__name__)

_HOUSEKEEPING_S = 3.0


def quieten_libraries() -> None:
    """The link reports what matters, and they would log at every reconnection."""
    logging.getLogger("bleak").setLevel(logging.ERROR)
    logging.getLogger("asyncio").addFilter(_is_not_from_a_closed_bus)


def _is_not_from_a_closed_bus(record: logging.LogRecord) -> bool:
    """After a failed connection bleak may write to a bus that it has closed, and never look."""
    _, error, trace = record.exc_info or (None, None, None)
    return not (
        isinstance(error, OSError | EOFError)
        and trace
        and "dbus_fast" in trace.tb_frame.f_code.co_filename
    )


async def close_bus(bus: "MessageBus") -> None:
    """Also takes the error of a bus that died, which asyncio would log with a traceback."""
    with suppress(Exception):
        async with asyncio.timeout(_HOUSEKEEPING_S):
            bus.disconnect()
            if bus.unique_name:
                await bus.wait_for_disconnect()  # type: ignore[no-untyped-call]


async def _call_bluez(path: str, interface: str, member: str, *paths: str) -> list[Any]:
    from dbus_fast import BusType, DBusError, Message, unpack_variants
    from dbus_fast.aio import MessageBus

    bus = MessageBus(bus_type=BusType.SYSTEM)
    try:
        await bus.connect()
        call = Message(
            "org.bluez", path, interface, member, signature="o" * len(paths), body=[*paths]
        )
        reply = await bus.call(call)
    finally:
        await close_bus(bus)
    if reply.error_name:
        raise DBusError(reply.error_name, " ".join(map(str, reply.body)))
    return list(unpack_variants(reply.body))


async def _bluez_objects(interface: str) -> dict[str, dict[str, Any]]:
    """BlueZ's objects of one kind, with their properties. Other systems have none."""
    if sys.platform != "linux":
        return {}
    (objects,) = await _call_bluez("/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
    return {path: offered[interface] for path, offered in objects.items() if interface in offered}


async def adapters() -> dict[str, bool]:
    """Each Bluetooth adapter's name, and whether it is switched on."""
    found = await _bluez_objects("org.bluez.Adapter1")
    return {
        path.rpartition("/")[2]: bool(adapter.get("Powered")) for path, adapter in found.items()
    }


async def _scanner_options(adapter: str | None) -> BlueZScannerArgs:
    """Always names an adapter: bleak would take a different one of two from run to run."""
    if adapter is None:
        adapter = min((name for name, on in (await adapters()).items() if on), default=None)
    return {"adapter": adapter} if adapter else {}


def _is_muse(advertisement: AdvertisementData) -> bool:
    return SERVICE in advertisement.service_uuids


def _is_named(wanted: str, *names: object) -> bool:
    return wanted.lower() in (str(name).lower() for name in names)


async def list_headsets(
    adapter: str | None, seconds: float
) -> list[tuple[BLEDevice, AdvertisementData]]:
    """Every Muse in range, the nearest first."""
    found = await BleakScanner.discover(
        seconds, return_adv=True, bluez=await _scanner_options(adapter)
    )
    return sorted((pair for pair in found.values() if _is_muse(pair[1])), key=lambda p: -p[1].rssi)


async def find_headset(
    choice: HeadsetChoice, adapter: str | None, seconds: float
) -> BLEDevice | None:
    """The headset that is wanted, or else the best Muse; None if the scan finds none.

    The scan has stopped when this returns: one left running can drop the new link.
    """
    others: dict[str, BLEDevice] = {}

    def matches(device: BLEDevice, advertisement: AdvertisementData) -> bool:
        if choice.wanted:
            is_wanted = _is_named(choice.wanted, device.address, advertisement.local_name)
            choice.advertises_service |= is_wanted and _is_muse(advertisement)
            return is_wanted
        if not _is_muse(advertisement):
            return False
        others[device.address] = device
        return choice.is_first_choice(device.address)

    options = await _scanner_options(adapter)
    # The kernel then drops the advertisements of every other device in the house.
    services = [SERVICE] if choice.advertises_service else []
    found = await BleakScanner.find_device_by_filter(
        matches, seconds, service_uuids=services, bluez=options
    )
    return found or min(others.values(), key=lambda d: choice.failures[d.address], default=None)


def cause_of(error: Exception) -> str:
    """Words for whatever bleak passes on from D-Bus and the OS."""
    if isinstance(error, BleakBluetoothNotAvailableError):
        return str(error.args[0]).rstrip(".")
    return "timed out" if isinstance(error, TimeoutError) else str(error) or type(error).__name__


async def clear_stale_state(headsets: Collection[str], lacked_eeg: bool) -> None:
    """Undoes what BlueZ keeps of these headsets that would hide them from a scan.

    It keeps a dead program's link, and a connected headset does not advertise. After a failed
    discovery it lists the few services that it found, in place of those that are advertised. Its
    list is also distrusted if the last connection `lacked_eeg`.
    """
    for path, device in (await _bluez_objects("org.bluez.Device1")).items():
        if not any(_is_named(each, device.get("Address"), device.get("Name")) for each in headsets):
            continue
        if device.get("Connected"):
            log.info("releasing a link to the headset that was left open")
            await _call_bluez(path, "org.bluez.Device1", "Disconnect")
        services = device.get("UUIDs")
        if (lacked_eeg or (services and SERVICE not in services)) and not device.get("Paired"):
            log.info("making BlueZ forget its incomplete list of the headset's services")
            await _call_bluez(device["Adapter"], "org.bluez.Adapter1", "RemoveDevice", path)


async def reset_bleak_state() -> None:
    """Make bleak read BlueZ's state anew.

    bleak does not notice bluetoothd restarting, and would go on believing in devices and links
    that are gone. It does notice losing its bus, and has no public way to do that. Closing the
    bus also ends any scan that was left running.
    """
    if sys.platform != "linux":
        return
    from bleak.backends.bluezdbus.manager import get_global_bluez_manager

    with suppress(Exception):
        async with asyncio.timeout(_HOUSEKEEPING_S):
            if bus := (await get_global_bluez_manager())._bus:
                await close_bus(bus)
