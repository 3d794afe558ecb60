"""The packed library, against a list."""

import subprocess
import sys
import tracemalloc
from dataclasses import astuple

import pytest

from benchmarks.picks_cost import track
from frisson.music.track import Track
from frisson.picks.catalogue import BLOCK_ROWS, Catalogue
from frisson.picks.keys import album_key, text_key
from rigs.small_library import SmallLibrary, tracks_by

AWKWARD = [
    Track("a/x/x.flac", "x", "x", "x"),
    Track("same", "same"),
    Track("untitled"),
    Track('line\nbreak\0"\\', "\n", "\u2028", "\r"),
    Track("undecodable \udcff", "夜に駆ける", "Björk", "\ud83d"),
    Track("", "no id", "someone"),
]


def test_every_track_comes_back_whole_and_is_found_by_its_id():
    tracks, catalogue = [*AWKWARD, *tracks_by(9, BLOCK_ROWS + 300)], Catalogue()
    for start in range(0, len(tracks), 333):
        catalogue.add(iter(tracks[start : start + 333]))
    assert len(catalogue) == len(tracks)
    rows = [*range(len(tracks) - 1, 6, -97), *range(6)]
    assert [astuple(catalogue.track(row)) for row in rows] == [astuple(tracks[row]) for row in rows]
    # Enough unknown ids that some share a hash with a known one.
    unknown = [f"unknown {n}" for n in range(300)]
    assert catalogue.rows_of(unknown + [tracks[row].id for row in rows]).tolist() == rows
    with pytest.raises(IndexError):
        catalogue.track(len(tracks))


def test_files_of_one_song_share_an_estimate_whatever_their_albums():
    live, studio = Track("live", "Song", "Artist", "Live"), Track("b", "SONG", "artist", "Studio")
    others = [Track(album, album, "Artist", album) for album in ("Live", "Studio")]
    library = SmallLibrary([*others, live, *tracks_by(9, BLOCK_ROWS)])
    library.play(0, 5)
    library.play(1, 1)
    library.estimates()
    library.catalogue.add([studio])
    mean = library.estimates().mean
    assert mean[2] == mean[-1] > 3.1


def test_keys_are_the_same_in_another_process():
    script = "from frisson.picks.keys import *; print(text_key('a'), album_key('a', 'b'))"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert list(map(int, printed.split())) == [text_key("a"), album_key("a", "b")]


def test_a_track_takes_under_40_bytes():
    tracks, catalogue = [track(row) for row in range(BLOCK_ROWS)], Catalogue()
    tracemalloc.start()
    try:
        catalogue.add(tracks)
        assert tracemalloc.get_traced_memory()[0] < 40 * len(tracks)
    finally:
        tracemalloc.stop()
