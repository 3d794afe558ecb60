"""Each paper's own test, beside ours on the same features. These never validate anything.

Most of them put one song on both sides of a split, which is the point of showing them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from sklearn.model_selection import RepeatedKFold, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import SVR

from frisson.dsp.ranks import spearman
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError
from frisson.methods import PAPERS
from frisson_train.algorithms.folds import Fold, Rows
from frisson_train.elm import ELMRegressor
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.methods.base import BaseTrainer, encode, fit_all
from frisson_train.methods.cleaning import Uncleaned
from frisson_train.methods.elm_head import converged_size
from frisson_train.parallel import parallel_map
from frisson_train.progress import each_note_once
from frisson_train.study.examples import Examples, collect
from frisson_train.study.targets import Targets
from frisson_train.validation.held_out import baselines, cross_validate, decisions, predict_fold
from frisson_train.validation.metrics import nrmse
from frisson_train.validation.splits import folds_by_track, groups_for

Metrics = dict[str, float]
_REPEATS = 10


@dataclass(frozen=True)
class Reproduction:
    """One paper's protocol run on this study, beside our split by track on the same features."""

    method: str
    scheme: str
    # On the paper's own data.
    published: str
    paper: Metrics | None = None
    by_track: Metrics | None = None
    # Why it could not be run on this study.
    problem: str | None = None


@each_note_once()
def reproduce(job: Job) -> list[Reproduction]:
    results = []
    for method in [job.method] if job.method in PAPERS else PAPERS:
        run, scheme, published = _SCHEMES[method]
        result = Reproduction(method, scheme, published)
        as_published = job.variant(method=method, preset="published")
        try:
            trainer = as_published.trainer()
            examples = extract_all(as_published, [trainer]).of(0)
            paper = run(as_published, trainer, examples)
            held_out = cross_validate(trainer, examples, folds_by_track(examples.targets.tracks))
            by_track = _metrics_by_track(held_out, examples.targets)
            if run is _random_extracts:
                by_track |= _svm_by_track(trainer, examples)
            results.append(replace(result, paper=paper, by_track=by_track))
        except FrissonError as error:
            results.append(replace(result, problem=str(error)))
    return results


def _metrics(predicted: Floats, targets: Targets) -> Metrics:
    actual = targets.values
    if targets.classes:
        majority = np.bincount(actual.astype(int)).max() / len(actual)
        return {"accuracy": float(np.mean(predicted == actual)), "majority_class": float(majority)}
    return {"spearman": spearman(predicted, actual), "nrmse": nrmse(predicted, actual)}


def _metrics_by_track(predicted: Floats, targets: Targets) -> Metrics:
    """As in `fit`, each fold's mean training rating is taken off before predictions are ranked."""
    metrics = _metrics(predicted, targets)
    if not targets.classes:
        means = baselines([targets], folds_by_track(targets.tracks))[0, :, 0]
        metrics["spearman"] = spearman(predicted - means, targets.values)
    return metrics


def _mean(runs: list[Metrics]) -> Metrics:
    return {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}


def _rows_by_listener(examples: Examples) -> list[Rows]:
    if examples.targets.classes:
        raise FrissonError("its paper predicts ratings, and this study has labels")
    listeners = groups_for("listener", examples)
    return [np.flatnonzero(listeners == listener) for listener in np.unique(listeners)]


def _random_extracts(_job: Job, trainer: BaseTrainer[Any], examples: Examples) -> Metrics:
    runs = []
    for rows in _rows_by_listener(examples):
        plays, targets = [examples.plays[row] for row in rows], examples.targets.take(rows)
        fitted: Any
        fitted, windows = fit_all(trainer, plays, targets)
        inputs = scale(np.concatenate(windows)[:, fitted.columns])
        ratings = targets.values.repeat([len(example) for example in windows])
        if len(ratings) < _REPEATS:
            raise FrissonError(f"a listener has under {_REPEATS} extracts")
        splits = ShuffleSplit(_REPEATS, test_size=0.4, random_state=0).split(inputs)
        runs += [
            _elm_and_svm(inputs, ratings, Fold(*pair), seed) for seed, pair in enumerate(splits)
        ]
    return _mean(runs)


