"""`frisson monitor`, on simulated EEG with a loose sensor."""

import os
import pty
import re
import subprocess

import numpy as np
import pytest

from frisson.cli import main
from frisson.eeg.layout import MUSE
from rigs import strict_json, wait_until
from rigs.processes import BIN, Daemon, run
from rigs.signals import noise, write_csv
from rigs.state_folders import command


def loose_sensor(tmp_path, seconds):
    signal = noise(MUSE, seconds)
    signal[3] = np.clip(30 * (signal[3] - 800), -1000, 1000)
    return ["--source", "replay", "--replay-file", write_csv(tmp_path / "simulated.csv", signal)]


def test_monitor_opens_the_source_and_names_the_loose_sensor(tmp_path):
    text = run(BIN / "frisson", "monitor", *loose_sensor(tmp_path, 8), "--speed", 100).stdout
    assert "TP9    .... settling" in text
    assert "TP9    #### good" in text
    assert "TP10   .... railed   not touching well\n    mains hum: damp the skin" in text
    assert "\x1b" not in text


def test_monitor_redraws_in_place_on_a_terminal(tmp_path):
    screen, terminal = pty.openpty()
    words = [BIN / "frisson", "monitor", *loose_sensor(tmp_path, 6), "--speed", "100"]
    subprocess.run(words, stdout=terminal, check=True, timeout=60)
    text = os.read(screen, 65536).decode()
    os.close(terminal)
    os.close(screen)
    assert text.count("\x1b[H") > 4
    assert "\x1b[32m  AF7    #### good" in text


def test_monitor_follows_a_running_daemon(tmp_path, broker):
    broker.start()
    with Daemon("--mqtt-port", broker.port, verb="monitor") as monitor:

        def shows(text):
            wait_until(lambda: monitor.lines and text in "".join(monitor.lines[-6:]), text)

        shows("No daemon is online")
        with Daemon(*loose_sensor(tmp_path, 120), "--speed", 2, "--mqtt-port", broker.port):
            shows("TP9    #### good")
            monitor.lines.clear()
        shows("No daemon is online")


def test_status_and_doctor_name_the_same_fault(tmp_path, broker):
    subscriber, flags = broker.start().subscribe(), ["--mqtt-port", broker.port]
    with Daemon(*loose_sensor(tmp_path, 240), "--speed", 2, *flags):
        wait_until(lambda: any(s["faults"] for s in subscriber.payloads("status")), "a fault")
        for verb in (["status"], ["doctor", "--source", "simulate"]):
            said = run(BIN / "frisson", *verb, *flags, check=False).stdout
            assert re.search(r"TP10\W+mains hum: damp the skin", said), said


@pytest.mark.parametrize("route", ["broker", "socket"])
def test_the_commands_get_the_liking_and_explain_each_switch(
    route, broker, model, tmp_path, capsys
):
    flags = ["--mqtt-port", broker.start().port] if route == "broker" else []
    state = tmp_path / "state"

    def frisson(*words):
        return command(capsys, state, *words, *flags)

    source = ["--source", "simulate", "--speed", 10, "--model", model]
    with Daemon(*source, "--state-dir", state, *flags):
        wait_until(lambda: main(["status", *map(str, flags), f"--state-dir={state}"]) == 0, "it")
        wait_until(lambda: re.search(r"Liking: +\d.*simulated", frisson("status")), "a liking")
        assert "liking" not in strict_json(frisson("status", "--json"))
        with Daemon("--state-dir", state, *flags, verb="monitor") as monitor:
            wait_until(lambda: re.search(r"Liking: \d", "".join(monitor.lines)), "the monitor")
        cause = "no player has said" if flags else "no player that can skip"
        assert f"is on.\nNothing can be skipped yet: {cause}" in frisson("auto-skip", "on")
        for switch in ("learn", "record", "pick-next", "share-stars"):
            assert re.fullmatch(r".* is on\.\n.* now (stored|written).*\n", frisson(switch, "on"))
            assert re.fullmatch(r".* is off\.\n", frisson(switch, "off"))
