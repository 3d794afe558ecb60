"""../shared's make_history.py in memory: real Muse EEG, random ratings and any planted effect."""

import csv
import sys
from functools import cache
from importlib import import_module

import numpy as np

from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.learning.meter import measure_recording
from frisson.learning.observation import Observation
from rigs import shared

KINDS = ("independent", "albums", "playlist")
_BANDS_HZ = ((4, 8), (8, 13), (13, 20), (13, 30), (20, 30), (30, 47))
_SITES = (("AF7", "AF8"), ("TP9", "TP10"), ("AF7", "TP9"), ("TP9",), ("AF8",))


@cache
def tool():
    sys.path.append(str(shared("tools")))
    return import_module("make_history")


def recording_days():
    """The day of each recording, by its path."""
    folder = shared("data/muse-background")
    with (folder / "days.csv").open(newline="") as table:
        return {folder / row["recording"]: row["day"] for row in csv.DictReader(table)}


@cache
def _recordings():
    """Each recording's day, and its first two minutes in µV, shaped (samples, channels)."""
    read = {"delimiter": ",", "skiprows": 1, "usecols": range(1, 5), "max_rows": 120 * 256}
    return [(day, np.loadtxt(path, **read)) for path, day in recording_days().items()]


def _signals_of_three(eeg):
    plays = (Framer(4, 256).push(Block.from_microvolts(0, play.T)) for play in np.split(eeg, 3))
    return [measure_recording(MUSE, seconds).spans()[0] for seconds in plays]


@cache
def untouched():
    """The day and the signals of each 40 s play."""
    return [(day, signals) for day, eeg in _recordings() for signals in _signals_of_three(eeg)]


def random_effect(seed):
    """One band at one or two sensors, up or down, as strong as the tool's own largest effect."""
    random = np.random.default_rng([seed, 1])
    band, sites = (choices[random.integers(len(choices))] for choices in (_BANDS_HZ, _SITES))
    gain = 0.15 * random.choice([-1, 1])
    return tuple((site, *band, gain) for site in sites)


def history(kind, r, seed, effects=None):
    """The plays that the tool would write for these arguments, as the learner takes them."""
    maker, random = tool(), np.random.default_rng(seed)
    songs, ratings = maker.draw(kind, len(_recordings()), random)
    noise = ratings.std() * random.standard_normal(len(ratings))
    feelings = r * (ratings - 3) + np.sqrt(1 - r**2) * noise
    days, signals = map(list, zip(*untouched(), strict=True))
    for number, (_, eeg) in enumerate(_recordings() if r else ()):
        planted, plays = eeg.copy(), slice(3 * number, 3 * number + 3)
        maker.plant(planted, feelings[plays], effects or maker.EFFECTS)
        signals[plays] = _signals_of_three(planted)
    if kind == "playlist":
        days = [str(play // len(_recordings())) for play in range(len(days))]
    return [
        Observation(day, day, str(song), spans, maker.TRACK_S, float(rating))
        for day, song, spans, rating in zip(days, songs, signals, ratings, strict=True)
    ]
