"""What the connection says of its troubles, against Debian's mosquitto."""

import logging
import socket
from contextlib import closing

from frisson.mqtt import broker as connection
from frisson.settings import Settings
from rigs import LOOPBACK
from rigs.following import in_event_loop, until


def connect(port, **settings):
    daemon = connection.Broker((LOOPBACK, port), Settings(mqtt_port=port, **settings))
    daemon._client.reconnect_delay_set(0.05, 0.05)
    daemon.start()
    return daemon


@in_event_loop
async def test_two_daemons_with_one_id_are_told_so_once(broker, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    broker.start()
    with closing(connect(broker.port, id="den")) as first:
        with closing(connect(broker.port, id="den")) as second:
            await until(lambda: caplog.text.count("another daemon has the id 'den'") == 2)
            lines, seen = len(caplog.records), []
            first.watch(lambda connected: seen.append((connected, first.problem)))
            await until(lambda: len(seen) >= 6)
            # While it is connected too, which is when `status` can be sent.
            assert {connected for connected, _ in seen} == {True, False}
            assert all("give each its own id" in problem for _, problem in seen)
            assert len(caplog.records) == lines
            assert first.is_being_evicted
            await until(lambda: second.connected)
            second._client.disconnect()
        monkeypatch.setattr(connection, "_BRIEF_S", 0.2)
        await until(lambda: first.connected and first.problem is None)


@in_event_loop
async def test_a_broker_that_is_away_is_a_problem_until_it_comes(broker):
    with closing(connect(broker.port)) as daemon:
        for _ in range(4):
            await until(lambda: "check that it runs" in (daemon.problem or ""))
            assert not daemon.is_being_evicted
            broker.start()
            await until(lambda: daemon.connected and daemon.problem is None)
            broker.stop()


@in_event_loop
async def test_messages_that_a_stalled_socket_cuts_short_arrive_whole_and_in_order(broker):
    remote = broker.start().subscribe()
    payloads = [f"{number:04}" * 10_001 for number in range(30)]
    with closing(connect(broker.port)) as daemon:
        await until(lambda: daemon.connected)
        daemon._client.socket().setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        with broker.frozen():
            for number, payload in enumerate(payloads):
                daemon.publish("frisson/default/score", payload, qos=int(number % 10 == 9))
            assert daemon._client.want_write()
        await until(lambda: len(remote.texts("score")) == len(payloads))
    assert remote.texts("score") == payloads
