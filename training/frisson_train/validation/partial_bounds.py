"""Intervals and thresholds for `power` with sensors missing.

Each set of sensors is judged on held-out tracks with all other sensors hidden. That is exact, since
nothing that is measured at one sensor depends on another.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from frisson.bundle import Bounds, Calibration, PartialBounds
from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats, Mask
from frisson.learning.calibration import MIN_SPEARMAN, bounds_for
from frisson.methods.base import MIN_SENSORS
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.algorithms.folds import Fold
from frisson_train.algorithms.imputation import usable_in, with_only
from frisson_train.methods.base import BaseTrainer, fit_all
from frisson_train.study.examples import Examples
from frisson_train.validation.criteria import MIN_TRACKS
from frisson_train.validation.replays import Pooling, example_numbers

# With more sensors than this, only the likelier sets are judged, and random ones of these sizes.
_EVERY_SET_UP_TO = 5
_SIZES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
_COMMON_SETS = 16
# A thousand plays in all fix a margin well enough.
_MOST_IN_A_FOLD = 100
# An 80 % quantile of fewer tracks would be a guess.
_LEAST_TRACKS = 5
# Noise of the sample can make fewer sensors look as good as more. A margin grows at least by
# the ratio of their numbers to this power: 7 % from four to three.
_LEAST_WIDENING = 0.25
_MARGINS = ("margin", "track_margin")
_OF_THRESHOLDS = (
    "skip_below",
    "like_above",
    "wrong_skips",
    "wrong_skips_per_hour",
    "disliked_skipped",
)

# The rows of a set's sensors; or a size, for which each track draws its own.
Subset = tuple[int, ...] | int


def with_partial_bounds(
    whole: Calibration,
    trainer: BaseTrainer[Any],
    examples: Examples,
    folds: Sequence[Fold],
    hours: Floats,
    scale: list[float],
) -> Calibration:
    """Add bounds for subsets of the sensors. `scale` turns the model's outputs into a liking."""
    names, ratings = trainer.layout.channels, examples.targets.ratings
    if len(names) <= MIN_SENSORS or ratings is None:
        return whole
    scores: dict[Subset, dict[int, Floats]] = {
        subset: {} for subset in _subsets(examples, len(names))
    }
    for subset, row, outputs in _held_out(trainer, examples, folds, list(scores)):
        scores[subset][row] = (outputs @ scale).clip(LOWEST_RATING, HIGHEST_RATING)
    often_usable, numbers = _often_usable(examples, len(names)), example_numbers(examples)
    entries = [PartialBounds(**_fields(whole), sensors=names, count=len(names), tracks=len(hours))]
    for subset, by_row in sorted(scores.items(), key=lambda item: -_size(item[0])):
        rows, named = list(by_row), subset if isinstance(subset, tuple) else ()
        if (tracks := len(set(numbers[rows]))) >= _LEAST_TRACKS:
            may_act = bool(named) and often_usable.issuperset(named) and tracks >= MIN_TRACKS
            bounds = _demonstrated_bounds(
                list(by_row.values()), ratings[rows], hours[rows], whole, may_act
            )
            sensors = tuple(names[row] for row in named)
            entries.append(_no_narrower(bounds, sensors, _size(subset), tracks, entries))
    # Any other set gets the widest margins: those of predicting the mean, or of any set above.
    baseline = _demonstrated_bounds(
        list(np.full((len(ratings), 1), ratings.mean())), ratings, hours, whole, False
    )
    widest = {key: max(getattr(entry, key) for entry in (baseline, *entries)) for key in _MARGINS}
    last = _no_narrower(baseline.model_copy(update=widest), (), MIN_SENSORS, 0, entries[:1])
    update: dict[str, Any] = {"partial": (*entries[1:], last.model_copy(update={"count": 0}))}
    if len(often_usable) < len(names):
        update |= dict.fromkeys(_OF_THRESHOLDS)
    return whole.model_copy(update=update)


