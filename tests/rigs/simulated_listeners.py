"""Simulated listeners as the learner sees them: signals and labels, with no EEG.

The signals are Gaussian, with the covariance of real Muse recordings within and between days.
"""

from functools import cache
from itertools import count, islice

import numpy as np

from frisson.dsp.rhythms import DELAY_S
from frisson.learning.meter import GUARD_S, PlayMeter
from frisson.learning.observation import Observation
from frisson.learning.priors import NAMED_SIGNALS
from frisson.methods.power import LOG_SCALE
from frisson.methods.signals import BAND_SIGNALS, REGIONS, SIGNAL_NAMES, SPAN_ENDS_S, SUMS_SIZE
from frisson.music.play import Ending
from rigs.histories import untouched

SIGNALS = len(SIGNAL_NAMES)
SITTING_PLAYS = (8, 22)
TRACK_S = 200
NULL_WORLDS = ("independent", "albums", "album_sound", "playlist", "days", "tiring", "skips")
# The cuts of a standard normal liking that give ratings from 1 to 5 in equal shares.
_QUINTILES = (-0.8416, -0.2533, 0.2533, 0.8416)


@cache
def muse_covariances():
    """Of 40 s plays cut from real recordings: within a day, and between the days' means."""
    by_day = {}
    for day, signals in untouched():
        by_day.setdefault(day, []).append(signals[-1])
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

    def _album_sound(self):
        """Each album has its own sound, which moves the signals, and the player names none."""
        while size := self._size():
            plays = []
            while len(plays) < size:
                tracks = self.random.integers(3, 13)
                likings = 0.93 * self.random.normal() + 0.36 * self.random.normal(size=tracks)
                plays += self._new_songs(likings, 0.9 * self.noise() + 0.43 * self.noise(tracks))
            yield plays

    def _tiring(self):
        """Ratings fall through every sitting, as the signals drift the same way each time."""
        drift = 1.5 * self.noise()
        while size := self._size():
            through = np.linspace(-1, 1, size)
            likings = 0.9 * self.random.normal(size=size) - 0.6 * through
            yield self._new_songs(likings, self.noise(size) + through[:, None] * drift)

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

    def _unrated(self):
        """One play in five is rated. A skip by hand follows liking at a correlation of 0.7."""
        while size := self._size():
            likings = self.random.normal(size=size)
            plays = self._new_songs(likings, self.noise(size))
            for liking, _, keys in plays:
                skipped = 0.9 * liking + 0.436 * self.random.normal() < -0.25
                keys["ending"] = Ending.SKIPPED if skipped else Ending.FINISHED
                keys["heard_s"] = int(self.random.integers(25, 120)) if skipped else TRACK_S
                if self.random.random() > 0.2:
                    keys["rating"] = None
            yield plays

    def _skips(self):
        """As `unrated`, with a response to each onset, and a fidget in the 8 s before each skip.

        Both go through the real meter's spans: each moves a span by its share of the seconds.
        """
        onset, fidget = 3 * self.noise(), 10 * self.noise()
        for plays in self._unrated():
            for place, (liking, signals, keys) in enumerate(plays):
                fidgeted = keys["ending"] is Ending.SKIPPED
                shares = _shares_of_spans(keys["heard_s"], 8 * fidgeted)
                plays[place] = liking, signals + shares @ np.array([onset, fidget]), keys
            yield plays


@cache
def _shares_of_spans(heard_s, fidget_s):
    """How much of each span a `PlayMeter` takes from a play's first 15 s, and from its last few."""
    meter, shares = PlayMeter(), np.zeros((len(SPAN_ENDS_S), 2))
    for pushed in range(heard_s):
        second, sums = pushed - DELAY_S, np.zeros(SUMS_SIZE, np.int64)
        # Two bands of one region stand for the two, on top of a level of 1.
        marks = np.array([second < 15, second >= heard_s - fidget_s])
        sums[[0, len(REGIONS)]], sums[BAND_SIGNALS] = LOG_SCALE * (1 + marks), 1
        meter.push(sums)
    measured = meter.spans()[0][:, [0, len(REGIONS)]]
    shares[: len(measured)] = measured - 1
    return shares
