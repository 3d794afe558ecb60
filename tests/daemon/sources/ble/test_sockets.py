"""Batches from real sockets of the kind that BlueZ gives, and when they are read."""

import socket
import time
from contextlib import ExitStack

import pytest

from frisson.sources.ble.sockets import NotificationSockets, ReadingPace, SocketFallback


@pytest.fixture
def link():
    sockets, senders = NotificationSockets(), {}
    with ExitStack() as stack:
        for name in "abcd":
            pair = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            ours, senders[name] = map(stack.enter_context, pair)
            sockets.add(name, ours)
        yield sockets, senders


def test_a_batch_is_in_the_order_of_arrival_with_each_ones_time(link):
    sockets, senders = link
    since, sent = time.monotonic(), []
    for number, name in enumerate("dcab" * 10 + "dca" * 12 + "b"):
        before = time.monotonic()
        senders[name].send(bytes([number]))
        sent.append((before, name, bytes([number])))
        time.sleep(0.0001)
    batch = sockets.read(since - 1, time.monotonic())
    assert [notification[1:] for notification in batch] == [each[1:] for each in sent]
    assert batch[-1][0] - batch[0][0] == pytest.approx(sent[-1][0] - sent[0][0], abs=0.5)
    assert batch[-1][0] > batch[0][0]
    assert (sockets.read(0, 1), sockets.has_ended) == ([], False)


@pytest.mark.parametrize("jump_s", [-86400, 86400])
def test_a_jump_of_the_wall_clock_moves_no_arrival_outside_its_batch(link, monkeypatch, jump_s):
    sockets, senders = link
    for name in "ba":
        senders[name].send(b"x")
        time.sleep(0.0001)
    moved = time.time() + jump_s
    monkeypatch.setattr(time, "time", lambda: moved)
    assert sockets.read(10, 11) + sockets.read(10, 11) == [(11, "b", b"x"), (11, "a", b"x")]


def test_what_comes_during_a_reading_waits_for_the_next(link):
    sockets, senders = link

    class Interrupted(socket.socket):
        def recvmsg(self, *sizes):
            for sender in senders.values():
                time.sleep(0.0001)
                sender.send(b"x")
            senders.clear()
            return super().recvmsg(*sizes)

    with Interrupted(fileno=sockets.sockets["c"].detach()) as interrupted:
        sockets.add("c", interrupted)
        assert sockets.read(0, 1) == []
        assert [name for _, name, _ in sockets.read(1, 2)] == list("abcd")


def test_an_empty_notification_is_no_end_and_an_end_loses_nothing(link):
    sockets, senders = link
    senders["a"].send(b"")
    assert ([data for *_, data in sockets.read(0, 1)], sockets.has_ended) == ([b""], False)
    senders["a"].send(b"last")
    senders["a"].close()
    assert ([data for *_, data in sockets.read(0, 1)], sockets.has_ended) == ([b"last"], True)


@pytest.mark.parametrize("speed", [0.98, 1, 1.02, 10])
def test_each_second_is_read_about_once_and_soon_after_it_ends(speed):
    pace, now, count, readings, delays = ReadingPace(256), 0.0, 0, 0, []
    while count < 256 * 100:
        now += pace.wait_s(count, now)
        before, count = count, int(now * speed * 256 / 12) * 12
        readings += 1
        if count // 256 > before // 256:
            delays.append(now - count // 256 / speed)
    assert readings <= 105
    assert max(delays[2:]) < 0.13


@pytest.mark.parametrize(
    ("starts", "ways"),
    [
        ("++++", "SSSS"),
        ("-+-+-+", "SSSSSS"),  # a weak link
        ("--+++", "SSDSS"),  # two failures running cost one connection
        ("--+--+++", "SSDSSDDD"),  # a device that needs D-Bus
        ("-------+++", "SSDSSDSSSS"),  # a fault that neither way mends
        ("+--+--+++", "SSSDSSDSS"),  # bad luck
        ("--+--+-+", "SSDSSDDS"),
    ],
)
def test_sockets_are_given_up_only_where_dbus_does_better(starts, ways):
    fallback, used = SocketFallback(are_allowed=True), ""
    for start in starts:
        used += "S" if fallback.use_sockets else "D"
        fallback.note_start(succeeded=start == "+")
    assert used == ways
