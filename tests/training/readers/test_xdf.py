"""XDF streams have their times recovered, and their channels chosen, as text tables do."""

import struct

import numpy as np
import pytest

from frisson.eeg.layout import MUSE
from frisson.errors import FrissonError
from frisson_train.readers import read_recording
from rigs.signals import noise
from rigs.stamps import Link

EEG = [(name, "millivolts", "EEG") for name in MUSE.channels]


@pytest.fixture
def read(tmp_path):
    def read(channels, times, values):
        described = "".join(
            "<channel><label>{}</label><unit>{}</unit><type>{}</type></channel>".format(*channel)
            for channel in channels
        )
        header = (
            f"<info><name>a</name><type>EEG</type><channel_count>{len(channels)}</channel_count>"
            "<nominal_srate>256</nominal_srate><channel_format>double64</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        samples = b"".join(b"\x08" + row.tobytes() for row in np.column_stack([times, values.T]))
        chunks = {
            1: b"<info><version>1.0</version></info>",
            2: struct.pack("<I", 1) + header.encode(),
            3: struct.pack("<IBI", 1, 4, len(times)) + samples,
        }
        packed = (struct.pack("<BIH", 4, len(data) + 2, tag) + data for tag, data in chunks.items())
        (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(packed))
        return read_recording(tmp_path / "a.xdf")

    return read


def test_a_backlog_a_stray_and_a_loss_in_a_stream_with_other_channels(read):
    numbers, times = Link(256, 20, 12, stalls=[(2, 2, 2)], losses=[(12, 3)]).receive()
    times[300] = 1e6
    signal = noise(MUSE, 20)
    values = np.vstack([signal[:, numbers] / 1000, numbers])
    recording = read([*EEG, ("Packet", "", "misc")], 5000 + times, values)
    assert (recording.layout, list(recording.left_out)) == (MUSE, ["Packet"])
    assert recording.seconds == 20
    assert (~recording.signal.valid[0]).sum() == 3 * 256
    np.testing.assert_allclose(recording.signal.microvolts()[:, -999:], signal[:, -999:], atol=0.03)


def test_a_clock_that_starts_again_is_refused_at_its_sample(read):
    with pytest.raises(FrissonError, match=r"sample 513: time steps back .* to the start"):
        read(EEG, np.arange(1024) % 512 / 256, noise(MUSE, 4) / 1000)
