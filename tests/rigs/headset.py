"""A simulated listener's EEG over real UDP, as fast as a daemon takes it."""

import socket
import threading
import time
from pathlib import Path

import numpy as np
from pythonosc.osc_message_builder import build_msg

from frisson.eeg.layout import MUSE
from frisson.sources.osc.declarations import REPLAY_ADDRESS, replay_declaration
from frisson.sources.simulate import SimulatedListener
from rigs import PATIENCE_S, wait_until
from rigs.faulty_sensors import ruined

_MESSAGE = np.dtype([("size", ">i4"), ("head", "S20"), ("values", ">f4", 4)])
_DECLARATION = build_msg(REPLAY_ADDRESS, replay_declaration(MUSE)).dgram


def osc_bundles(microvolts, together=32):
    messages = np.zeros(microvolts.shape[1], _MESSAGE)
    messages["size"], messages["head"] = 36, b"/muse/eeg\0\0\0,ffff"
    messages["values"] = microvolts.T
    for first in range(0, len(messages), together):
        yield b"#bundle\0" + bytes(7) + b"\1" + messages[first : first + together].tobytes()


class OscHeadset:
    """Sends a simulated Muse's EEG to the OSC port of a `Daemon`."""

    def __init__(self, daemon, seed=7):
        self._daemon = daemon
        self._listener = SimulatedListener(seed, strength=1.5)

    def wear(self, rating, seconds):
        """Returns when the daemon has read it all from its socket."""
        microvolts = self._listener.listen(rating, seconds).microvolts()
        for first in range(0, microvolts.shape[1], 4 * 256):
            self._send(microvolts[:, first : first + 4 * 256])
            self._wait_until_read()
        return microvolts

    def dislike_until_skipped(self, most_s):
        """Sends disliking up to a skip and no further, so that the daemon has time to act."""

        def skips():
            return sum("skip for play" in line for line in list(self._daemon.log))

        before, microvolts = skips(), self._listener.listen(1, most_s).microvolts()
        for second in np.hsplit(microvolts, most_s):
            if skips() == before:
                self._send(second)
                self._wait_until_read()
        wait_until(lambda: skips() > before, "a skip")

    def send(self, rating, seconds):
        """A few seconds, with no waiting."""
        microvolts = self._listener.listen(rating, seconds).microvolts()
        self._send(microvolts)
        return microvolts

    def _send(self, microvolts):
        for datagram in (_DECLARATION, *osc_bundles(microvolts)):
            self._daemon.send(datagram)

    def _wait_until_read(self):
        local = f"{socket.htonl(0x7F000001):08X}:{self._daemon.osc_port:04X}"
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            rows = (line.split() for line in Path("/proc/net/udp").read_text().splitlines())
            if not any(row[1] == local and int(row[4].split(":")[1], 16) for row in rows):
                return
            time.sleep(0.002)
        raise AssertionError("the daemon does not read its socket")


class WornHeadset(OscHeadset):
    """Goes on sending while it is entered. The channels in `loose` are noise."""

    def __init__(self, daemon):
        super().__init__(daemon)
        self.loose, self._random = [], np.random.default_rng(0)
        self._sending, self._taken_off = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep_sending)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._taken_off.set()
        self._thread.join()

    def hurry(self, seconds, rating=3):
        """Sends this much more at once."""
        with self._sending:
            self.wear(rating, seconds)

    def _keep_sending(self):
        # Twice a headset's pace, since the daemon takes a pause of a second for lost signal.
        while not self._taken_off.wait(0.5):
            self.hurry(1)

    def _send(self, microvolts):
        super()._send(ruined(microvolts, self.loose, self._random, "noise"))
