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
from frisson_train.validation.replays import Pooling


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
    numbers: Rows | None = None,
) -> FoldResult:
    """The fold's held-out outputs for each version of the targets, and each inner fold's means.

    The inner folds share this fold's encoder, so their training rows must be among this one's.
    An encoding under `kept_bytes` is returned, and can stand in for the plays in a later call.
    Rows that share one of `numbers` are fitted as one example, and still predicted one by one.
    """
    encoding = plays if isinstance(plays, Encoding) else _encoded(trainer, plays, fold)
    # The fit on the whole study checks these inputs.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        outer = _predict(trainer, encoding, versions, fold, numbers)
        more = [_predict(trainer, encoding, versions[:1], f, numbers).means[0] for f in inner]
    small = sum(rows.nbytes for rows in encoding.windows.values()) < kept_bytes
    return FoldResult(outer, more, encoding if small else None)


def _encoded(trainer: BaseTrainer[Any], plays: Sequence[Sequence[Any]], fold: Fold) -> Encoding:
    train = [extracted for row in fold.train.tolist() for extracted in plays[row]]
    encoder: Encoder = trainer.encoder(train) if train else np.asarray
    rows = [row for row in np.concatenate(fold).tolist() if plays[row] and train]
    windows = encode(encoder, [plays[row] for row in rows])
    return Encoding(encoder, dict(zip(rows, windows, strict=True)))


def _predict(
    trainer: BaseTrainer[Any],
    encoding: Encoding,
    versions: Sequence[Targets],
    fold: Fold,
    numbers: Rows | None,
) -> Outputs:
    """Fit and predict one fold. An example with no windows gets the baseline prediction."""
    encoder, windows = encoding
    means = baseline_prediction(versions, fold.train, numbers)[:, None].repeat(
        len(fold.held_out), axis=1
    )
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
    starts, pooling = np.cumsum(counts) - counts, Pooling(train, numbers)
    train_windows = [np.concatenate([windows[row] for row in rows]) for rows in pooling.members()]
    fits = trainer.fit_many(train_windows, list(map(pooling.targets, versions)), encoder)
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


def baseline_prediction(
    versions: Sequence[Targets], train: Rows, numbers: Rows | None = None
) -> Floats:
    """What a model with no features predicts: the mean training rating, or even odds.

    Shape (versions, outputs).
    """
    if classes := len(versions[0].classes):
        return np.full((len(versions), classes), 1 / classes)
    if not len(train):
        return np.full((len(versions), 1), (LOWEST_RATING + HIGHEST_RATING) / 2)
    return Pooling(train, numbers).mean(np.array([targets.values for targets in versions]))[:, None]


def baselines(
    versions: Sequence[Targets], folds: Sequence[Fold], numbers: Rows | None = None
) -> Floats:
    """Each row's held-out baseline prediction. Shape (versions, rows, outputs)."""
    first = versions[0]
    outputs = np.zeros((len(versions), len(first.values), len(first.classes) or 1))
    for train, held_out in folds:
        outputs[:, held_out] = baseline_prediction(versions, train, numbers)[:, None]
    return outputs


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
