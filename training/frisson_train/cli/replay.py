"""`frisson-train replay`: sends a recording to the daemon over OSC."""

import math
from argparse import Namespace
from contextlib import suppress

from frisson.eeg.layout import MUSE_CHANNELS, Layout
from frisson.errors import FrissonError
from frisson_train.cli.arguments import hints_from
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording
from frisson_train.replay import send_over_osc


def run(arguments: Namespace) -> None:
    recording = read_recording(arguments.file, hints_from(arguments))
    signal, layout = recording.signal, recording.layout
    with suppress(FrissonError):
        # Apps send no names, so a Muse's channels go first and in a Muse's order.
        muse = layout.rows_for(MUSE_CHANNELS)
        rows = muse + [row for row in range(len(layout.channels)) if row not in muse]
        names = MUSE_CHANNELS + tuple(layout.channels[row] for row in rows[len(muse) :])
        signal, layout = signal.rows(rows), Layout(names, layout.rate_hz)
    note(f"Sending {layout} to {arguments.osc_host} port {arguments.osc_port}.")
    seconds = send_over_osc(signal, layout, arguments.osc_host, arguments.osc_port, arguments.speed)
    for _ in progress(seconds, "Playing", "s", math.ceil(recording.seconds)):
        pass
