"""What is deleted when recordings outgrow their quota. All EEG here is simulated."""

from contextlib import closing

import pytest

from frisson.eeg.layout import MUSE
from frisson.messages import Action
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.state.folder import StateFolder
from frisson.state.quota import make_room
from frisson.state.recorder import Recorder, Segment
from rigs.signals import noise, seconds_of
from rigs.state_folders import (
    RECORDING_BYTES,
    add_play,
    add_recording,
    fill_quota,
    history,
    listener_folder,
    recorded_s,
    recording_names,
)
from rigs.stepped_daemon import SteppedDaemon


def test_the_quota_deletes_the_oldest_unrated_and_never_what_a_rating_needs(state):
    with SteppedDaemon(state_dir=state, quota_mb=1) as daemon:
        for number in range(8):
            daemon.play(f"filler {number}", 3, 60)
        assert daemon.status["recording"]["problem"] is None
        stored = history(state)
        kept = [p.track for p in stored.plays if recorded_s(stored, p)]
        assert kept == ["a", "b", *(f"filler {number}" for number in (5, 6, 7))]
        assert stored.recordings[0].row.kind == "rest"
        for number in range(6):
            daemon.play(f"rated {number}", 3, 3)
            daemon.ask("rate", rating=3)
            daemon.wear(3, 57)
        assert "rated tracks fill the quota" in daemon.status["recording"]["problem"]
        assert not daemon.status["recording"]["active"]
    assert sum(path.stat().st_size for path in state.rglob("*.bdf")) <= 10**6
    stored = history(state)
    assert [recorded_s(stored, p) for p in stored.plays if p.rating][:5] == [30, 30, 60, 60, 60]


def test_the_quota_spares_rated_and_undone_plays_their_rest_and_the_open_file(folder, tmp_path):
    add_recording(folder, "stale-rest")
    add_recording(folder, "rest")
    add_play(folder, "undone", undone=True, recorded=True, action=Action.SKIP)
    add_play(folder, "skipped", recorded=True, action=Action.SKIP)
    add_play(folder, "rated", rating=1, recorded=True)
    add_play(folder, "open", recorded=True)
    assert make_room(StateFolder(tmp_path), 0, spared="open.bdf") == 4 * RECORDING_BYTES
    assert recording_names(folder) == {"rest", "undone", "rated", "open"}


def test_the_oldest_go_first_whoever_they_belong_to(folder, tmp_path):
    guest = listener_folder(tmp_path, "Guest")
    for started, owner in enumerate((folder, guest, guest, folder)):
        add_play(owner, f"at-{started}", recorded=True, started=started)
    make_room(StateFolder(tmp_path), 2 * RECORDING_BYTES, spared=None)
    assert (recording_names(folder), recording_names(guest)) == ({"at-3"}, {"at-2"})


def test_a_recording_that_reaches_the_quota_stops_and_is_kept(tmp_path):
    fill_quota(tmp_path, free_bytes=20_000)
    segment = Segment("default", "track", Play("default", Track("a")), MUSE, simulated=True)
    with closing(Recorder(StateFolder(tmp_path), quota_mb=1)) as recorder:
        for second in seconds_of(noise(MUSE, 8), MUSE):
            recorder.append(segment, [second])
        assert "quota" in recorder.problem
    (recording,) = history(tmp_path).recordings
    assert recording.row.kept
    assert 4 <= recording.seconds < 8


@pytest.mark.parametrize(
    ("rated", "unlisted", "problem"),
    [
        (0, 0, "the recording under way fills the quota; raise quota_mb"),
        (600, 0, "rated tracks and the recording under way fill the quota; raise quota_mb"),
        (900, 0, "rated tracks fill the quota; raise quota_mb, or use `frisson data erase`"),
        (0, 900, "files that no log lists fill the quota"),
    ],
)
def test_a_full_quota_names_what_fills_it(folder, tmp_path, rated, unlisted, problem):
    add_play(folder, "rated", rating=5, recorded=True)
    for name, kb in (("rated", rated), ("unlisted", unlisted)):
        (folder.recordings / f"{name}.bdf").write_bytes(bytes(1000 * kb))
    segment = Segment("default", "track", Play("default", Track("a")), MUSE, simulated=True)
    seconds = list(seconds_of(noise(MUSE, 10), MUSE))
    with closing(Recorder(StateFolder(tmp_path), quota_mb=1)) as recorder:
        while not recorder.problem:
            recorder.append(segment, seconds)
        assert recorder.problem.startswith(f"recording has stopped: {problem}")
