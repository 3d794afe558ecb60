"""The whole process, with both models, a broker, a track playing and recording on."""

import compileall
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path

from frisson.sources.simulate import SimulatedListener
from rigs import LOOPBACK, ROOT, free_port
from rigs.ble_headset import BleHeadset
from rigs.bluez import FakeBluez
from rigs.broker import Mosquitto
from rigs.bundles import composite_and_vq
from rigs.headset import OscHeadset
from rigs.processes import Daemon, Systemd
from rigs.signals import osc_sample

BARE_SERVER = """
import sys
from pythonosc import dispatcher, osc_server
discarding = dispatcher.Dispatcher()
discarding.map("/muse/eeg", lambda *message: None)
osc_server.BlockingOSCUDPServer(("127.0.0.1", int(sys.argv[1])), discarding).serve_forever()
"""
BARE_IMPORTS = """
import frisson, numpy, onnxruntime, bleak, paho.mqtt.client, pydantic_settings
print(flush=True)
"""
SETTLE_S, MEASURED_S, STARTS = 8, 30, 9


def usage(process):
    """Seconds on a CPU, and turns on one, over all of its threads."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    rows = [list(map(int, path.read_text().split())) for path in threads]
    return sum(row[0] for row in rows) / 1e9, sum(row[2] for row in rows)


def against_a_bare_server(flags, remote):
    port, rows = free_port(socket.SOCK_DGRAM), SimulatedListener(0).listen(3, 60).microvolts().T
    datagrams = [osc_sample(row) for row in rows[: 256 * (SETTLE_S + MEASURED_S)]]
    with (
        subprocess.Popen([sys.executable, "-c", BARE_SERVER, str(port)]) as bare,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender,
        Daemon(*flags) as daemon,
    ):
        remote.wait_for_availability("online")
        remote.announce("track")
        OscHeadset(daemon).wear(3, 110)
        time.sleep(3.5)  # until it has let go of the fast stream
        began = time.monotonic()
        for number, datagram in enumerate(datagrams):
            if number == 256 * SETTLE_S:
                before = usage(daemon.process), usage(bare)
            time.sleep(max(0, began + number / 256 - time.monotonic()))
            daemon.send(datagram)
            sender.sendto(datagram, (LOOPBACK, port))
        after = usage(daemon.process), usage(bare)
        assert remote.payloads("score")[-2]["liking"]
        bare.kill()
    remote.wait_for_availability("offline")
    (ours, our_turns), (theirs, their_turns) = (
        [(b - a) / MEASURED_S for a, b in zip(*pair, strict=True)]
        for pair in zip(before, after, strict=True)
    )
    yield (
        f"256 OSC messages a second: {ours:.2%} of a core, {our_turns:.0f} wake-ups a second",
        None,
    )
    text = f"a bare python-osc server: {theirs:.2%} and {their_turns:.0f}; ours is"
    yield f"{text} {ours / theirs:.2f} times that (target: 1.25 or less)", ours / theirs <= 1.25


def start_up(flags, scratch):
    with FakeBluez(scratch) as bluez, Systemd(scratch) as systemd:
        ours, bare = [], []
        bluez.start(BleHeadset("athena", speed=20))
        for _ in range(STARTS):
            began = time.monotonic()
            with Daemon("--source", "ble", *flags, env=bluez.env | systemd.env):
                systemd.wait_for("READY=1")
                ours.append(time.monotonic() - began)
            began = time.monotonic()
            with subprocess.Popen(
                [sys.executable, "-c", BARE_IMPORTS], stdout=subprocess.PIPE
            ) as it:
                it.stdout.readline()
                bare.append(time.monotonic() - began)
    ready, ratio = statistics.median(ours), statistics.median(ours) / statistics.median(bare)
    yield (
        f"ready in {ready:.2f} s, {ratio:.2f} times bare imports (target: 1.5 or less)",
        ratio <= 1.5,
    )


def measure(scratch):
    # As pip does, and has done for the bare imports.
    compileall.compile_dir(ROOT / "daemon", quiet=1)
    with Mosquitto(scratch / "mosquitto") as broker:
        remote = broker.start().subscribe()
        flags = ["--model", composite_and_vq(scratch), "--mqtt-port", broker.port]
        flags += ["--state-dir", scratch / "state", "--record"]
        yield from against_a_bare_server(flags, remote)
        yield from start_up(flags, scratch)
