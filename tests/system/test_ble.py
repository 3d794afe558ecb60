"""Real bleak against a fake BlueZ on a private D-Bus. The headsets are simulated."""

import signal
import time
from pathlib import Path

import pytest

from rigs import wait_until
from rigs.ble_daemon import hurried, wait_for_problem, wait_for_status
from rigs.ble_headset import BleHeadset
from rigs.processes import Daemon


@pytest.mark.parametrize(
    ("kind", "every_failure"),
    [
        ("classic", False),
        ("athena", False),
        pytest.param("athena", True, marks=pytest.mark.slow),
        pytest.param("classic", True, marks=pytest.mark.only_thorough),
    ],
)
def test_from_scan_to_mqtt_score_through_failures(bluez, broker, model, kind, every_failure):
    headset = BleHeadset(kind, present=False)
    bluez.start(headset)
    subscriber = broker.start().subscribe()

    def scores_again(connections):
        wait_until(lambda: headset.connections == connections and headset.streaming, "the link")
        # Long enough that the window holds nothing from before the failure.
        fresh = subscriber.payloads("score")[-1]["time"] + 15
        wait_until(
            lambda: any(s["time"] > fresh and s["liking"] for s in subscriber.payloads("score")),
            "a liking",
        )
        assert [s["liking"] for s in subscriber.payloads("score") if s["liking"]][-1] > 4

    flags = ["--source", "ble", "--model", model, "--mqtt-port", broker.port]
    with Daemon(*flags, env=bluez.env) as daemon:
        wait_until(lambda: len(subscriber.payloads("score")) > 1, "scores with no headset")
        assert subscriber.payloads("status")[-1]["headset"] == "scanning"
        headset.present = True
        scores_again(1)
        status = subscriber.payloads("status")[-1]
        assert (status["headset"], status["packet_loss"]) == ("streaming", 0)
        assert kind in status["device"].lower()
        assert status["contact"] == dict.fromkeys(["TP9", "AF7", "AF8", "TP10"], "good")
        assert status["battery"] in (55, 77)
        assert status["motion_dps"] == pytest.approx(30, abs=0.1)

        bluez.drop(headset)
        scores_again(2)
        if every_failure:
            headset.streaming = False
            scores_again(3)
            bluez.crash()
            bluez.start()
            scores_again(4)
        assert daemon.stop() == 0
    assert (headset.commands[-1], headset.connected) == ("h", False)
    assert "p21" in headset.commands
    assert "?" not in headset.commands
    assert not bluez.connected_while_scanning
    log = "".join(daemon.log)
    assert all(text in log for text in ("link dropped", "firmware"))
    assert "went silent" in log or not every_failure
    assert "no_signal" in {
        score["reason"] for score in subscriber.payloads("score") if score["time"]
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["classic", pytest.param("athena", marks=pytest.mark.only_thorough)]
)
def test_200_reconnections_leak_nothing(bluez, kind):
    headset = BleHeadset(kind, speed=20)
    bluez.start(headset)

    def reconnect_until(connections):
        while True:
            wait_until(lambda: headset.streaming, "the stream")
            if headset.connections >= connections and headset.open_sockets:
                break
            bluez.drop(headset)
        seen = len(daemon.payloads("score"))
        wait_until(lambda: len(daemon.payloads("score")) > seen + 20, "scores")
        daemon.log.clear()
        daemon.process.send_signal(10)
        daemon.wait_for_log("objects")
        process = Path(f"/proc/{daemon.process.pid}")
        counts = [len(list((process / kind).iterdir())) for kind in ("fd", "task")]
        return counts, int(next(line for line in daemon.log if "objects" in line).split()[1])

    with hurried(bluez, "--ble-device", headset.address) as daemon:
        handles_before, objects_before = reconnect_until(10)
        handles_after, objects_after = reconnect_until(210)
    assert handles_after == handles_before
    assert objects_after - objects_before < 100  # one for each would be 200


def test_bluetooth_that_is_down_at_first_and_whose_bus_dies_later(bluez):
    headset = BleHeadset("classic")
    with hurried(bluez) as daemon:
        wait_for_problem(daemon, "check that Bluetooth is on")
        bluez.start(headset)
        wait_for_status(daemon, headset="streaming")
        bluez.stop_bus()
        wait_for_status(daemon, headset="scanning")
        bluez.start_bus()
        bluez.start()
        wait_for_status(daemon, headset="streaming")


