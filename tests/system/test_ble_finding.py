"""Finding and choosing a simulated headset, with real bleak against a fake BlueZ."""

import pytest

from rigs import strict_json, wait_until
from rigs.ble_daemon import hurried, wait_for_problem, wait_for_status
from rigs.ble_headset import BleHeadset
from rigs.processes import BIN, Daemon, run


def test_the_named_headset_on_the_chosen_adapter_despite_a_link_left_open(bluez):
    neighbour = BleHeadset("classic", "Muse-0002", "00:55:DA:00:00:02", "hci1")
    mine = BleHeadset("athena", adapter="hci1", connected=True)
    bluez.start(neighbour, mine)
    with hurried(bluez, "--ble-adapter", "hci1", "--ble-device", "muses-0001") as daemon:
        assert wait_for_status(daemon, headset="streaming")["device"] == "MuseS-0001 (Athena)"
    assert neighbour.connections == 0


@pytest.mark.parametrize("advertises", [True, False])
def test_scans_leave_out_other_devices_unless_that_would_hide_the_named_one(bluez, advertises):
    bluez.start(headset := BleHeadset("classic", advertises_service=advertises))
    with hurried(bluez, "--ble-device", headset.name):
        wait_until(lambda: headset.streaming, "the stream")
        bluez.drop(headset)
        wait_until(lambda: headset.connections == 2, "a second link")
    assert bool(bluez.scanned_services) == advertises


def test_a_link_that_bleak_makes_after_error_0x3e_is_kept(bluez):
    headset = BleHeadset("classic", aborts=2)
    bluez.start(headset)
    with hurried(bluez) as daemon:
        wait_for_status(daemon, headset="streaming")
        wait_until(lambda: "k" in headset.commands, "a keep-alive")
    assert (headset.aborts, headset.connections) == (0, 1)


def test_a_headset_is_found_again_after_bluez_has_failed_to_list_its_services(bluez):
    bluez.start(headset := BleHeadset("classic", failed_discoveries=2))
    with hurried(bluez) as daemon:
        wait_for_status(daemon, headset="streaming")
        assert headset.open_sockets
    assert headset.failed_discoveries == 0


def test_the_last_headset_is_found_after_sigkill_and_a_new_one_once_that_is_gone(bluez, tmp_path):
    other, mine = BleHeadset("classic", "Muse-0002", "00:55:DA:00:00:02"), BleHeadset("athena")
    bluez.start(other, mine)
    for present, expected in (([mine], mine), ([other, mine], mine), ([other], other)):
        for headset in (other, mine):
            headset.present = headset in present
        with hurried(bluez, "--state-dir", tmp_path) as daemon:
            assert wait_for_status(daemon, headset="streaming")["device"].startswith(expected.name)
            daemon.process.kill()
        assert expected.connected


@pytest.mark.parametrize("fault", [{"characteristics": (9,)}, {"refusals": 10**6}], ids=str)
def test_a_device_that_never_streams_does_not_take_every_attempt(bluez, fault):
    useless = BleHeadset("classic", "Muse-0002", "00:55:DA:00:00:02", **fault)
    bluez.start(useless, mine := BleHeadset("athena", present=False))
    with hurried(bluez) as daemon:
        wait_for_problem(daemon, "USB adapter")
        mine.present = True
        assert wait_for_status(daemon, headset="streaming")["device"].startswith(mine.name)


def test_an_adapter_that_is_off_is_reported_in_words(bluez):
    bluez.powered = False
    bluez.start(BleHeadset("classic"))
    with hurried(bluez) as daemon:
        wait_for_problem(daemon, "Bluetooth is on")
    problem = next(filter(None, (status["problem"] for status in daemon.payloads("status"))))
    assert problem.startswith("scanning failed: No powered Bluetooth adapters")
    assert "Reason" not in problem


def test_it_stops_though_the_adapter_goes_at_the_same_time(bluez):
    bluez.start(BleHeadset("classic", present=False))
    with Daemon("--source", "ble", env=bluez.env) as daemon:
        wait_for_status(daemon, headset="scanning")
        wait_until(lambda: bluez.scanned_services, "a scan")
        bluez.fails_to_stop_scans = True
        assert daemon.stop() == 0


def test_scan_lists_muses_only_and_their_names_stay_text(bluez):
    def scan(*flags):
        return run(BIN / "frisson", "scan", "--seconds", 0.5, *flags, env=bluez.env, check=False)

    down = scan()
    assert (down.returncode, down.stderr.count("\n")) == (2, 1)
    bluez.start(
        BleHeadset("athena", "Muse\x1b[2J"),
        BleHeadset("kettle", "Museum kettle", "00:11:22:33:44:55", advertises_service=False),
    )
    listed = [{"name": "Muse\x1b[2J", "address": "00:55:DA:00:00:01", "rssi": -60}]
    assert strict_json(scan("--json").stdout) == listed
    assert scan().stdout == "00:55:DA:00:00:01   -60 dBm  Muse\\x1b[2J\n"
    assert "No Muse found" in scan("--ble-adapter", "hci1").stderr
