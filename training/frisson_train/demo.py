"""`make demo`: the whole path on a simulated listener, with every part on loopback."""

import asyncio
import json
import logging
import os
import queue
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from amqtt.broker import Broker
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from frisson.eeg.layout import MUSE
from frisson.errors import FrissonError
from frisson.process.command_line import exit_status
from frisson.settings import ENV_PREFIX, LOOPBACK
from frisson.sources.simulate import TRACK_S, SimulatedListener
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.replay import send_over_osc
from frisson_train.study.simulated import write_study

_TRAINING_TRACKS = 30
_NEW_TRACKS = 5
# Of the planted effect: enough for single tracks to stand out from the simulator's wander.
_STRENGTH = 1.5
_SPEED = 40
_PATIENCE_S = 60
_PREFIX = "frisson/demo"

Inbox = queue.Queue[MQTTMessage]


def _demo() -> None:
    _say("Frisson demo. The listener is SIMULATED: their EEG is made up, with a planted effect")
    _say("far stronger than any in people. This shows that the software works, nothing more.\n")
    with tempfile.TemporaryDirectory(prefix="frisson-demo-") as scratch:
        _say(f"1. Simulating {_TRAINING_TRACKS} rated tracks")
        study = write_study(Path(scratch, "study"), _TRAINING_TRACKS, seed=1, strength=_STRENGTH)
        _say("2. Fitting a model, and testing it on held-out tracks")
        model = Path(scratch, "model")
        # By name, since choosing among all the methods takes a minute.
        manifest = fit_study(Job(study, "power"), model, permutations=199).manifest
        _say(f"   {manifest.validation.summary}")
        _say("3. Starting a broker, a subscriber and `frisson run`")
        mqtt_port, osc_port = _free_port(socket.SOCK_STREAM), _free_port(socket.SOCK_DGRAM)
        with (
            _broker(mqtt_port),
            _subscriber(mqtt_port) as inbox,
            _daemon(model, mqtt_port, osc_port),
        ):
            _wait_for(inbox, "availability")
            _say(f"4. Streaming {_NEW_TRACKS} new tracks over OSC at {_SPEED} times real time\n")
            _stream(inbox, osc_port)
    _say("\nDone. The listener was simulated; see README.md for how to use a real headset.")


def _stream(inbox: Inbox, osc_port: int) -> None:
    listener = SimulatedListener(seed=2, strength=_STRENGTH)
    ratings = listener.ratings(_NEW_TRACKS)
    # Made beforehand: a pause between tracks would look like a lost headset.
    tracks = [listener.listen(rating, TRACK_S) for rating in ratings]
    _say(f"   simulated track   true rating   liking on {_PREFIX}/score")
    for number, (rating, track) in enumerate(zip(ratings, tracks, strict=True), 1):
        for _ in send_over_osc(track, MUSE, LOOPBACK, osc_port, _SPEED):
            pass
        score: dict[str, Any] = {"time": 0}
        # A second's grace, in case the last datagram of a track is lost.
        while score["time"] < number * TRACK_S - 1:
            score = json.loads(_wait_for(inbox, "score"))
        liking = score["liking"]
        result = f"{liking:.2f}  {'#' * round(4 * liking)}" if liking else score["reason"]
        _say(f"   {number:>15}   {rating:>11}   {result}")
    _say(f"\n   The last message: {json.dumps(score)}")


def _say(text: str) -> None:
    print(text, flush=True)


def _free_port(kind: socket.SocketKind) -> int:
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def _wait_for(inbox: Inbox, topic: str) -> bytes:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        try:
            message = inbox.get(timeout=max(0, deadline - time.monotonic()))
        except queue.Empty:
            raise FrissonError(f"the daemon published no {topic}; see its errors above") from None
        if message.topic == f"{_PREFIX}/{topic}":
            return bytes(message.payload)


@contextmanager
def _broker(port: int) -> Iterator[None]:
    """amqtt installs with pip, which is its one merit here: use mosquitto for real."""
    for noisy in ("amqtt", "transitions"):
        logging.getLogger(noisy).setLevel(logging.CRITICAL)
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    ready, done = threading.Event(), threading.Event()

    async def serve() -> None:
        broker = Broker(config)
        await broker.start()
        ready.set()
        await asyncio.to_thread(done.wait)
        await broker.shutdown()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
    thread.start()
    try:
        if not ready.wait(_PATIENCE_S):
            raise FrissonError("the embedded broker did not start; see its errors above")
        yield
    finally:
        done.set()
        thread.join(_PATIENCE_S)


@contextmanager
def _subscriber(port: int) -> Iterator[Inbox]:
    inbox: Inbox = queue.Queue()
    subscribed = threading.Event()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(f"{_PREFIX}/#") and None
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _client, _data, message: inbox.put(message)
    client.connect(LOOPBACK, port)
    client.loop_start()
    try:
        subscribed.wait(_PATIENCE_S)
        yield inbox
    finally:
        client.disconnect()
        client.loop_stop()


@contextmanager
def _daemon(model: Path, mqtt_port: int, osc_port: int) -> Iterator[None]:
    command = [sys.executable, "-m", "frisson", "run", "--id", "demo", "--model", str(model)]
    command += ["--osc-port", str(osc_port), "--mqtt-port", str(mqtt_port), "--log-level=warning"]
    # The user's own settings could point the demo at their real broker.
    environment = {k: v for k, v in os.environ.items() if not k.upper().startswith(ENV_PREFIX)}
    with subprocess.Popen(command, env=environment) as daemon:
        try:
            yield
        finally:
            daemon.terminate()


if __name__ == "__main__":
    sys.exit(exit_status("frisson demo", _demo))
