"""MPD's answers as reports."""

from frisson.players import mpd


def test_mpd_radio_is_split_by_its_tags():
    status, station = {"state": "play", "elapsed": "900"}, {"file": "http://r/s", "name": "Radio"}
    first, second, jingle, untagged = (
        mpd.report_of(status, {**station, "title": title})
        for title in ("Band - One", "Band - Two", "Radio", "")
    )
    assert (first.track.artist, first.track.title, first.position) == ("Band", "One", None)
    assert not second.track.continues(first.track)
    assert [each.music for each in (first, jingle, untagged)] == [True, False, False]
    duet = mpd.report_of({**status, "duration": "9"}, {"file": "f", "artist": ["X", "Y"]})
    assert duet.track.artist == "X, Y"
