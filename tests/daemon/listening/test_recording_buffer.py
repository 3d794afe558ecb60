"""Which seconds are recorded, and in which file. All EEG here is simulated."""

from types import SimpleNamespace

import numpy as np

from frisson.eeg.layout import MUSE
from frisson.listening.recording_buffer import RecordingBuffer
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.recordings import bdf
from rigs.signals import noise, seconds_of
from rigs.state_folders import history
from rigs.stepped_daemon import SteppedDaemon


def test_nothing_is_stored_until_asked_and_then_exactly_what_was_heard(tmp_path):
    with SteppedDaemon(state_dir=tmp_path) as daemon:
        daemon.play("private", 3)
        daemon.announce("recorded")
        daemon.wear(3, 10)
        assert {path.name for path in tmp_path.rglob("*") if path.is_file()} == {"state.json"}
        daemon.ask("record", on=True)
        daemon.wear(3, 20)
        heard = daemon.fed
        daemon.ask("record", on=False)
        daemon.wear(3, 10)
    assert [play.track for play in history(tmp_path).plays] == ["recorded"]
    (stretch,) = history(tmp_path).recordings
    np.testing.assert_array_equal(bdf.read(stretch.path).signal.samples, heard.samples)


def test_music_with_no_headset_and_long_silences_leave_nothing_on_the_card(tmp_path):
    with SteppedDaemon(state_dir=tmp_path, record=True) as daemon:
        daemon.announce("unheard")
        daemon.take_off(30)
        daemon.play("heard", 3, 20)
        daemon.take_off(100)
        daemon.announce(state="stopped")
        daemon.wear(3, 200)
    stored = history(tmp_path)
    assert [play.track for play in stored.plays] == ["heard"]
    assert [(s.row.kind, s.seconds) for s in stored.recordings] == [("track", 30), ("rest", 60)]


def test_what_follows_a_stalled_disk_goes_in_a_new_file():
    segments = []
    storage = SimpleNamespace(record=lambda segment, _seconds: segments.append(segment))
    buffer = RecordingBuffer(storage, simulated=True)
    for stalled in (False, False, True, False):
        storage.stalled = stalled
        for second in seconds_of(noise(MUSE, 3), MUSE):
            buffer.add(second, MUSE, "default", "unknown", None, worn=True)
    assert [segment is segments[0] for segment in segments] == [True, True, False]


def test_no_file_holds_seconds_of_two_plays():
    written = []
    storage = SimpleNamespace(
        stalled=False,
        record=lambda segment, seconds: written.append((segment.play, len(seconds))),
        end_recording=lambda: None,
    )
    buffer = RecordingBuffer(storage, simulated=True)
    first, repeat = (Play("default", Track("a")) for _ in range(2))
    for second, play in zip(seconds_of(noise(MUSE, 3), MUSE), (first, first, repeat), strict=True):
        buffer.add(second, MUSE, "default", "track", play, worn=True)
    buffer.stop()
    assert written == [(first, 2), (repeat, 1)]
