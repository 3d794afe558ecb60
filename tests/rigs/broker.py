"""A real mosquitto on loopback, and a client that keeps every message."""

import getpass
import json
import signal
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from rigs import LOOPBACK, PATIENCE_S, free_port, program, strict_json, wait_for_server, wait_until


class Subscriber:
    """An MQTT client that keeps every message, and can send requests and track reports."""

    def __init__(self, port):
        self.messages = []
        subscribed = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *_: client.subscribe("#", qos=1)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = lambda _client, _data, message: self.messages.append(message)
        self._client.connect(LOOPBACK, port)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.loop_start()
        assert subscribed.wait(PATIENCE_S)

    def texts(self, topic):
        return [m.payload.decode() for m in list(self.messages) if m.topic.endswith(f"/{topic}")]

    def payloads(self, topic):
        return [strict_json(text) for text in self.texts(topic)]

    def publish(self, topic, payload, retain=False, prefix="frisson/default/", wait=True):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        sent = self._client.publish(prefix + topic, payload, 1, retain)
        if wait:
            sent.wait_for_publish(PATIENCE_S)

    def ask(self, verb, payload=None, **keys):
        """The daemon's response. Whatever was published before it has been handled by then."""
        before = len(self.texts(f"response/{verb}"))
        self.publish(f"request/{verb}", keys if payload is None else payload)
        return strict_json(wait_until(lambda: self.texts(f"response/{verb}")[before:], verb)[0])

    def announce(self, track_id, state="playing", **keys):
        self.publish("track/set", {"id": track_id, "state": state, **keys})
        self.ask("nothing")

    def status_when(self, condition, what="a status"):
        def latest():
            return [s for s in map(strict_json, self.texts("status")[-1:]) if condition(s)]

        return wait_until(latest, what)[0]

    def wait_for_track(self, name, key="id"):
        return self.status_when(lambda status: (status["track"] or {}).get(key) == name, name)

    def events(self, kind):
        return [event for event in self.payloads("event") if event["event_type"] == kind]

    def wait_for_availability(self, state):
        wait_until(lambda: self.texts("availability")[-1:] == [state], state)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


class Mosquitto(ExitStack):
    """An open listener on `port`, and optionally one with conditions on `guarded_port`."""

    def __init__(self, folder):
        super().__init__()
        self._program = program("mosquitto")
        self.folder = folder
        folder.mkdir()
        self.port, self.guarded_port = free_port(), free_port()
        self._process = None
        self.callback(self.stop)

    def start(self, *guard):
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "set_tcp_nodelay true"]
        if guard:
            lines += [f"listener {self.guarded_port} {LOOPBACK}", *guard]
        lines += [f"listener {self.port} {LOOPBACK}", "allow_anonymous true"]
        config = self.folder / "mosquitto.conf"
        config.write_text("\n".join(lines) + "\n")
        self._process = subprocess.Popen([self._program, "-c", config], stderr=subprocess.DEVNULL)
        wait_for_server(self._process, self.port)
        return self

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    @contextmanager
    def frozen(self):
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def subscribe(self):
        subscriber = Subscriber(self.port)
        self.callback(subscriber.close)
        return subscriber

    def password_file(self, user, password):
        path = self.folder / "passwords"
        subprocess.run([program("mosquitto_passwd"), "-b", "-c", path, user, password], check=True)
        return path

    def certificate(self, name, subject_alt_name=f"IP:{LOOPBACK}"):
        """A self-signed certificate, which is its own authority, and its key."""
        certificate, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        command = [program("openssl"), "req", "-x509", "-nodes", "-days", "2", "-newkey", "ec"]
        command += ["-pkeyopt", "ec_paramgen_curve:P-256", "-subj", f"/CN={name}"]
        command += ["-addext", f"subjectAltName={subject_alt_name}"]
        subprocess.run(
            [*command, "-out", certificate, "-keyout", key], check=True, capture_output=True
        )
        return certificate, key
