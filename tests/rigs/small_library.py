"""A few lines to set up a library with feedback, for tests of picks."""

from random import Random

from frisson.music.track import Track
from frisson.picks.catalogue import Catalogue
from frisson.picks.choice import choose_row
from frisson.picks.estimates import estimate
from frisson.picks.feedback import Feedback, PlayFeedback
from frisson.picks.ranking import pick_at


def tracks_by(artists, songs):
    """Row n has the id "n", and is by artist n modulo `artists`."""
    return [Track(str(n), f"Song {n}", f"Artist {n % artists}") for n in range(songs)]


class SmallLibrary:
    def __init__(self, tracks):
        self.tracks, self.catalogue, self.feedback = tracks, Catalogue(), Feedback()
        self.catalogue.add(tracks)

    def tags(self, row):
        track = self.tracks[row]
        return track.song, track.artist, track.album

    def play(self, row, rating=None, **fields):
        self.feedback.add(PlayFeedback(*self.tags(row), rating, **fields))

    def estimates(self):
        return estimate(self.catalogue, self.feedback)

    def why(self, row):
        return pick_at(self.catalogue, self.estimates(), row).why

    def picks(self, count, **options):
        """The rows of so many picks in a row, with no feedback on them."""
        estimates, random, rows, recent = self.estimates(), Random(0), [], []
        for _ in range(count):
            rows.append(choose_row(self.catalogue, estimates, recent, random, **options))
            recent.append(self.tags(rows[-1])[:2])
        return rows
