"""Fits one trainer on one fold, and predicts the fold's held-out examples."""

from collections.abc import Sequence
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context

from frisson.eeg.samples import Floats
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.algorithms.folds import Fold, Rows
from frisson_train.methods.base import BaseTrainer, Encoder, encode
from frisson_train.parallel import parallel_map
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Targets


class Outputs(NamedTuple):
    """One fold's held-out predictions. The last axis is a rating, or a probability per class."""

    # For each held-out example, under the first version of the targets: one row per window.
    windows: list[Floats]
    # (versions, examples, outputs): the means of those.
    means: Floats


class Encoding(NamedTuple):
    """What a fold learns without its targets, which therefore serves every version of them."""

    encoder: Encoder
    # By row, for the examples that have any.
    windows: dict[int, Floats]


class FoldResult(NamedTuple):
    """A fold's outputs, each inner fold's means, and its encoding if that is to be kept."""

    outputs: Outputs
    inner_means: list[Floats]
    encoding: Encoding | None


def predict_fold(
    trainer: BaseTrainer[Any],
    plays: Sequence[Sequence[Any]] | Encoding,
    versions: Sequence[Targets],
    fold: Fold,
    inner: Sequence[Fold] = (),
    kept_bytes: int = 0,
) -> FoldResult:
    """The fold's held-out outputs for each version of the targets, and each inner fold's means.

    The inner folds share this fold's encoder, so their training rows must be among this one's.
    An encoding under `kept_bytes` is returned, and can stand in for the plays in a later call.
    """
    encoder, windows = encoding = (
        plays if isinstance(plays, Encoding) else _encoded(trainer, plays, fold)
    )
    # The fit on the whole study checks these inputs.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        outer = _predict(trainer, encoder, windows, versions, fold)
        more = [_predict(trainer, encoder, windows, versions[:1], f).means[0] for f in inner]
    small = sum(rows.nbytes for rows in windows.values()) < kept_bytes
    return FoldResult(outer, more, encoding if small else None)


def _encoded(trainer: BaseTrainer[Any], plays: Sequence[Sequence[Any]], fold: Fold) -> Encoding:
    train = [extracted for row in fold.train.tolist() for extracted in plays[row]]
    encoder: Encoder = trainer.encoder(train) if train else np.asarray
    rows = [row for row in np.concatenate(fold).tolist() if plays[row] and train]
    windows = encode(encoder, [plays[row] for row in rows])
    return Encoding(encoder, dict(zip(rows, windows, strict=True)))


def _predict(
    trainer: BaseTrainer[Any],
    encoder: Encoder,
    windows: dict[int, Floats],
    versions: Sequence[Targets],
    fold: Fold,
) -> Outputs:
    """Fit and predict one fold. An example with no windows gets the baseline prediction."""
    baselines = np.array([baseline_prediction(targets, fold.train) for targets in versions])
    means = baselines[:, None].repeat(len(fold.held_out), axis=1)
    by_window = list(means[0, :, None].copy())
    train = np.array([row for row in fold.train.tolist() if row in windows], np.intp)
    scored = [at for at, row in enumerate(fold.held_out.tolist()) if row in windows]
    if not (scored and len(train)):
        return Outputs(by_window, means)
    held_out_windows = [windows[row] for row in fold.held_out[scored].tolist()]
    stacked, counts = (
        np.concatenate(held_out_windows),
        np.array([len(rows) for rows in held_out_windows]),
    )
    starts, train_windows = np.cumsum(counts) - counts, [windows[row] for row in train.tolist()]
    fits = trainer.fit_many(train_windows, [targets.take(train) for targets in versions], encoder)
    for version, fitted in enumerate(fits):
        if fitted is None:
            continue
        outputs = fitted.predict(stacked)
        if not versions[0].classes:
            outputs = outputs.clip(LOWEST_RATING, HIGHEST_RATING)
        means[version, scored] = np.add.reduceat(outputs, starts) / counts[:, None]
        if version == 0:
            for at, rows in zip(scored, np.split(outputs, starts[1:]), strict=True):
                by_window[at] = rows
    return Outputs(by_window, means)


def baseline_prediction(targets: Targets, train: Rows) -> Floats:
    """What a model with no features predicts: the mean training rating, or even odds."""
    if targets.classes:
        return np.full(len(targets.classes), 1 / len(targets.classes))
    return np.array([targets.values[train].mean() if len(train) else 3.0])


def decisions(outputs: Floats) -> Floats:
    """The rating, or the likeliest class."""
    return outputs[..., 0] if outputs.shape[-1] == 1 else outputs.argmax(axis=-1).astype(float)


def cross_validate(trainer: BaseTrainer[Any], examples: Examples, folds: Sequence[Fold]) -> Floats:
    """A held-out rating or class for each example."""
    predictions = np.empty(len(examples.plays))
    tasks = [(trainer, examples.plays, [examples.targets], fold) for fold in folds]
    # A quick fit takes less time than handing it to a worker.
    results = (
        starmap(predict_fold, tasks) if trainer.quick_to_fit else parallel_map(predict_fold, tasks)
    )
    for fold, result in zip(folds, results, strict=True):
        predictions[fold.held_out] = decisions(result.outputs.means[0])
    return predictions
