"""sonos2mqtt's messages as reports."""

import json

from frisson.music.track import Track
from frisson.players import sonos


def test_sonos_states():
    def report(state, track):
        return sonos.report_of(
            json.loads(json.dumps({"transportState": state, "currentTrack": track}))
        )

    song = report("PLAYING", {"Title": 1999, "Artist": "P", "TrackUri": "u", "Duration": "0:04:06"})
    assert (song.track, song.duration) == (Track("u", "1999", "P"), 246)
    assert report("PLAYING", {"Title": "t", "TrackUri": "u", "Album": 1989}).track.album == "1989"
    assert report("TRANSITIONING", {}) is None
    assert not report("PLAYING", "").music
