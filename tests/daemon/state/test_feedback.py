"""The feedback that is kept between picks is always that of a fresh reading."""

import numpy as np
import pytest

from frisson.music.play import Play
from frisson.music.track import Track
from frisson.picks.feedback import Feedback
from frisson.state.database import open_database
from frisson.state.feedback import StoredFeedback, _add_plays
from frisson.state.signal_table import SignalRow, SignalTable

TRUSTED = frozenset({"m"})


def add(database, numbers):
    for number in numbers:
        track = Track(f"t{number}", f"Song {number}", f"Artist {number % 7}")
        database.save_play(Play("default", track, id=f"p{number}", model="m", verdict=4))
        if number % 3 == 0:
            database.rate(f"p{number}", 1 + number % 5)


def measure_late(database):
    row = SignalRow("p3", "s", "day", "Album", None, False, np.ones((1, 31)), None, np.ones(1))
    SignalTable(database).add(row)


def read(stored, database, trusted=TRUSTED):
    """The entries, having checked them against all of the plays read in one go."""
    kept, fresh = Feedback(), Feedback()
    for feedback in (kept, fresh):
        feedback.add_stars("starred", "", "", 5)
    stored.add_plays(kept, database, trusted)
    _add_plays(fresh, database, trusted, 0, 10**6)
    assert kept.entries().tobytes() == fresh.entries().tobytes()
    return kept.entries().tobytes()


@pytest.mark.parametrize(
    "change",
    [
        lambda database: database.rate("p1", 5),
        lambda database: database.rate("p3", 1),
        lambda database: database.unrate("p3"),
        lambda database: database.erase_play("p2"),
        lambda database: database.rate("p249", 1),
        lambda database: add(database, range(250, 400)),
        measure_late,
    ],
)
def test_a_change_to_any_play_reaches_the_feedback(folder, change):
    stored = StoredFeedback()
    with open_database(folder) as database:
        add(database, range(250))
        before = read(stored, database)
        change(database)
        assert read(stored, database) != before
        assert read(stored, database, frozenset()) != read(stored, database)


def test_only_the_latest_plays_are_read_again(folder, monkeypatch):
    stored, added = StoredFeedback(), []
    with open_database(folder) as database:
        add(database, range(250))
        read(stored, database)
        add(database, [250])
        monkeypatch.setattr(Feedback, "add", lambda _, play: added.append(play))
        stored.add_plays(Feedback(), database, TRUSTED)
    assert len(added) == 101
