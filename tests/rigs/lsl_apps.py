"""Look-alikes of what each app publishes over LSL, from its source or its manual."""

from dataclasses import dataclass

import numpy as np

from frisson.eeg.layout import MUSE, Layout, numbered_channels
from rigs.signals import noise

EPOC = tuple("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split())  # noqa: SIM905
UNIX_TIME = 1.79e9


@dataclass
class App:
    """`expected` is the EEG in µV, with NaN where it was lost."""

    name: str
    source_id: str
    layout: Layout
    columns: list | int
    values: np.ndarray
    stamps: np.ndarray
    chunk: int
    expected: np.ndarray
    left_out: tuple = ()
    format: str = "float32"


def labelled(names):
    return [(name, "microvolts", "EEG") for name in names]


def regular(eeg, rate_hz, start=5000.0):
    return start + np.arange(eeg.shape[1]) / rate_hz


def on_arrival(eeg, rate_hz, chunk, random, late_s):
    """A chunk is stamped as it arrives, and its samples are dated back from that."""
    late = random.exponential(late_s, eeg.shape[1] // chunk + 1)
    return regular(eeg, rate_hz) + np.repeat(late, chunk)[: eeg.shape[1]]


def with_lost_packets(eeg, random):
    lost = np.repeat(random.random((len(eeg), eeg.shape[1] // 12 + 1)) < 0.01, 12, axis=1)
    return np.where(lost[:, : eeg.shape[1]], np.nan, eeg)


def muse_lsl(seconds, random):
    eeg = with_lost_packets(noise(MUSE, seconds) - 800, random)
    values = np.vstack([np.nan_to_num(eeg), np.zeros(eeg.shape[1])])
    columns, stamps = labelled([*MUSE.channels, "Right AUX"]), regular(eeg, 256.2, UNIX_TIME)
    source_id = "Muse00:55:DA:B0:00:01"
    return App("Muse", source_id, MUSE, columns, values, stamps, 12, eeg, ("Right AUX",))


def bluemuse(seconds, random):
    eeg = with_lost_packets(noise(MUSE, seconds) - 800, random)
    stamps = UNIX_TIME + on_arrival(eeg, 256, 12, random, 0.02)
    clocks = ("Secondary Timestamp (Base)", "Secondary Timestamp (Remainder)")
    columns = labelled(MUSE.channels) + [(name, "seconds", "timestamp") for name in clocks]
    base = stamps.astype(np.float32)
    values, name = np.vstack([eeg, base, stamps - base]), "Muse-0001 (00:55:da:b0:00:01) EEG"
    return App(name, "BlueMuse", MUSE, columns, values, stamps, 12, eeg, clocks)


def openmuse(seconds, random):
    eeg, inputs = noise(MUSE, seconds), tuple(f"AUX_{number}" for number in range(1, 5))
    columns = [(name,) for name in (*(f"EEG_{name}" for name in MUSE.channels), *inputs)]
    values = np.vstack([eeg, noise(MUSE, seconds, seed=1)])
    return App("Muse_EEG", "Muse_EEG", MUSE, columns, values, regular(eeg, 256), 52, eeg, inputs)


def petal(seconds, random):
    eeg = noise(MUSE, seconds) - 800
    values = np.vstack([eeg, random.normal(0, 50, eeg.shape[1])])
    return App("PetalStream_eeg", "", MUSE, 5, values, regular(eeg, 256), 12, eeg, ("AUX",))


def emotiv_pro(seconds, random):
    layout = Layout(EPOC, 128)
    eeg = noise(layout, seconds) + 3400
    count, stamps = np.arange(eeg.shape[1]), regular(eeg, 127)
    made_up, unsent = count % 500 == 300, count % 700 >= 695
    unsent[-5:] = False
    values = np.vstack([UNIX_TIME + stamps, count % 128, made_up, eeg, 0 * count, count == 99])
    others = ("Timestamp", "Counter", "Interpolate", "HardwareMarker", "Markers")
    columns = [(name, "seconds" * (name == "Timestamp"), "EEG") for name in others]
    columns[3:3] = labelled(EPOC)
    expected = np.where(made_up | unsent, np.nan, eeg)
    sent = values[:, ~unsent], stamps[~unsent]
    return App(
        "EmotivDataStream-EEG", "", layout, columns, *sent, 256, expected, others, "double64"
    )


def emotiv_lsl(seconds, random):
    layout = Layout(EPOC, 128)
    eeg = noise(layout, seconds) + 3400
    stamps = np.maximum.accumulate(on_arrival(eeg, 128, 1, random, 0.01))
    return App("Epoc X", "", layout, labelled(EPOC), eeg, stamps, 1, eeg)


def openbci_gui(seconds, random):
    layout = Layout(numbered_channels(16), 125)
    eeg = noise(layout, seconds) + random.uniform(-4e4, 4e4, (16, 1))
    # Chunks of 5, in the half-second bursts of a Cyton's dongle.
    ends = (np.arange(eeg.shape[1]) // 5 + 1) * 5 / 125
    stamps = 5000 + np.ceil(ends * 2) / 2 - (ends - regular(eeg, 125, 0))
    return App("obci_eeg1", "openbcigui", layout, 16, eeg, stamps, 60, eeg)


APPS = (muse_lsl, bluemuse, openmuse, petal, emotiv_pro, emotiv_lsl, openbci_gui)
