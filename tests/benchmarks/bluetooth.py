"""CPU over Bluetooth in the guest, with bluetoothd and dbus-daemon counted."""

import time

import numpy as np

from rigs.bundles import composite_and_vq
from rigs.guest import service
from rigs.guest.machine import Guest, eventually

# It subscribes to what the daemon does, and sends the same keep-alives.
BARE_CLIENT = """
import asyncio, sys
from bleak import BleakClient
from frisson.sources.ble.control import CONTROL, frame
from frisson.sources.ble.protocols import protocol_for

async def main(address, way):
    async with BleakClient(address) as client:
        kind = protocol_for([each.uuid for each in client.services.characteristics.values()])
        options = {"use_start_notify": way == "D-Bus"}
        for uuid in (CONTROL, *kind.required, *kind.optional):
            await client.start_notify(uuid, lambda *_: None, bluez=options)
        for command, _ in kind.start:
            await client.write_gatt_char(CONTROL, frame(command), response=False)
        while await asyncio.sleep(10, True):
            await client.write_gatt_char(CONTROL, frame("k"), response=False)

asyncio.run(main(*sys.argv[1:]))
"""
ROUNDS, WINDOW_S, NEIGHBOURS = 3, 92, 30
# Long enough for the bare client's case to take about a hundred of the guest's ticks.
MEASURED_S = {"classic": 20, "athena": 50}


def core_shares(guest, client, seconds=None):
    """The shares of a core of the client, bluetoothd and dbus-daemon, and of the whole guest."""
    seconds = seconds or MEASURED_S[guest.headset.kind]
    files = " ".join(f"{unit}.service/cpu.stat" for unit in (client, "bluetooth", "dbus"))
    read = f"cut -d' ' -f1 /proc/uptime; sed -n 's/usage_usec //p' {files}"
    began = guest.host_cpu_s()
    output = guest.run(f"cd /sys/fs/cgroup/system.slice; {read}; sleep {seconds}; {read}")
    numbers = [float(word) for word in output.split()]
    elapsed, *used = (after - before for before, after in zip(numbers, numbers[4:], strict=False))
    return [*(us / 1e6 / elapsed for us in used), (guest.host_cpu_s() - began) / elapsed]


def in_words(shares):
    return "{:.2%} of a core, bluetoothd {:.2%}, dbus-daemon {:.2%}, whole guest {:.2%}".format(
        *shares
    )


def bare_client(guest, way):
    python = "/opt/frisson/current/bin/python"
    guest.run(f"systemd-run --unit bare {python} /mnt/host/bare.py {guest.headset.address} {way}")
    eventually(lambda: guest.headset.streaming, "the bare client")
    time.sleep(3)
    shares = core_shares(guest, "bare")
    assert guest.headset.streaming
    guest.run(f"systemctl stop bare; bluetoothctl disconnect {guest.headset.address}")
    return shares


def daemon(guest, way):
    service.configure(guest, ble_sockets=way == "sockets")
    service.wait_for_status(guest, headset="streaming")
    service.fetch(guest, "/api/track", {"id": f"track {time.time()}"})
    guest.headset.speed = 4
    time.sleep(WINDOW_S / 4)  # until both models score
    guest.headset.speed = 1
    time.sleep(3)
    shares = core_shares(guest, "frisson")
    status = service.status(guest)
    assert (status["counters"]["missing_samples"], status["recording"]["active"]) == (0, True)
    assert f"through {way}" in guest.run("journalctl -u frisson -n 20").rpartition("Started")[2]
    guest.run("systemctl stop frisson")
    return shares


def measure(scratch):
    with Guest(service.installed_disk()) as guest:
        (guest.share / "bare.py").write_text(BARE_CLIENT)
        service.wait_until_started(guest.boot())
        service.install_model(guest, composite_and_vq(scratch))
        guest.run(f"systemctl start mosquitto; sed -i /^mpd_/d {service.SETTINGS}")
        service.configure(guest, mqtt_host="localhost", learn=True, record=True)
        guest.headset.in_range, guest.controller.neighbours = False, NEIGHBOURS
        time.sleep(45)  # until its pauses are at their longest
        yield f"no headset, among others: {in_words(core_shares(guest, 'frisson', 75))}", None
        guest.run("systemctl stop frisson")
        guest.headset.in_range, guest.controller.neighbours = True, 0
        for guest.headset.kind in MEASURED_S:
            yield from compare(guest)


def compare(guest):
    cases = [(client, way) for way in ("D-Bus", "sockets") for client in (bare_client, daemon)]
    # By round, case and share.
    shares = np.array([[client(guest, way) for client, way in cases] for _ in range(ROUNDS)])
    totals = shares[..., :3].sum(axis=2)
    for number, (client, way) in enumerate(cases):
        ratios = totals[:, number] / totals[:, 0]
        text = (
            f"{guest.headset.kind}, {client.__name__.replace('_', ' ')} by {way}: "
            f"{in_words(shares[:, number].mean(axis=0))}; the three take {ratios.mean():.2f} "
            f"({ratios.min():.2f} to {ratios.max():.2f}) times the first case's"
        )
        is_default = (client, way) == (daemon, "sockets")
        yield (
            (f"{text} (target: 1 or less)", bool(ratios.max() <= 1)) if is_default else (text, None)
        )
