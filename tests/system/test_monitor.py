"""`frisson monitor`, on simulated EEG with a loose sensor."""

import os
import pty
import re
import subprocess

import numpy as np

from frisson.eeg.layout import MUSE
from rigs import wait_until
from rigs.processes import BIN, Daemon, run
from rigs.signals import noise, write_csv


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
    command = [BIN / "frisson", "monitor", *loose_sensor(tmp_path, 6), "--speed", "100"]
    subprocess.run(command, stdout=terminal, check=True, timeout=60)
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
