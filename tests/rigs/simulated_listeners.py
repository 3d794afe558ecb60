"""Simulated listeners as the learner sees them: signals and labels, with no EEG.

The signals are Gaussian, with the covariance of real Muse recordings within and between days.
"""

import csv
from functools import cache
from itertools import count, islice

import numpy as np

from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.learning.meter import GUARD_S, measure_recording
from frisson.learning.observation import Ending, Observation
from frisson.learning.priors import NAMED_SIGNALS
from frisson.methods.signals import BAND_SIGNALS, SIGNAL_NAMES, SPAN_ENDS_S
from rigs import shared

SIGNALS = len(SIGNAL_NAMES)
SITTING_PLAYS = (8, 22)
TRACK_S = 200
NULL_WORLDS = ("independent", "albums", "playlist", "days", "skips")
# The cuts of a standard normal liking that give ratings from 1 to 5 in equal shares.
_QUINTILES = (-0.8416, -0.2533, 0.2533, 0.8416)


@cache
def muse_covariances():
    """Of 40 s plays cut from real recordings: within a day, and between the days' means."""
    folder, by_day = shared("data/muse-background"), {}
    with (folder / "days.csv").open(newline="") as table:
        for row in csv.DictReader(table):
            eeg = np.loadtxt(
                folder / row["recording"], delimiter=",", skiprows=1, usecols=range(1, 5)
            )
            for play in np.split(eeg[: 120 * 256], 3):
                meter = measure_recording(
                    MUSE, Framer(4, 256).push(Block.from_microvolts(0, play.T))
                )
                by_day.setdefault(row["day"], []).append(meter.spans()[0][-1])
    days = [np.array(plays) for plays in by_day.values()]
    within = np.concatenate([day - day.mean(axis=0) for day in days])
    # Nobody clenched their jaw in these, and a signal that never varies cannot carry an effect.
    floor = np.diag(np.where(within.var(axis=0) > 0, 0, 0.05**2))
    between = np.cov([day.mean(axis=0) for day in days], rowvar=False)
    return within.T @ within / (len(within) - len(days)) + floor, between


def _root(covariance):
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(0))


class Listener:
    """One simulated listener. `r` is the correlation of a rating with the best possible read-out.

    The effect is in four `named` signals, each with its expected sign four times in five; in the
    same with `unsigned` signs; or in `bands`, with a random weight on every band and sensor.
    """

    def __init__(self, seed, r=0.0, effect="named", covariances=None):
        self.random = random = np.random.default_rng(seed)
        within, between = covariances or muse_covariances()
        weights = np.zeros(SIGNALS)
        if effect == "bands":
            weights[:BAND_SIGNALS] = random.normal(size=BAND_SIGNALS)
            weights /= np.sqrt(within.diagonal())
        else:
            for signal in random.permutation(list(NAMED_SIGNALS.values()))[:4]:
                sign = 1 if random.random() < (0.8 if effect == "named" else 0.5) else -1
                weights += sign * abs(random.normal()) * signal / np.sqrt(signal @ within @ signal)
        self.best_readout = weights / np.sqrt(weights @ within @ weights)
        self._pattern = r * within @ self.best_readout
        self._noise = _root(within - np.outer(self._pattern, self._pattern))
        self._day = _root(between)

    def noise(self, *shape):
        return self.random.normal(size=(*shape, SIGNALS)) @ self._noise.T

    def plays(self, world, tracks):
        """The first so many plays, in one of `NULL_WORLDS`, or with `unrated` plays between."""
        return list(islice(self._sittings(getattr(self, f"_{world}")()), tracks))

    def _sittings(self, draws):
        for day in count():
            offset = self._day @ self.random.normal(size=SIGNALS)
            for liking, signals, keys in next(draws):
                rating = 1 + int(np.searchsorted(_QUINTILES, liking))
                signals = signals + offset + (rating - 3) / np.sqrt(2) * self._pattern
                keys = {"heard_s": TRACK_S, "rating": rating, **keys}
                spans = sum(end <= keys["heard_s"] - GUARD_S for end in SPAN_ENDS_S)
                signals = np.broadcast_to(signals, (len(SPAN_ENDS_S), SIGNALS))[:spans]
                yield Observation(sitting=str(day), day=str(day), signals=signals, **keys)

    def _size(self):
        return int(self.random.integers(*SITTING_PLAYS, endpoint=True))

    def _new_songs(self, likings, signals, **keys):
        songs = self.random.integers(2**62, size=len(likings)).astype(str)
        return [
            (*drawn, {"song": song, **keys})
            for *drawn, song in zip(likings, signals, songs, strict=True)
        ]

    def _independent(self):
        while size := self._size():
            yield self._new_songs(self.random.normal(size=size), self.noise(size))

    def _days(self):
        """Mood sets most of a day's ratings, and moves the signals with it."""
        with_mood = 2 * self.noise()
        while size := self._size():
            mood = self.random.normal()
            likings = 0.8 * mood + 0.6 * self.random.normal(size=size)
            yield self._new_songs(likings, self.noise(size) + mood * with_mood)

    def _albums(self):
        """Runs of 3 to 12 tracks share most of their liking, and the signals drift throughout.

        Half of these listeners have a player that names neither album nor artist.
        """
        tagged, albums = self.random.random() < 0.5, count()
        while size := self._size():
            drift, plays = self.noise(), []
            while len(plays) < size:
                tracks, name = self.random.integers(3, 13), str(next(albums)) * tagged
                likings = 0.85 * self.random.normal() + 0.53 * self.random.normal(size=tracks)
                steps = [drift := 0.9 * drift + 0.436 * step for step in self.noise(tracks)]
                signals = 0.85 * np.array(steps) + 0.53 * self.noise(tracks)
                plays += self._new_songs(likings, signals, artist=name, album=name)
            yield plays

    def _playlist(self):
        """A hundred songs by ten artists, whose sound moves the signals, liked or not."""
        artists = self.random.integers(10, size=100)
        likings = 0.6 * self.random.normal(size=10)[artists] + 0.8 * self.random.normal(size=100)
        sounds = 0.5 * self.noise(10)[artists] + 0.5 * self.noise(100)
        while size := self._size():
            songs = self.random.permutation(100)[:size]
            felt = 0.95 * likings[songs] + 0.3 * self.random.normal(size=size)
            keys = ({"song": str(song), "artist": str(artists[song])} for song in songs)
            yield list(zip(felt, sounds[songs] + 0.7 * self.noise(size), keys, strict=True))

    def _unrated(self, onset=0):
        """One play in five is rated. A skip by hand follows liking at a correlation of 0.7."""
        while size := self._size():
            likings = self.random.normal(size=size)
            plays = self._new_songs(likings, self.noise(size)[:, None] + onset)
            for liking, _, keys in plays:
                skipped = 0.9 * liking + 0.436 * self.random.normal() < -0.25
                keys["ending"] = Ending.SKIPPED if skipped else Ending.FINISHED
                keys["heard_s"] = int(self.random.integers(25, 120)) if skipped else TRACK_S
                if self.random.random() > 0.2:
                    keys["rating"] = None
            yield plays

    def _skips(self):
        """As `unrated`, with a response to each onset, which weighs most in a short span."""
        return self._unrated(3 * self.noise() * (10 / (np.array(SPAN_ENDS_S)[:, None] - 5)))
