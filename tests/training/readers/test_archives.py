"""Recordings in zips and gzips, and archives that must be refused before they are read."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.recordings import bdf
from frisson.recordings.archives import open_bytes
from frisson.settings import Settings
from frisson.sources import replay
from frisson_train.readers import read_recording
from rigs import shared
from rigs.signals import noise, write_csv

CLUTTER = {
    "session/": b"",
    "__MACOSX/session/._eeg.csv": b"\0\5\x16\7" + b"1,2,3\n" * 99,
    "session/.DS_Store": b"\0\0\0\1Bud1",
    "Thumbs.db": b"\xd0\xcf\x11\xe0" + bytes(range(256)),
    "README.txt": b"Recorded on 3 May 2024, at 21:10.\n" * 99,
    "settings.json": b"[" + b"1, " * 999 + b"1]",
    "trials.csv": b"recording,start,end,rating\neeg.csv,0,60,4\n",
    "session/photo.jpg": np.random.default_rng(0).bytes(30_000),
    "empty.csv": b"",
}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def save(tmp_path):
    def save(content):
        (tmp_path / "upload").write_bytes(content)
        return tmp_path / "upload"

    return save


@pytest.fixture
def table(tmp_path):
    return write_csv(tmp_path / "eeg.csv", noise(MUSE, 2))


def assert_same(path, original):
    recording, expected = read_recording(path), read_recording(original)
    assert (recording.format, recording.layout) == (expected.format, expected.layout)
    np.testing.assert_array_equal(recording.signal.microvolts(), expected.signal.microvolts())


def test_mind_monitors_own_zip():
    recording = read_recording(shared("data/faults/mind-monitor.zip"))
    assert (recording.format, recording.layout, recording.seconds) == ("mind-monitor", MUSE, 6)
    assert recording.signal.valid.all()


@given(
    names=st.permutations([*CLUTTER, None]),
    count=st.integers(0, len(CLUTTER)),
    name=st.sampled_from(["eeg.csv", "session/séance 1.TXT", "a/b/c/eeg", "../eeg.csv", "./e.csv"]),
    encoding=st.sampled_from(["utf-8", "utf-16"]),
    method=st.sampled_from([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]),
)
def test_the_one_recording_is_found_among_clutter(
    save, table, names, count, name, encoding, method
):
    content = table.read_text().encode(encoding)
    members = {member or name: CLUTTER.get(member, content) for member in (*names[:count], None)}
    assert_same(save(zipped(members, method)), table)


@pytest.mark.parametrize("name", ["athena.xdf", "emotiv-testbench.edf", "emotiv-pro.csv"])
def test_real_files_in_a_zip(save, name):
    original = shared(f"data/formats/{name}")
    assert_same(save(zipped({**CLUTTER, name: original.read_bytes()})), original)


def test_the_daemons_own_recording_keeps_each_channels_gaps_in_a_zip(save, tmp_path):
    signal = noise(MUSE, 1)
    signal[1, 10:20] = np.nan
    bdf.write(tmp_path / "a.bdf", MUSE, 1e9, [Block.from_microvolts(0, signal)])
    assert_same(save(zipped({"a.bdf": (tmp_path / "a.bdf").read_bytes()})), tmp_path / "a.bdf")


def test_the_daemon_replays_a_zip(save, table):
    path = save(zipped({**CLUTTER, "eeg.csv": table.read_bytes()}))
    assert replay.open_source(Settings(source="replay", replay_file=path)).layout == MUSE


def with_password(data):
    flags = data.index(b"PK\1\2") + 8
    return data[:flags] + b"\1" + data[flags + 1 :]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda eeg: zipped({"a.csv": eeg, "b/b.csv": eeg}), "2 recordings, 'a.csv, b.csv'"),
        (lambda eeg: zipped(CLUTTER), "holds no recording"),
        (lambda eeg: zipped({}), "holds no recording"),
        (lambda eeg: with_password(zipped({"a.csv": eeg})), "has a password"),
        (lambda eeg: zipped({"a.csv": eeg}, zipfile.ZIP_BZIP2), "other than Deflate"),
        (lambda eeg: zipped({"a.csv": eeg})[:-99], "damaged gzip or zip"),
        (lambda eeg: zipped({"a.csv": eeg}, 0).replace(b"1", b"2", 99), "damaged gzip or zip"),
        (lambda eeg: zipped({"a.zip": zipped({"a.csv": eeg})}), "is an archive"),
        (lambda eeg: zipped({"a.vhdr": b"Brain", "a.eeg": b"\1"}), "BrainVision .* unpack"),
        (lambda eeg: zipped({"[Content_Types].xml": b"<", "xl/a.bin": eeg}), "save it as CSV"),
        (lambda eeg: zipped({"mimetype": b"a", "content.xml": eeg}), "save it as CSV"),
        (lambda eeg: b"\xd0\xcf\x11\xe0" + eeg, "save it as CSV"),
        (lambda eeg: zipped(dict.fromkeys(map(str, range(1001)), b"1")), "limit of 1000 files"),
        (lambda eeg: gzip.compress(eeg + b",,\n\n" * 2**20, 1), "limit of 1048576 blank lines"),
    ],
)
def test_an_archive_without_one_readable_recording_is_refused(save, table, make, cause):
    with pytest.raises(FrissonError, match=f"upload: .*{cause}"):
        read_recording(save(make(table.read_bytes())))


def test_a_zip_bomb_is_refused_unread(save):
    path = save(zipped({"a.edf": bytes(2**26)}))
    with pytest.raises(FrissonError, match="limit of 100 times"), open_bytes(path):
        pytest.fail("it was opened")


@pytest.mark.parametrize("start", [b"XDF:", b"timestamps,TP9\n"])
def test_a_gzip_of_8_gb_is_refused_near_its_start(save, start):
    megabyte = gzip.compress((b" " * 1023 + b"\n") * 1024)
    # Its end is damaged, which only a reader that got there would say.
    with pytest.raises(FrissonError, match="limit of 100 times"):
        read_recording(save(gzip.compress(start) + megabyte * 64 + b"damage" + megabyte * 8000))


@given(place=st.floats(0, 1), junk=st.binary(min_size=1, max_size=4), at_end=st.booleans())
def test_a_damaged_zip_is_refused_or_read_rightly(save, table, place, junk, at_end):
    data = zipped({"eeg.csv": table.read_bytes()})
    at = len(data) - 1 - round(place * (80 if at_end else len(data) - 1))
    path = save(data[:at] + junk + data[at + len(junk) :])
    try:
        read_recording(path)
    except FrissonError:
        return
    assert_same(path, table)
