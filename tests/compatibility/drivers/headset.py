"""Seeded, simulated EEG over OSC, sent so that the wall clock has no effect on the scores."""

import json
import threading
import time

import numpy as np
from pythonosc.osc_message_builder import build_msg

CHANNELS, RATE_HZ = ("TP9", "AF7", "AF8", "TP10"), 256
_TRICKLE_S = 0.15
_SAMPLE = np.dtype([("size", ">i4"), ("head", "S20"), ("values", ">f4", len(CHANNELS))])


def _opening(channels):
    """A bundle's start. Its first message is how a replay says that its pace is not a headset's."""
    messages = (
        build_msg("/frisson/replay", json.dumps({"channels": channels, "rate_hz": RATE_HZ})).dgram,
        build_msg("/muse/batt", [8700, 0, 0, 0]).dgram,
    )
    return b"#bundle\0" + (1).to_bytes(8) + b"".join(len(m).to_bytes(4) + m for m in messages)


def simulated_eeg(rating, seconds, seed):
    """Microvolts, shape (seconds, samples, channels). Frontal theta and gamma follow the rating.

    The product's simulator is free to change. RandomState's sequence is not.
    """
    random, length = np.random.RandomState(seed), seconds * RATE_HZ
    hz = np.fft.rfftfreq(length, 1 / RATE_HZ)[:, None]
    spectrum = 2 + 50 / (1 + hz) + 12 * np.exp(-(((hz - 10) / 1.5) ** 2))
    bands = ((hz >= 4) & (hz < 8)) | ((hz >= 30) & (hz < 49))
    effect = 0.15 * (rating - 3 + random.normal(0, 0.3)) * bands * np.array([0, 1, 1, 0])
    noise = np.fft.rfft(random.standard_normal((length, len(CHANNELS))), axis=0)
    signal = np.fft.irfft(noise * spectrum * np.exp(effect), length, axis=0)
    # Rounding removes the last digits, in which FFT libraries differ.
    return np.round(8 * signal).reshape(seconds, RATE_HZ, len(CHANNELS)) / 8


class Headset:
    """Sends whole seconds on demand, always one second behind.

    The daemon counts a silence of one second as a gap. So between calls, a thread trickles out the
    second that was held back, and never completes it.
    """

    def __init__(self, send, channels):
        self._send, self._opening = send, _opening(channels)
        self._held = simulated_eeg(3, 1, seed=0)[0]
        self._lock, self._stopped = threading.Lock(), threading.Event()
        self._sent_at = time.monotonic()
        self.longest_silence_s = 0.0
        self._thread = threading.Thread(target=self._trickle, daemon=True)
        self._thread.start()

    def send_second(self, samples):
        with self._lock:
            self._send_samples(self._held)
            self._held = samples

    def _trickle(self):
        while not self._stopped.wait(_TRICKLE_S):
            with self._lock:
                if len(self._held) > 1:
                    self._send_samples(self._held[:1])
                    self._held = self._held[1:]

    def _send_samples(self, samples):
        messages = np.zeros(len(samples), _SAMPLE)
        messages["size"], messages["head"] = _SAMPLE.itemsize - 4, b"/muse/eeg\0\0\0,ffff"
        messages["values"] = samples
        for first in range(0, len(messages), 64):
            self._send(self._opening + messages[first : first + 64].tobytes())
        before, self._sent_at = self._sent_at, time.monotonic()
        self.longest_silence_s = max(self.longest_silence_s, self._sent_at - before)

    def close(self):
        self._stopped.set()
        self._thread.join()
