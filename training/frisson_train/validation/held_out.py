"""One trainer on one fold: what it says of tracks that it has not seen."""

from collections.abc import Sequence
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context

from frisson.eeg.samples import Floats
from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson_train.methods.base import BaseTrainer, Encoder, encode
from frisson_train.parallel import spread
from frisson_train.study.examples import Examples
from frisson_train.study.targets import Rows, Targets
from frisson_train.validation.splits import Fold


class Outputs(NamedTuple):
    """A rating, or a probability for each class, along the last axis."""

    # For each held-out example, under the first version of the targets: one row per window.
    windows: list[Floats]
    # (versions, examples, outputs): the means of those.
    means: Floats


def on_fold(
    trainer: BaseTrainer[Any],
    plays: Sequence[Sequence[Any]],
    versions: Sequence[Targets],
    fold: Fold,
    inner: Sequence[Fold] = (),
) -> tuple[Outputs, list[Floats]]:
    """Also the held-out means of each further fold, whose seen rows must be among this one's."""
    seen = [extracted for row in fold.seen.tolist() for extracted in plays[row]]
    encoder: Encoder = trainer.encoder(seen) if seen else np.asarray
    rows = [row for row in np.concatenate(fold).tolist() if plays[row] and seen]
    windows = dict(zip(rows, encode(encoder, [plays[row] for row in rows]), strict=True))
    # The fit on the whole study checks these inputs.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        outer = _predict(trainer, encoder, windows, versions, fold)
        more = [_predict(trainer, encoder, windows, versions[:1], f).means[0] for f in inner]
    return outer, more


def _predict(
    trainer: BaseTrainer[Any],
    encoder: Encoder,
    windows: dict[int, Floats],
    versions: Sequence[Targets],
    fold: Fold,
) -> Outputs:
    """A track that it cannot score gets the guess of a model that knows nothing."""
    guesses = np.array([guess(targets, fold.seen) for targets in versions])
    means = guesses[:, None].repeat(len(fold.held_out), axis=1)
    by_window = list(means[0, :, None].copy())
    seen = np.array([row for row in fold.seen.tolist() if row in windows], np.intp)
    scored = [at for at, row in enumerate(fold.held_out.tolist()) if row in windows]
    if not (scored and len(seen)):
        return Outputs(by_window, means)
    asked = [windows[row] for row in fold.held_out[scored].tolist()]
    stacked, counts = np.concatenate(asked), np.array([len(rows) for rows in asked])
    starts, known = np.cumsum(counts) - counts, [windows[row] for row in seen.tolist()]
    fits = trainer.fit_many(known, [targets.take(seen) for targets in versions], encoder)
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


def guess(targets: Targets, seen: Rows) -> Floats:
    if targets.classes:
        return np.full(len(targets.classes), 1 / len(targets.classes))
    return np.array([targets.values[seen].mean() if len(seen) else 3.0])


def decisions(outputs: Floats) -> Floats:
    """The rating, or the likeliest class."""
    return outputs[..., 0] if outputs.shape[-1] == 1 else outputs.argmax(axis=-1).astype(float)


def cross_validate(trainer: BaseTrainer[Any], examples: Examples, folds: Sequence[Fold]) -> Floats:
    """A held-out rating or class for each example."""
    predictions = np.empty(len(examples.plays))
    tasks = [(trainer, examples.plays, [examples.targets], fold) for fold in folds]
    # A quick fit takes less time than handing it to a worker.
    results = starmap(on_fold, tasks) if trainer.quick_to_fit else spread(on_fold, tasks)
    for fold, (outputs, _) in zip(folds, results, strict=True):
        predictions[fold.held_out] = decisions(outputs.means[0])
    return predictions
