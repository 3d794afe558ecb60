"""The daemon against Debian's mosquitto."""

import socket

import pytest

from rigs import LOOPBACK, PATIENCE_S, wait_until
from rigs.processes import Daemon


def simulating(port, *flags, env=None):
    base = ["--source", "simulate", "--speed", 20, "--mqtt-host", LOOPBACK, "--mqtt-port", port]
    return Daemon(*base, *flags, env=env)


def assert_scores_arrive(subscriber):
    assert wait_until(lambda: subscriber.payloads("score"), "a score")[0]["simulated"]


def test_state_is_retained_and_scores_are_not(broker, model):
    early = broker.start().subscribe()
    with simulating(broker.port, "--model", model) as daemon:
        assert_scores_arrive(early)
        late = broker.subscribe()
        assert_scores_arrive(late)
        retained = {message.topic for message in late.messages if message.retain}
        assert retained == {
            "frisson/default/availability",
            "frisson/default/status",
            "homeassistant/device/frisson_default/config",
        }
        assert late.payloads("status")[0]["model"]["validated"] is True
        assert daemon.stop() == 0
    broker.subscribe().wait_for_availability("offline")
    assert daemon.lines == []


def test_the_will_announces_a_killed_daemon(broker):
    subscriber = broker.start().subscribe()
    with simulating(broker.port) as daemon:
        subscriber.wait_for_availability("online")
        daemon.process.kill()
        subscriber.wait_for_availability("offline")
    assert subscriber.texts("availability") == ["online", "offline"]


def test_a_broker_that_is_late_and_then_restarts_gets_the_state(broker):
    with Daemon("--mqtt-port", broker.port) as daemon:
        for trouble in ("cannot connect", "connection lost"):
            daemon.wait_for_log(trouble)
            subscriber = broker.start().subscribe()
            subscriber.wait_for_availability("online")
            wait_until(lambda s=subscriber: s.payloads("score"), "a score")
            assert [status["headset"] for status in subscriber.payloads("status")] == ["waiting"]
            subscriber.close()
            broker.stop()
        assert daemon.stop() == 0


@pytest.mark.parametrize(
    "reply", [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x30\x01\x00", b"\x20\x02\x00\x63"]
)
def test_a_reply_that_is_not_mqtt_does_not_end_the_retries(broker, reply):
    with Daemon("--mqtt-port", broker.port) as daemon:
        with socket.create_server((LOOPBACK, broker.port)) as impostor:
            impostor.settimeout(PATIENCE_S)
            with impostor.accept()[0] as connection:
                connection.recv(1024)
                connection.sendall(reply)
        broker.start().subscribe().wait_for_availability("online")
        assert daemon.stop() == 0


def test_credentials(broker, tmp_path):
    passwords = broker.password_file("den", "sécret word")
    subscriber = broker.start(f"password_file {passwords}").subscribe()
    login = (broker.guarded_port, "--mqtt-username", "den")
    with simulating(*login, env={"FRISSON_MQTT_PASSWORD": "mistaken"}) as daemon:
        daemon.wait_for_log("check the user name and password")
        assert daemon.stop() == 0
    assert "mistaken" not in "".join(daemon.log)
    assert subscriber.messages == []
    (tmp_path / "password").write_text("sécret word\n")
    with simulating(*login, "--mqtt-password-file", tmp_path / "password"):
        assert_scores_arrive(subscriber)


def test_tls_with_a_client_certificate(broker):
    server, server_key = broker.certificate("server")
    client, client_key = broker.certificate("client")
    guard = [f"certfile {server}", f"keyfile {server_key}", f"cafile {client}"]
    subscriber = broker.start(
        *guard, "require_certificate true", "allow_anonymous true"
    ).subscribe()
    flags = ["--mqtt-ca-file", server, "--mqtt-cert-file", client, "--mqtt-key-file", client_key]
    with simulating(broker.guarded_port, *flags):
        assert_scores_arrive(subscriber)


@pytest.mark.parametrize("fault", ["unknown authority", "another host's name"])
def test_tls_refuses_a_wrong_certificate(broker, fault):
    name = f"IP:{LOOPBACK}" if fault == "unknown authority" else "DNS:elsewhere.invalid"
    server, key = broker.certificate("server", name)
    trust = ["--mqtt-tls"] if fault == "unknown authority" else ["--mqtt-ca-file", server]
    subscriber = broker.start(
        f"certfile {server}", f"keyfile {key}", "allow_anonymous true"
    ).subscribe()
    with simulating(broker.guarded_port, *trust) as daemon:
        daemon.wait_for_log("certificate verify failed")
    assert subscriber.messages == []
