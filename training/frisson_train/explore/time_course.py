"""NeuroPicks' score against time: what the daemon would give through each held-out track."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from frisson.eeg.samples import Floats
from frisson.errors import printable
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.algorithms.folds import assign_folds, folds_from
from frisson_train.explore.output import OutputFolder
from frisson_train.methods.base import fit_all
from frisson_train.study.examples import collect
from frisson_train.study.excerpts import PlaySignal
from frisson_train.study.trials import Trial

_FOLDS = 5


class Course(NamedTuple):
    """One play's held-out scores: ratings, or the probability of its own class."""

    track: str
    # The rating to the nearest whole number, or the class.
    actual: str
    seconds: list[int]
    scores: Floats


def draw_time_course(
    output: OutputFolder, trainer: Any, played: Sequence[tuple[Trial, PlaySignal]]
) -> None:
    """For a trainer that has `running`. There is one panel for each rating or class."""
    if not (courses := list(held_out_courses(trainer, played))):
        return
    output.table(
        "time-course",
        ("track", "actual", "second", "score"),
        (
            (course.track, course.actual, second, score)
            for course in courses
            for second, score in zip(course.seconds, course.scores.tolist(), strict=True)
        ),
    )
    rated, kinds = played[0][0].rating is not None, sorted({course.actual for course in courses})
    title = "The score through each track, from a model fitted without it"
    with output.figure("time-course", title, len(kinds), 5, (2.6, 2.6)) as panels:
        for course in courses:
            panels[kinds.index(course.actual)].plot(course.seconds, course.scores, ".-", ms=2)
        for axes, kind in zip(panels, kinds, strict=True):
            name, limits = (f"rated {kind}", (0.9, 5.1)) if rated else (kind, (0, 1))
            axes.set(title=printable(name), xlabel="s into the track", ylim=limits)
        panels[0].set_ylabel("liking" if rated else "probability of its class")


def held_out_courses(trainer: Any, played: Sequence[tuple[Trial, PlaySignal]]) -> Iterator[Course]:
    def extract(named: tuple[str, PlaySignal]) -> tuple[Any, str, PlaySignal] | None:
        features = trainer.extract(named[1])
        return None if features is None else (features, *named)

    named = ((trial, (trial.track, play)) for trial, play in played)
    examples = collect(named, extract, quietly=True)
    targets = examples.targets
    for train, held_out in folds_from(assign_folds(targets.tracks, _FOLDS), targets.tracks):
        if not len(train):
            continue
        plays = [[features for features, *_ in examples.plays[row]] for row in train]
        encoder = trainer.encoder([features for example in plays for features in example])
        fitted, _ = fit_all(trainer, plays, targets.take(train), encoder)
        for row in held_out.tolist():
            value = round(targets.values[row])
            for _, track, play in examples.plays[row]:
                if not (running := trainer.running(play, encoder)):
                    continue
                outputs = fitted.predict(np.array(list(running.values())))
                if targets.classes:
                    yield Course(track, targets.classes[value], list(running), outputs[:, value])
                else:
                    likings = outputs[:, 0].clip(LOWEST_RATING, HIGHEST_RATING)
                    yield Course(track, str(value), list(running), likings)