def test_a_headset_that_ignores_the_start_is_asked_again_and_then_reconnected(bluez):
    headset = BleHeadset("classic", deaf_starts=10**6)
    bluez.start(headset)
    with hurried(bluez) as daemon:
        wait_for_problem(daemon, "no samples came")
        assert headset.commands.count("d") >= 2
        assert "streaming" not in [status["headset"] for status in daemon.payloads("status")]
        headset.deaf_starts = 0
        wait_for_status(daemon, headset="streaming")
    assert headset.connections > 1


@pytest.mark.parametrize(
    ("sockets", "flags", "connections"),
    [("absent", [], 1), ("refused", [], 1), ("silent", [], 3), ("given", ["--no-ble-sockets"], 1)],
)
def test_notifications_come_by_dbus_where_sockets_will_not_do(bluez, sockets, flags, connections):
    headset = BleHeadset("classic", sockets=sockets)
    bluez.start(headset)
    with hurried(bluez, *flags) as daemon:
        status = wait_for_status(daemon, headset="streaming")
        assert (headset.connections, headset.open_sockets) == (connections, [])
    assert status["packet_loss"] == 0


def test_sockets_and_dbus_give_the_same_scores(bluez, model):
    def likings(way):
        def scored():
            return [each["liking"] for each in daemon.payloads("score") if each["liking"]]

        with hurried(bluez, "--model", model, way) as daemon:
            wait_until(lambda: len(scored()) >= 5, "five likings")
            assert daemon.stop() == 0
        return scored()[:5]

    bluez.start(BleHeadset("classic"))
    assert likings("--ble-sockets") == likings("--no-ble-sockets")


@pytest.mark.parametrize("way", ["--ble-sockets", "--no-ble-sockets"])
def test_a_pause_of_the_daemon_keeps_the_link_and_its_samples(bluez, way):
    bluez.start(headset := BleHeadset("classic", speed=1))
    with hurried(bluez, way) as daemon:
        wait_until(lambda: daemon.payloads("score"), "a score")
        daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(2.5)
        daemon.process.send_signal(signal.SIGCONT)
        wait_until(lambda: len(daemon.payloads("score")) > 4, "more scores")
        assert headset.connections == 1
        assert {status["counters"]["gaps"] for status in daemon.payloads("status")} == {0}


def test_athena_firmware_that_wants_the_classic_start(bluez):
    headset = BleHeadset("athena", start_command="d")
    bluez.start(headset)
    with hurried(bluez) as daemon:
        wait_for_status(daemon, headset="streaming")
    assert headset.connections == 1


def test_repeated_failures_bring_a_hint_and_no_flood_of_log(bluez):
    headset = BleHeadset("classic", refusals=10**6)
    bluez.start(headset)
    with hurried(bluez, "--ble-device", headset.address) as daemon:
        wait_for_problem(daemon, "USB adapter")
        wait_until(lambda: headset.refusals < 10**6 - 30, "more attempts")
        headset.refusals = 0
        wait_for_status(daemon, headset="streaming")
    assert len(daemon.log) < 12


def test_only_what_is_used_is_subscribed_and_the_link_is_kept_alive(bluez):
    headset = BleHeadset("classic", characteristics=(1, 3, 4, 5, 6, 7, 10, 15))
    bluez.start(headset)
    with hurried(bluez) as daemon:
        status = wait_for_status(daemon, headset="streaming")
        wait_until(lambda: headset.commands.count("k") > 1, "keep-alives")
        assert len(headset.subscribed) == len(headset.open_sockets) == 5
    assert (status["battery"], status["motion_dps"], headset.connections) == (77, None, 1)


def test_a_muse_without_eeg_characteristics_gets_a_reset_and_a_hint(bluez):
    headset = BleHeadset("classic", characteristics=(1, 9))
    bluez.start(headset)
    with hurried(bluez) as daemon:
        wait_for_problem(daemon, "use it once with the maker's app")
    assert "*1" in headset.commands
