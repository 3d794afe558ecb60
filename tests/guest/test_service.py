"""The installed service under a real kernel, systemd and bluetoothd, with a virtual Muse."""

import json
import re
import time

import pytest

from rigs.guest import service
from rigs.guest.headset import VirtualMuse
from rigs.guest.machine import Guest, eventually

PLAYER = """
mkdir -p /var/lib/mpd/music && cd /var/lib/mpd/music
python3 -c "import wave
with wave.open('song.wav', 'w') as song:
    song.setparams((1, 1, 8000, 0, 'NONE', '')); song.writeframes(bytes(8000 * 600))"
printf 'zeroconf_enabled "no"\\naudio_output {\\ntype "null"\\nname "none"\\n}\\n' >>/etc/mpd.conf
systemctl start mpd; mpc --quiet update --wait; mpc add song.wav; mpc --quiet play
"""


@pytest.fixture(scope="module")
def guest(power_model):
    with Guest(service.installed_disk(), VirtualMuse(speed=2)) as machine:
        service.wait_until_started(machine.boot())
        service.install_model(machine, power_model)
        yield machine


@pytest.fixture(autouse=True)
def no_traceback(guest):
    yield
    journal = guest.run("journalctl -u frisson --cursor-file /root/cursor")
    print(journal)
    assert re.findall(r".*(?:Traceback|timed out\. Killing).*", journal) == []


def scores(guest):
    """Those that the page gets in the next seconds."""
    stream = service.fetch(guest, "/api/events", seconds=3)
    return [json.loads(data) for data in re.findall(r"event: score\ndata: (.*)\n", stream)]


def wait_for_liking(guest, after_connections=0):
    headset = guest.headset
    eventually(lambda: headset.connections > after_connections and headset.streaming, "the link")
    status = service.wait_for_status(guest, headset="streaming")
    likings = eventually(lambda: [s["liking"] for s in scores(guest) if s["liking"]], "a liking")
    assert likings[-1] > 3.5
    return status


def leave_and_return(guest):
    guest.headset.in_range = False
    eventually(lambda: service.status(guest).get("headset") == "scanning", "the loss")
    before, guest.headset.in_range = guest.headset.connections, True
    return before


def test_a_new_install_starts_at_boot_and_follows_the_player(guest):
    assert re.search(r":3747/#token=\S+", service.installed_disk().with_suffix(".log").read_text())
    assert guest.run("ls /sys/class/net").split() == ["lo"]
    guest.run(PLAYER)
    service.wait_for_status(guest, headset="streaming", player="playing")
    assert "failed" not in guest.run("sudo frisson doctor")
    assert guest.run("systemctl --failed --no-legend") == ""


@pytest.mark.parametrize("kind", ["athena", "classic"])
def test_each_protocol_reaches_a_score_and_the_page(guest, kind):
    guest.headset.kind = kind
    status = wait_for_liking(guest, leave_and_return(guest))
    assert kind in status["device"].lower()
    assert status["battery"] == 88
    assert "<title>Frisson" in service.fetch(guest, "/")
    lost = service.status(guest)["counters"]
    time.sleep(10)
    assert service.status(guest)["counters"] == lost
    assert (lost["malformed"], lost["late_or_repeated"]) == (0, 0)
    assert "through D-Bus" not in guest.run("journalctl -u frisson")


def test_it_recovers_from_error_0x3e(guest):
    guest.controller.aborts = 3
    before = leave_and_return(guest)
    wait_for_liking(guest, before + 3)
    assert (guest.controller.aborts, guest.headset.connections) == (0, before + 4)


@pytest.mark.parametrize(
    "trouble",
    [
        "systemctl kill --signal KILL frisson",
        "systemctl restart bluetooth",
        "systemctl kill --signal KILL bluetooth",
        "systemctl restart guest-bluetooth",  # the adapter is unplugged, and comes back
    ],
)
def test_it_recovers_from(guest, trouble):
    wait_for_liking(guest)
    before, process = guest.headset.connections, service.unit_property(guest, "MainPID")
    guest.run(trouble)
    wait_for_liking(guest, before)
    assert (service.unit_property(guest, "MainPID") == process) == ("frisson" not in trouble)


def test_it_recovers_from_a_list_of_services_that_bluez_kept_incomplete(guest):
    guest.headset.failed_discoveries = 1
    wait_for_liking(guest, leave_and_return(guest) + 1)
    journal = guest.run("journalctl -u frisson -n 20")
    assert "forget" in journal
    assert "through D-Bus" not in journal


@pytest.mark.parametrize("sockets", [False, True])
def test_a_pause_of_the_daemon_loses_no_sample(guest, sockets):
    guest.headset.speed = 1
    service.configure(guest, ble_sockets=sockets)
    before = wait_for_liking(guest) and service.status(guest)["counters"]
    guest.run("systemctl kill -s STOP frisson; sleep 4.5; systemctl kill -s CONT frisson; sleep 3")
    assert service.status(guest)["counters"] == before
    guest.headset.speed = 2


@pytest.mark.parametrize("by", ["the kernel", "a saved block"])
def test_an_adapter_that_is_blocked_at_boot_is_unblocked(guest, by):
    if by == "the kernel":
        guest.reboot("rfkill.default_state=0", "systemd.restore_state=0")
    else:
        guest.run("rfkill block bluetooth; sleep 10")
        assert guest.run("rfkill -no SOFT").strip() == "blocked"  # the owner's choice stands
        guest.reboot()
    wait_for_liking(guest)
    assert "started blocked" in guest.run("journalctl -b -u frisson")


def test_a_shutdown_halts_the_headset_while_bluetooth_still_works(guest):
    wait_for_liking(guest)
    guest.shut_down()
    last_command = guest.headset.commands[-1]
    journal = guest.boot().run("journalctl -b -1 -u frisson -u dbus")
    assert last_command == "h"
    assert journal.rindex("Stopped frisson.service") < journal.index("Stopping dbus.service")


def test_stopping_halts_the_headset(guest):
    wait_for_liking(guest)
    guest.run("systemctl stop frisson")
    eventually(lambda: not guest.controller.linked, "the link's end")
    assert (guest.headset.commands[-1], service.unit_property(guest, "Result")) == ("h", "success")