def _elm_and_svm(inputs: Floats, ratings: Floats, fold: Fold, seed: int) -> Metrics:
    """One split of the extracts. As in the paper, its test error also sets the ELM's size."""
    train, tested = (inputs[fold.train], ratings[fold.train]), inputs[fold.held_out]
    actual = Targets(ratings[fold.held_out], fold.held_out)

    @cache
    def elm(neurons: int) -> ELMRegressor:
        # The paper's ELM has no penalty.
        return ELMRegressor(neurons, alpha=1e-9, input_scale=1, random_state=seed).fit(*train)

    neurons = converged_size(
        lambda size: (
            nrmse(elm(size).predict(train[0]), train[1]),
            nrmse(elm(size).predict(tested), actual.values),
        )
    )
    by_svm = _of_svm(_metrics(SVR().fit(*train).predict(tested), actual))
    return {**_metrics(elm(neurons).predict(tested), actual), "neurons": neurons, **by_svm}


def _of_svm(metrics: Metrics) -> Metrics:
    return {f"svm_{name}": value for name, value in metrics.items()}


def _svm_by_track(trainer: BaseTrainer[Any], examples: Examples) -> Metrics:
    """The SVM in the ELM's place, on the features that each fold selects."""
    targets = examples.targets
    predicted = np.empty(len(targets.values))
    for train, held_out in folds_by_track(targets.tracks):
        plays = [examples.plays[row] for row in train]
        encoder = trainer.encoder([play for example in plays for play in example])
        fitted: Any
        fitted, windows = fit_all(trainer, plays, targets.take(train), encoder)
        counts = np.array([len(example) for example in windows])
        svm = make_pipeline(StandardScaler(), SVR()).fit(
            np.concatenate(windows)[:, fitted.columns],
            targets.values[train].repeat(counts),
            svr__sample_weight=(1 / counts).repeat(counts),
        )
        tested = encode(encoder, [examples.plays[row] for row in held_out])
        predicted[held_out] = [svm.predict(rows[:, fitted.columns]).mean() for rows in tested]
    return _of_svm(_metrics_by_track(predicted, targets))


def _plain_correlation(job: Job, trainer: Any, _examples: Examples) -> Metrics:
    sensors = job.layout.rows_for(trainer.layout.channels)
    played = [(trial, play.rows(sensors)) for trial, play in job.tracks()]
    uncleaned = (Uncleaned.of(play) for _, play in played)
    filters = trainer.filters_for(uncleaned)
    examples = collect(iter(played), partial(trainer.opening, coefficients=filters), quietly=True)
    biomarker = np.array([np.mean(openings) for openings in examples.plays])
    ratings = examples.targets.values
    rows = _rows_by_listener(examples)
    return _mean([{"spearman": spearman(biomarker[own], ratings[own])} for own in rows])


def _trial_by_trial(trainer: BaseTrainer[Any], examples: Examples, folds_of: Any) -> Metrics:
    """Each play is a trial, and the folds take no notice of tracks."""
    counts = [len(example) for example in examples.plays]
    plays = [[play] for example in examples.plays for play in example]
    values = examples.targets.values.repeat(counts)
    targets = Targets(values, np.arange(len(plays)), examples.targets.classes)
    folds = [Fold(*pair) for pair in folds_of(groups_for("listener", examples).repeat(counts))]
    results = parallel_map(predict_fold, [(trainer, plays, [targets], fold) for fold in folds])
    predicted = np.concatenate([decisions(outputs.means[0]) for outputs, *_ in results])
    return _metrics(predicted, targets.take(np.concatenate([fold.held_out for fold in folds])))


def _pooled_tenfold(_job: Job, trainer: BaseTrainer[Any], examples: Examples) -> Metrics:
    if sum(map(len, examples.plays)) < _REPEATS:
        raise FrissonError(f"ten folds need {_REPEATS} trials")
    return _trial_by_trial(trainer, examples, RepeatedKFold(n_splits=10, random_state=0).split)


def _other_listeners(_job: Job, trainer: BaseTrainer[Any], examples: Examples) -> Metrics:
    if not groups_for("listener", examples).any():
        raise FrissonError("its paper leaves one listener out, and this study has only one")

    def folds_of(listeners: Rows) -> list[tuple[Rows, Rows]]:
        return [
            (np.flatnonzero(listeners != listener), np.flatnonzero(listeners == listener))
            for listener in np.unique(listeners)
        ]

    return _trial_by_trial(trainer, examples, folds_of)


_EXTRACTS = "per listener, ten overlapping extracts of each song, split 60-40 at random, ten times"
_SCHEMES: dict[str, tuple[Callable[[Job, BaseTrainer[Any], Examples], Metrics], str, str]] = {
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
