"""The best songs, and the reasons given for them."""

import numpy as np

from frisson.music.track import Track
from frisson.picks.catalogue import BLOCK_ROWS
from frisson.picks.ranking import best
from rigs.small_library import SmallLibrary, tracks_by


def test_the_best_are_the_head_of_a_full_sort_with_one_file_of_each_song():
    tracks = tracks_by(500, BLOCK_ROWS + 500)
    library = SmallLibrary(tracks + [Track(f"copy {t.id}", t.title, t.artist) for t in tracks[::3]])
    for row in range(0, len(tracks), 37):
        library.play(row, 1 + row % 5)
    estimates = library.estimates()
    picks = best(library.catalogue, estimates, 60)
    rows = [int(pick.id) for pick in picks]
    assert len(set(rows)) == 60
    assert estimates.mean[rows].tolist() == sorted(estimates.mean[: len(tracks)])[:-61:-1]
    assert best(library.catalogue, estimates, 10) == picks[:10]


def test_it_gives_no_more_than_there_are_or_than_are_wanted():
    for songs, count in [(0, 5), (3, 5), (3, 0)]:
        library = SmallLibrary(tracks_by(2, songs))
        assert len(best(library.catalogue, library.estimates(), count)) == min(songs, count)


def test_ratings_as_reasons():
    albums = ["Pastel Blues"] * 3 + ["Baltimore"] * 3
    tracks = [Track(str(n), str(n), "Nina Simone", album) for n, album in enumerate(albums)]
    library = SmallLibrary([*tracks, Track("other"), Track("heard")])
    library.play(7)
    library.play(0, 5)
    assert library.why(0) == "You rated it 5."
    assert library.why(5) == "Not heard yet. You gave 5 to another song by Nina Simone."
    library.play(1, 4)
    assert library.why(5) == "Not heard yet. You rate Nina Simone 4.5 on average."
    library.play(3, 2)
    assert library.why(2) == "Not heard yet. You rate its album 4.5 on average."
    assert library.why(6) == "Not heard yet."
    assert library.why(7) == "Heard, but not rated yet."


def test_endings_as_reasons():
    library = SmallLibrary(tracks_by(2, 4))
    for ending in ["finished", "skipped", "skipped", "skipped"]:
        library.play(0, ending="finished")
        library.play(1, ending=ending)
    assert [library.why(row) for row in range(4)] == [
        "You let it play 4 times.",
        "You skipped it 3 times in 4 plays.",
        "Not heard yet. You let Artist 0 play 4 times.",
        "Not heard yet. You skipped Artist 1 3 times in 4 plays.",
    ]


def test_the_signal_is_named_only_where_it_had_a_part():
    library = SmallLibrary(tracks_by(5, 10))
    for row, verdict in np.tile([[0, 4], [1, 2], [2, 3]], (10, 1)):
        library.play(row, verdict=verdict)
    library.play(3)
    assert library.why(0) == "Your signal responded well to it."
    assert library.why(1) == "Your signal responded poorly to it."
    assert library.why(5) == "Not heard yet. Your signal responded well to other songs by Artist 0."
    assert not any("signal" in library.why(row) for row in (2, 3, 4))
