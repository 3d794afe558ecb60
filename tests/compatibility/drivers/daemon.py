"""Drives a real `frisson run` step by step, and keeps the messages and output of each step."""

import tempfile
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from compatibility.drivers.commands import call
from compatibility.drivers.headset import CHANNELS, Headset
from compatibility.drivers.observer import BARRIER, Observer
from rigs.processes import Daemon

_SECONDS_AT_ONCE = 4
# After this, the daemon may have seen a gap in the stream.
_LONGEST_SILENCE_S = 0.95
_ATTEMPTS = 3


class Stalled(Exception):
    """The machine held up the sender, so the daemon did not get the scripted stream."""


def despite_stalls(script, folder):
    """The result of `script(new_folder)`, which is run again if the sender was held up."""
    for _ in range(_ATTEMPTS - 1):
        with suppress(Stalled):
            return script(Path(tempfile.mkdtemp(dir=folder)))
    return script(Path(tempfile.mkdtemp(dir=folder)))


class Driver:
    """Each method is one step, and returns when all of its messages have arrived."""

    def __init__(self, folder, broker_port):
        self.config, self.state = folder / "frisson.toml", folder / "state"
        self.config.write_text(f'state_dir = "state"\nmqtt_port = {broker_port}\n')
        self.observer = Observer(broker_port)
        self.ports = [broker_port]
        self.steps = []
        self._step_began = self._stream_s = 0
        self.scored_at = 0.0

    def close(self):
        self.observer.close()

    def _end_step(self, name, **results):
        messages = self.observer.messages[self._step_began :]
        self._step_began += len(messages)
        self.steps.append({"step": name, **results, "messages": messages})

    @contextmanager
    def daemon(self, *flags, channels=CHANNELS):
        """From its start to a clean stop."""
        observer, since = self.observer, self._step_began
        # Local noon, so that no run spans two days.
        zone = {"TZ": f"NOON{time.gmtime().tm_hour - 12:+}"}
        with ExitStack() as stack:
            daemon = stack.enter_context(Daemon("--config", self.config, *flags, env=zone))
            self.ports.append(daemon.osc_port)
            daemon.wait_for_log("connected")
            for topic in ("availability", "status", "score"):
                observer.wait_for(topic, since)
            self._end_step("start")
            self._headset = stack.enter_context(closing(Headset(daemon.send, channels)))
            self._stream_s = 0
            stack.callback(self._check_for_stall)
            yield
            status = daemon.stop()
            observer.wait_for("availability", self._step_began, "offline".__eq__)
            self._end_step("stop", status=status, out="".join(daemon.lines), log=daemon.log)

    def _check_for_stall(self):
        if self._headset.longest_silence_s > _LONGEST_SILENCE_S:
            raise Stalled(f"no sample was sent for {self._headset.longest_silence_s:.1f} s")

    def _stream(self, seconds):
        since = len(self.observer.messages)
        for second in seconds:
            self._headset.send_second(second)
        self._stream_s += len(seconds)
        self.observer.wait_for("score", since, lambda score: score["time"] >= self._stream_s)
        self.scored_at = time.monotonic()

    def stream(self, seconds, until_status=None):
        for first in range(0, len(seconds), _SECONDS_AT_ONCE):
            self._stream(seconds[first : first + _SECONDS_AT_ONCE])
        if until_status:
            self.observer.wait_for("status", self._step_began, until_status)
        self.observer.catch_up()
        self._end_step(f"stream {len(seconds)} s")

    def stream_until(self, event_type, seconds):
        """Stops at the very second of the event."""
        for second in seconds:
            self._stream([second])
            events = (m for m in self.observer.messages[self._step_began :] if m.topic == "event")
            if any(event.payload["event_type"] == event_type for event in events):
                break
        else:
            raise AssertionError(f"no `{event_type}` event came in {len(seconds)} s")
        self._reread_state()
        self._end_step(f"stream until a {event_type}")

    def _reread_state(self):
        """The daemon notices its own writes within 2 s of wall clock, or at once on a request."""
        listener = self.latest("status")["listener"]
        self.observer.ask("listener", {"name": listener, "transaction": BARRIER})

    def set_track(self, reread_state=False, **payload):
        self.observer.publish("track/set", payload)
        if reread_state:
            self._reread_state()
        else:
            self.observer.catch_up()
        self._end_step(f"track/set {payload}")

    def request(self, verb, **payload):
        response = self.observer.ask(verb, payload)
        self._end_step(f"request/{verb} {payload}")
        return response

    def latest(self, topic):
        return next(m.payload for m in reversed(self.observer.messages) if m.topic == topic)

    def restart_home_assistant(self):
        self.observer.publish("status", "online", prefix="homeassistant/")
        self.observer.catch_up()
        self._end_step("Home Assistant starts")

    def frisson(self, *arguments, running=True):
        outcome = call("frisson", *arguments, "--config", self.config)
        if running:
            self.observer.catch_up()
        self._end_step(" ".join(map(str, ("frisson", *arguments))), **outcome._asdict())
        return outcome

    def train(self, *arguments):
        outcome = call("frisson-train", *arguments)
        self._end_step(" ".join(map(str, ("frisson-train", *arguments))), **outcome._asdict())
