"""Simulated files, for the layouts and formats that no real file covers."""

import codecs
import struct

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE, Layout
from frisson.errors import FrissonError
from frisson_train.readers import read_recording
from rigs.respelling import respelled
from rigs.signals import noise

SIGNAL = noise(MUSE, 6).round(2)
ROWS = SIGNAL.T.tolist()
UNIX = 1_700_000_000


# Format, channels, rate, seconds, and the file's first sample as its first channels read.
def lines(header, row, separator=","):
    rows = (separator.join(map(str, row(n, values))) for n, values in enumerate(ROWS))
    return "".join(f"{line}\n" for line in (*header, *rows))


def assert_is_signal(recording, rate=256):
    assert recording.layout.rate_hz == rate
    np.testing.assert_allclose(recording.signal.microvolts()[:4], SIGNAL, atol=0.03)


def clock(n, rate=256, began=86398):
    """Through midnight, and stamped in bursts."""
    minutes, seconds = divmod((began + n // 8 * 8 / rate) % 86400, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"


MIND_MONITOR = ["TimeStamp,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_LEFT,Elements"]
OPENBCI = ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz"]
TESTBENCH = ["title:x, recorded:01.01.15 10.00.00, sampling:128, subject:x, "
             "labels:COUNTER INTERPOLATED AF3 F7 F3 FC5 GYROX, chan:7, units:emotiv"]  # fmt: skip
SIMULATED = {
    "bluemuse": (256, lines(["unix_ms,lsl_unix_ts,TP9,AF7,AF8,TP10,Right AUX"],
                            lambda n, v: [UNIX * 1000 + n // 12 * 47, UNIX + n / 256, *v, 0])),
    "mind monitor": (256, lines([*MIND_MONITOR, "2021-08-26 23:59:57.900,,,,,,/Marker/1"],
                                lambda n, v: [f"2021-08-26 {clock(n)}", *v, 0])),
    "spreadsheet times": (256, lines(MIND_MONITOR, lambda n, v: [clock(n)[3:-2], *v, 0])),
    "retyped names": (256, lines([MIND_MONITOR[0].replace("RAW_", "Raw ")],
                                 lambda n, v: [clock(n), *v, 0])),
    "brainflow muse 2016": (256, lines([], lambda n, v: [n // 12, *v, UNIX + n / 256, 0], "\t")),
    "brainflow muse 2": (256, lines([], lambda n, v: [n // 12, *v, 9, UNIX + n / 256, 0], "\t")),
    "brainflow athena": (256, lines([], lambda n, v: [n, *v, *v, UNIX + n / 256, 0], "\t")),
    "openbci 2017": (250, lines(OPENBCI,
                                lambda n, v: [n % 256, *v, *v, 0, 0, 1, clock(n, 250)], ", ")),
    "openbci 5": (250, lines([*OPENBCI, "%Number of channels = 8", ", ".join("0" * 24)],
                             lambda n, v: [n % 256, *v, *v, *[0] * 13, UNIX + n / 250, clock(n)])),
    "emotiv testbench": (128, lines(TESTBENCH, lambda n, v: [n % 129, 0, *v, 1700])),
}  # fmt: skip


@pytest.mark.parametrize("name", SIMULATED)
def test_documented_layouts(name, read):
    rate, text = SIMULATED[name]
    assert_is_signal(read(text), rate)
    assert_is_signal(read(respelled(text, ";", ",", pad=True)), rate)


def test_a_counter_shows_short_losses_and_invented_samples_are_missing(read):
    rows = lines(TESTBENCH, lambda n, v: [n % 129, int(n == 7), *v, 1700]).splitlines(True)
    del rows[128:132]
    missing = np.flatnonzero(~read("".join(rows)).signal.valid[0])
    assert missing.tolist() == [7, 127, 128, 129, 130]


def test_a_delay_is_not_a_gap_but_a_pause_is(read):
    def time(n):
        return UNIX + max(n // 8 * 8, 650 * (n > 500)) / 256 + 21 * (n >= 1000)

    recording = read(lines(["timestamps,A,B,C,D"], lambda n, v: [time(n), *v]))
    missing = np.flatnonzero(~recording.signal.valid[0])
    assert missing.tolist() == list(range(1000, 1000 + 21 * 256))


NAMES = {"channel_names": MUSE.channels}


@pytest.mark.parametrize(
    ("text", "asked", "hints"),
    [
        (lines(["TP9,AF7,AF8,TP10"], lambda n, v: v), "--rate", {"rate_hz": 256}),
        (lines([], lambda n, v: v), "--channel-names", {"rate_hz": 256, **NAMES}),
        (lines([], lambda n, v: [n / 256, *v]), "--channel-names", NAMES),
        (lines(["time,A,B,C,D"], lambda n, v: ["1.73E+09", *v]), "--rate", {"rate_hz": 256}),
        (lines([], lambda n, v: [n, *v * 5, UNIX + n / 256, 0], "\t"), "--channel-names", NAMES),
    ],
    ids=range(5),
)
def test_what_a_file_does_not_say_is_asked_for(read, text, asked, hints):
    with pytest.raises(FrissonError, match=asked):
        read(text)
    assert_is_signal(read(text, **hints))


@pytest.mark.parametrize(
    ("text", "hints", "cause"),
    [
        (
            lines(OPENBCI, lambda n, v: [n, *v, 0, 0, 1, clock(n, 90)]),
            {},
            "should have 250 .* has 90",
        ),
        (SIMULATED["brainflow muse 2"][1].replace("\t", "\tx", 1), {}, "line 1: 'EXG0' is 'x"),
        (SIMULATED["openbci 5"][1], {"rate_hz": 256}, "states 250 Hz"),
        (SIMULATED["bluemuse"][1], {"rate_hz": 128}, "should have 128"),
        (SIMULATED["bluemuse"][1], {"channel_names": ("A",)}, "1 name for 4 channels"),
        (lines(["time;A;B;C;D"], lambda n, v: [n / 256, *v[:3], "12,5"], ";"), {}, "'D' is '12,5'"),
    ],
    ids=range(6),
)
def test_a_contradiction_is_refused(read, text, hints, cause):
    with pytest.raises(FrissonError, match=cause):
        read(text, **hints)


@pytest.mark.parametrize(
    ("kind", "signal"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)]
)
def test_edf_and_bdf_written_by_another_library(read, kind, signal):
    labels = [f"EEG {name}-REF" for name in MUSE.channels]
    signals = [
        signal(row / 1000, 256, label=label, physical_dimension="mV")
        for label, row in zip(labels, SIGNAL, strict=True)
    ]
    data = kind([signal(np.arange(6000.0), 1000, label="Audio"), *signals]).to_bytes()
    assert read(data).layout == MUSE
    assert_is_signal(read(data))
    with pytest.raises(FrissonError, match="MNE cannot read it"):
        read(data[:300])


def test_fif_with_a_stretch_marked_bad(tmp_path, read):
    info = mne.create_info([*MUSE.channels, "STI"], 256, ["eeg"] * 4 + ["stim"])
    raw = mne.io.RawArray(np.vstack([SIGNAL, SIGNAL[0]]) / 1e6, info, verbose="error")
    raw.set_annotations(mne.Annotations([1], [0.5], ["BAD_cough"]))
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    recording = read((tmp_path / "a_raw.fif").read_bytes())
    expected = SIGNAL.copy()
    expected[:, 256:384] = np.nan
    assert (recording.format, recording.layout) == ("fif", MUSE)
    np.testing.assert_allclose(recording.signal.microvolts(), expected, atol=0.03)


def test_brainvision(tmp_path):
    channels = "".join(f"Ch{n}={name},,1,µV\n" for n, name in enumerate(MUSE.channels, 1))
    (tmp_path / "a.eeg").write_bytes(SIGNAL.T.astype("<f4").tobytes())
    (tmp_path / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    )
    (tmp_path / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=4\nSamplingInterval=3906.25\n[Binary Infos]\n"
        f"BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}"
    )
    assert_is_signal(read_recording(tmp_path / "a.vhdr"))


def xdf(*names):
    """Unlabelled EEG streams, of which the n-th is the signal plus 100 n."""

    def chunk(tag, content):
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, name in enumerate(names):
        stream = struct.pack("<I", number + 1)
        header = (
            f"<info><name>{name}</name><type>EEG</type><channel_count>4</channel_count>"
            "<nominal_srate>256</nominal_srate><channel_format>float32</channel_format></info>"
        )
        rows = (SIGNAL.T + 100 * number).tolist()
        samples = b"".join(struct.pack("<Bd4f", 8, n / 256, *row) for n, row in enumerate(rows))
        data += chunk(2, stream + header.encode())
        data += chunk(3, stream + struct.pack("<BI", 4, len(rows)) + samples)
    return data


def test_xdf_asks_which_stream_and_what_its_channels_are(read):
    data = xdf("left", "right")
    with pytest.raises(FrissonError, match=r"left, right.*--stream"):
        read(data)
    with pytest.raises(FrissonError, match="--channel-names"):
        read(data, stream="left")
    assert_is_signal(read(data, stream="left", **NAMES))
    assert read(data, stream="right", channel_names=("Cz",)).layout == Layout(("Cz",), 256)


@settings(max_examples=150)
@given(
    start=st.sampled_from([b"", b"XDF:", b"\xffBIOSEMI", codecs.BOM_UTF16_LE, b"\x1f\x8b"])
    | st.sampled_from([text[:400].encode() for _, text in SIMULATED.values()]),
    cut=st.integers(0, 400),
    junk=st.binary(max_size=30) | st.text('0123456789,.;:e-"\n\t ', max_size=30).map(str.encode),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read, start, cut, junk):
    try:
        recording = read(start[:cut] + junk + start[cut:])
    except FrissonError as error:
        recording = str(error)
    assert "recording: " in recording if isinstance(recording, str) else recording.seconds > 0
