"""Each paper's own test, beside ours on the same features. These never validate anything.

Most of them put one song on both sides of a split, which is the point of showing them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.model_selection import RepeatedKFold, ShuffleSplit
from sklearn.preprocessing import scale

from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods import PAPERS
from frisson_train.elm import ELMRegressor
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.methods.base import BaseTrainer, fit_all
from frisson_train.parallel import spread
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Rows, Targets
from frisson_train.validation.held_out import cross_validate, decisions, on_fold
from frisson_train.validation.metrics import nrmse
from frisson_train.validation.splits import Fold, folds_by_track, groups_for

Scores = dict[str, float]
_REPEATS = 10


@dataclass(frozen=True)
class Reproduction:
    method: str
    scheme: str
    # On the paper's own data.
    published: str
    paper: Scores | None = None
    by_track: Scores | None = None
    # Why it could not be run on this study.
    problem: str | None = None


def reproduce(job: Job) -> list[Reproduction]:
    results = []
    for method in [job.method] if job.method in PAPERS else PAPERS:
        run, scheme, published = _SCHEMES[method]
        result, its_job = Reproduction(method, scheme, published), replace(job, method=method)
        its_job = replace(its_job, preset="published")
        try:
            trainer = its_job.trainer()
            examples = extract_all(its_job, [trainer]).of(0)
            paper = run(trainer, examples)
            held_out = cross_validate(trainer, examples, folds_by_track(examples.targets.tracks))
            results.append(
                replace(result, paper=paper, by_track=_scores(held_out, examples.targets))
            )
        except FrissonError as error:
            results.append(replace(result, problem=str(error)))
    return results


def _scores(predicted: Floats, targets: Targets) -> Scores:
    actual = targets.values
    if targets.classes:
        majority = np.bincount(actual.astype(int)).max() / len(actual)
        return {"accuracy": float(np.mean(predicted == actual)), "majority_class": float(majority)}
    return {"spearman": spearman(predicted, actual), "nrmse": nrmse(predicted, actual)}


def _mean(runs: list[Scores]) -> Scores:
    return {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}


def _each_listener(examples: Examples) -> list[Rows]:
    if examples.targets.classes:
        raise FrissonError("its paper predicts ratings, and this study has labels")
    listeners = groups_for("listener", examples)
    return [np.flatnonzero(listeners == each) for each in np.unique(listeners)]


def _random_extracts(trainer: BaseTrainer[Any], examples: Examples) -> Scores:
    runs = []
    for rows in _each_listener(examples):
        plays, targets = [examples.plays[row] for row in rows], examples.targets.take(rows)
        fitted: Any
        fitted, windows = fit_all(trainer, plays, targets)
        inputs = scale(np.concatenate(windows)[:, fitted.columns])
        ratings = targets.values.repeat([len(its) for its in windows])
        if len(ratings) < _REPEATS:
            raise FrissonError(f"a listener has under {_REPEATS} extracts")
        for seed, (seen, asked) in enumerate(
            ShuffleSplit(_REPEATS, test_size=0.4, random_state=0).split(inputs)
        ):
            # The paper's ELM has no penalty.
            elm = ELMRegressor(alpha=1e-9, input_scale=1, random_state=seed)
            predicted = elm.fit(inputs[seen], ratings[seen]).predict(inputs[asked])
            runs.append(_scores(predicted, Targets(ratings[asked], asked)))
    return _mean(runs)


def _plain_correlation(_trainer: BaseTrainer[Any], examples: Examples) -> Scores:
    # The first window of a play runs from the start of the track.
    biomarker = np.array([np.mean([each.windows[0, 0] for each in its]) for its in examples.plays])
    ratings = examples.targets.values
    rows = _each_listener(examples)
    return _mean([{"spearman": spearman(biomarker[its], ratings[its])} for its in rows])


def _trial_by_trial(trainer: BaseTrainer[Any], examples: Examples, folds_of: Any) -> Scores:
    """Each play is a trial, and the folds take no notice of tracks."""
    counts = [len(its) for its in examples.plays]
    plays = [[each] for its in examples.plays for each in its]
    values = examples.targets.values.repeat(counts)
    targets = Targets(values, np.arange(len(plays)), examples.targets.classes)
    folds = [Fold(*pair) for pair in folds_of(groups_for("listener", examples).repeat(counts))]
    results = spread(on_fold, [(trainer, plays, [targets], fold) for fold in folds])
    predicted = np.concatenate([decisions(outputs.means[0]) for outputs, _ in results])
    return _scores(predicted, targets.take(np.concatenate([fold.held_out for fold in folds])))


def _pooled_tenfold(trainer: BaseTrainer[Any], examples: Examples) -> Scores:
    if sum(map(len, examples.plays)) < _REPEATS:
        raise FrissonError(f"ten folds need {_REPEATS} trials")
    return _trial_by_trial(trainer, examples, RepeatedKFold(n_splits=10, random_state=0).split)


def _other_listeners(trainer: BaseTrainer[Any], examples: Examples) -> Scores:
    if not groups_for("listener", examples).any():
        raise FrissonError("its paper leaves one listener out, and this study has only one")

    def folds_of(who: Rows) -> list[tuple[Rows, Rows]]:
        return [
            (np.flatnonzero(who != each), np.flatnonzero(who == each)) for each in np.unique(who)
        ]

    return _trial_by_trial(trainer, examples, folds_of)


_EXTRACTS = "per listener, ten overlapping extracts of each song, split 60-40 at random, ten times"
_SCHEMES: dict[str, tuple[Callable[[BaseTrainer[Any], Examples], Scores], str, str]] = {
    "composite": (_random_extracts, _EXTRACTS, "nRMSE 0.063"),
    "vq": (_random_extracts, f"{_EXTRACTS}, after selecting on all of them", "nRMSE 0.115"),
    "cfc": (
        _plain_correlation,
        "per listener, the biomarker's correlation with the ratings; nothing is fitted",
        "Spearman above 0.8",
    ),
    "tf": (
        _pooled_tenfold,
        "all listeners' trials pooled, in ten random folds, ten times",
        "accuracy 0.865 (majority class 0.605)",
    ),
    "ar-hmm": (
        _other_listeners,
        "one listener left out at a time, with the same pieces on both sides",
        "accuracy 0.427 for 12 pieces, 0.496 for 3 groups, 0.687 for 2 meters",
    ),
}
