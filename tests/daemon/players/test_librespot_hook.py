"""librespot's hook, when the daemon has missed the event that gave a track's tags."""

import json
import runpy

from frisson.api.track import TrackSet
from frisson.music.playback import PlaybackTracker
from rigs import ROOT

HOOK = runpy.run_path(str(ROOT / "deploy" / "librespot-hook"))


def sent(folder, kind, track="talk", **more):
    event = {"TMPDIR": str(folder), "PLAYER_EVENT": kind, "TRACK_ID": track, **more}
    return HOOK["remembered_message"](event)


def seen_afresh(message):
    playback = PlaybackTracker()
    playback.update(TrackSet(**message).report(), 0)
    return playback


def test_a_podcast_resumes_as_a_podcast_and_a_song_with_its_title(tmp_path):
    sent(tmp_path, "track_changed", NAME="News", ITEM_TYPE="Episode")
    assert not seen_afresh(sent(tmp_path, "playing", POSITION_MS="9000")).current.music
    sent(tmp_path, "track_changed", "song", NAME="One", ITEM_TYPE="Track", DURATION_MS="200000")
    sent(tmp_path, "paused", "song", POSITION_MS="1000")
    playback = seen_afresh(sent(tmp_path, "seeked", "song", POSITION_MS="90000"))
    current = playback.current
    assert (current.track.title, current.music, current.duration) == ("One", True, 200)
    assert (playback.state, playback.position(0)) == ("paused", 90)
    (file,) = tmp_path.iterdir()
    assert (file.stat().st_mode & 0o777, json.loads(file.read_text())["id"]) == (0o600, "song")


def test_with_no_memory_of_a_track_it_is_unknown(tmp_path):
    sent(tmp_path, "track_changed", NAME="News")
    (file,) = tmp_path.iterdir()
    file.write_bytes(b"\xff damaged")
    for folder in (tmp_path, tmp_path / "missing"):
        assert seen_afresh(sent(folder, "playing")).state == "unknown"
        assert sent(folder, "seeked", POSITION_MS="1000") is None
