"""A replay over real UDP."""

import socket

from frisson.eeg.layout import MUSE
from frisson.sources.osc.declarations import REPLAY_ADDRESS
from frisson.sources.simulate import SimulatedListener
from frisson_train.replay import send_over_osc
from rigs import LOOPBACK


def test_a_replay_in_real_time_says_that_it_is_no_headset():
    signal = SimulatedListener(0).listen(3, 1).cut(0, 2)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.bind((LOOPBACK, 0))
        list(send_over_osc(signal, MUSE, *receiver.getsockname(), speed=1))
        addresses = [receiver.recv(1024).partition(b"\0")[0].decode() for _ in range(3)]
    assert addresses == [REPLAY_ADDRESS, "/muse/eeg", "/muse/eeg"]
