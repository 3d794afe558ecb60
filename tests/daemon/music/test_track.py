"""A track's identity as a song."""

from frisson.music.track import Track


def test_one_song_has_one_name_through_every_player():
    assert (
        Track("x.flac", "Café  Song", "BAND").song == Track("s:1", "Cafe\u0301 song", "Band").song
    )
    assert Track("radio", "One").song != Track("radio", "Two").song
