"""Made-up ways of listening, laid over one real history whose features are extracted only once.

Each habit draws the song and the rating of 90 plays. None looks at the EEG, so no model should be
validated on any of them.
"""

from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np

from frisson_train.cli.arguments import DEFAULT_PERMUTATIONS
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.study.examples import collect
from frisson_train.validation import assessment
from frisson_train.validation.candidates import search_space_for
from frisson_train.validation.criteria import SIGNIFICANCE
from rigs.histories import KINDS, recording_days, tool

PLAYS = 90
NEW_SONGS = np.arange(PLAYS)


def _rated(levels, scatter, random):
    return (levels + random.normal(0, scatter, len(levels))).round().clip(1, 5)


def _from_the_tool(kind, random, _days):
    return tool().draw(kind, PLAYS // 3, random)


def _albums(lengths, scatter, random, _days):
    levels = random.integers(1, 6, PLAYS).repeat(random.choice(lengths, PLAYS))[:PLAYS]
    return NEW_SONGS, _rated(levels, scatter, random)


def _drift(random, _days):
    """A mood that wanders over some twenty tracks."""
    mood = np.convolve(random.normal(size=PLAYS + 39), np.hanning(40), "valid")
    return NEW_SONGS, _rated(3 + (mood - mood.mean()) / mood.std(), 0.6, random)


def _mixture(random, days):
    _, albums = _albums((3, 6, 9), 0.5, random, days)
    on_shuffle = (random.random(PLAYS // 15) < 0.5).repeat(15)
    return NEW_SONGS, np.where(on_shuffle, random.integers(1, 6, PLAYS), albums)


def _partly_replayed(random, _days):
    """A few favourites come up often, and a song's rating varies a little between plays."""
    odds = 1 / np.arange(3, 63)
    songs = random.choice(60, PLAYS, p=odds / odds.sum())
    return songs, _rated(random.integers(1, 6, 60)[songs], 0.4, random)


def _replayed_albums(shuffled_first, random, _days):
    """Ten albums of three, each heard once in every thirty plays."""
    rounds = [(3 * random.permutation(10)[:, None] + np.arange(3)).ravel() for _ in range(3)]
    songs = np.concatenate([random.permutation(30) if shuffled_first else rounds[0], *rounds[1:]])
    return songs, _rated(random.integers(1, 6, 10).repeat(3), 0.5, random)[songs]


def _following_the_day(replays, random, days):
    songs = random.integers(40, size=PLAYS) if replays else NEW_SONGS
    return songs, _rated(random.permutation(np.linspace(1, 5, days.max() + 1))[days], 0.6, random)


# By name: how its days are named, and how it is drawn.
HABITS = {
    **{
        kind: ("thirds" if kind == "playlist" else "recorded", partial(_from_the_tool, kind))
        for kind in KINDS
    },
    "albums of 6": ("recorded", partial(_albums, (6,), 0.5)),
    "albums of 2 to 15": ("thirds", partial(_albums, range(2, 16), 0.5)),
    "loose albums of 12": ("thirds", partial(_albums, (12,), 1.5)),
    "albums in one sitting": ("one", partial(_albums, (3, 6, 12), 0.5)),
    "albums and shuffle": ("recorded", _mixture),
    "slow drift": ("thirds", _drift),
    "slow drift in one sitting": ("one", _drift),
    "partly replayed": ("recorded", _partly_replayed),
    "replayed albums": ("thirds", partial(_replayed_albums, False)),
    "shuffled, then replayed as albums": ("thirds", partial(_replayed_albums, True)),
    "following the day": ("recorded", partial(_following_the_day, False)),
    "following the day, with replays": ("recorded", partial(_following_the_day, True)),
}


def write_history(folder, kind, r=0.0, seed=0, one_day=False):
    """The tool's own study, as files."""
    days = {path: "the only day" if one_day else day for path, day in recording_days().items()}
    return tool().make_history(days, folder, kind, r, seed)


class UntouchedHistory:
    """Real EEG with no effect in it, as `fit --method` sees it under one naming of its days."""

    def __init__(self, folder, days, method):
        kind = "playlist" if days == "thirds" else "independent"
        job = Job(write_history(folder, kind, one_day=days == "one"), method)
        self.space = search_space_for(job)
        self.extracted = extract_all(job, self.space.trainers)
        self.days = np.unique([trial.day for trial in job.trials], return_inverse=True)[1]

    def assessed(self, habit, seed, plays=PLAYS):
        """The model of the first so many plays."""
        songs, ratings = HABITS[habit][1](np.random.default_rng(seed), self.days)
        examples = self.extracted.examples
        played = [
            (replace(trial, track=f"song-{songs[n]}", rating=float(ratings[n])), play)
            for trials, group in zip(examples.trials, examples.plays, strict=True)
            for trial, play in zip(trials, group, strict=True)
            if (n := trial.order) < plays
        ]
        played.sort(key=lambda pair: pair[0].order)
        study = replace(self.extracted, examples=collect(iter(played), lambda play: play))
        return judged(self.space, study)


def judged(space, study):
    """The quick model as `fit` would judge it, skipping whatever cannot change its verdict."""
    with patch.object(assessment, "_calibration", lambda *_: None):
        with (
            patch.object(assessment, "null_distribution", lambda *_: np.empty(0)),
            patch.object(assessment, "_other_splits", lambda *_: []),
        ):
            result = assessment.assess(space, study, "track", 0)
        if _may_pass(result):
            result = assessment.assess(space, study, "track", DEFAULT_PERMUTATIONS)
    return result.quick


def _may_pass(unshuffled):
    """Whether the shuffles and the other splits could still change the verdict."""
    quick, selector = unshuffled.quick, unshuffled.model_selection
    if selector is None:
        return False
    has_slow_model = selector.select(quick_only=False).chosen != quick.candidate
    return has_slow_model or quick.confounding.p_value <= SIGNIFICANCE