def _often_usable(examples: Examples, sensors: int) -> set[int]:
    """The sensors that worked in enough tracks for a threshold to say anything about them."""
    worked = np.zeros((len(examples.plays), sensors), np.bool_)
    for number, plays in zip(example_numbers(examples).tolist(), examples.plays, strict=True):
        for windows in plays:
            worked[number] |= usable_in(windows, sensors).any(axis=0)
    return set(np.flatnonzero(worked.sum(axis=0) >= _LEAST_TRACKS).tolist())


def _subsets(examples: Examples, sensors: int) -> list[Subset]:
    every = range(sensors)
    if sensors <= _EVERY_SET_UP_TO:
        return [rows for size in range(MIN_SENSORS, sensors) for rows in combinations(every, size)]
    masks = (usable_in(windows, sensors) for plays in examples.plays for windows in plays)
    counts = Counter(
        tuple(np.flatnonzero(mask).tolist()) for by_window in masks for mask in by_window
    )
    common = (rows for rows, _ in counts.most_common(_COMMON_SETS) if len(rows) < sensors)
    named = dict.fromkeys([*combinations(every, sensors - 1), *common])
    return [*named, *(size for size in _SIZES if size < sensors - 1)]


def _size(subset: Subset) -> int:
    return len(subset) if isinstance(subset, tuple) else subset


def _held_out(
    trainer: BaseTrainer[Any], examples: Examples, folds: Sequence[Fold], subsets: list[Subset]
) -> Iterator[tuple[Subset, int, Floats]]:
    """For each choice and each example that it leaves a window of, the outputs of its windows."""
    sensors, random = len(trainer.layout.channels), np.random.default_rng(0)
    numbers = example_numbers(examples)

    def kept(subset: Subset, windows: Floats) -> Mask:
        if isinstance(subset, tuple):
            return np.isin(np.arange(sensors), subset)
        working = np.flatnonzero(usable_in(windows, sensors).any(axis=0))
        return np.isin(np.arange(sensors), random.permutation(working)[:subset])

    for fold in folds:
        train = [row for row in fold.train.tolist() if examples.plays[row]]
        if not train:
            continue
        pooling = Pooling(np.array(train), numbers)
        plays = [
            [play for row in rows for play in examples.plays[row]] for rows in pooling.members()
        ]
        encoder = trainer.encoder([windows for example in plays for windows in example])
        fitted, _ = fit_all(trainer, plays, pooling.targets(examples.targets), encoder)
        tested = fold.held_out[:: math.ceil(len(fold.held_out) / _MOST_IN_A_FOLD)]
        for row in (row for row in tested.tolist() if examples.plays[row]):
            windows = np.concatenate(examples.plays[row])
            for subset in subsets:
                if len(left := with_only(windows, kept(subset, windows))):
                    yield subset, row, fitted.predict(encoder(left))


def _demonstrated_bounds(
    scores: list[Floats], ratings: Floats, hours: Floats, whole: Bounds, may_act: bool
) -> Bounds:
    """A subset's bounds, with thresholds only if it alone meets a validated model's floors.

    They are never looser than with all sensors, since a few tracks can look good by chance.
    """
    own, means = bounds_for(scores, ratings, hours), np.array([track.mean() for track in scores])
    acts = may_act and spearman(means, ratings) >= MIN_SPEARMAN
    skips = own.skip_below and whole.skip_below and min(own.skip_below, whole.skip_below)
    likes = own.like_above and whole.like_above and max(own.like_above, whole.like_above)
    return own.model_copy(
        update={"skip_below": skips if acts else None, "like_above": likes if acts else None}
    )


def _no_narrower(
    bounds: Bounds, sensors: tuple[str, ...], count: int, tracks: int, larger: list[PartialBounds]
) -> PartialBounds:
    """The bounds, with margins wider than any superset's. `larger` starts with the whole set."""
    fields = _fields(bounds)
    for other in larger:
        holds = set(sensors) < set(other.sensors) if sensors else not other.sensors
        if holds or other is larger[0]:
            factor = (other.count / count) ** _LEAST_WIDENING
            for key in _MARGINS:
                fields[key] = max(fields[key], round(factor * getattr(other, key), 3))
    return PartialBounds(**fields, sensors=sensors, count=count, tracks=tracks)


def _fields(bounds: Bounds) -> dict[str, Any]:
    return bounds.model_dump(include=set(Bounds.model_fields))
