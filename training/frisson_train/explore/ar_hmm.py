"""The AR-HMM paper's figures: the coefficients, the confusion matrix and the transitions."""

from typing import Any

import numpy as np

from frisson.dsp.autoregression import MAX_ORDER
from frisson.errors import counted
from frisson.methods.ar_hmm import RATE_HZ
from frisson_train.explore.output import OutputFolder, labelled_grid
from frisson_train.job import Job
from frisson_train.methods.ar_hmm import information_criteria
from frisson_train.methods.base import fit_all
from frisson_train.validation.held_out import cross_validate
from frisson_train.validation.metrics import main_metric
from frisson_train.validation.splits import folds_for

_SHOWN_S = 10


def explore(job: Job, output: OutputFolder) -> None:
    trainer = job.trainer()
    examples = job.examples(trainer)
    classes, actual = examples.targets.classes, examples.targets.values.astype(int)
    fitted: Any
    fitted, windows = fit_all(trainer, examples.plays, examples.targets)
    framing = fitted.framing

    predictions = cross_validate(trainer, examples, folds_for(job.split, examples))
    accuracy = main_metric(predictions, examples.targets)
    counts = np.zeros((len(classes),) * 2)
    np.add.at(counts, (actual, predictions.astype(int)), 1)
    output.table(
        "confusion",
        ("actual", *classes),
        ((c, *row) for c, row in zip(classes, counts, strict=True)),
    )
    title = f"Tracks by class, each {job.split} held out: balanced accuracy {accuracy:.2f}"
    with output.figure("confusion", title, size=(7, 2.5 + 0.3 * len(classes))) as (axes,):
        labelled_grid(axes, counts, classes, classes, (0, counts.max()), digits=0)
        axes.set(xlabel="predicted", ylabel="actual")

    states = range(1, len(fitted.hmms[0].start) + 1)
    gaussians = counted(fitted.hmms[0].weights.shape[1], "Gaussian")
    title = f"Transitions per 1/{RATE_HZ} s; {gaussians} in each state"
    with output.figure("transitions", title, len(classes)) as panels:
        for axes, name, hmm in zip(panels, classes, fitted.hmms.values(), strict=True):
            labelled_grid(axes, hmm.transitions, states, states, digits=3)
            axes.set(title=name, xlabel="to state", ylabel="from state")
    output.table(
        "transitions",
        ("class", "from_state", *(f"to_{state}" for state in states)),
        (
            (classes[code], state, *row)
            for code, hmm in fitted.hmms.items()
            for state, row in zip(states, hmm.transitions, strict=True)
        ),
    )

    with output.figure(
        "coefficients", "AR coefficients in one track of each class", len(classes), 2, (4.5, 2.4)
    ) as panels:
        for code, (axes, name) in enumerate(zip(panels, classes, strict=True)):
            frames = np.concatenate(windows[int(np.argmax(actual == code))][0])
            frames = frames[np.isfinite(frames[:, 0]).argmax() :][: _SHOWN_S * RATE_HZ]
            lags = [f"lag {lag + 1}" for lag in range(frames.shape[1])]
            axes.plot(
                np.arange(len(frames)) / RATE_HZ,
                frames * framing.spread + framing.centre,
                linewidth=0.7,
                label=lags,
            )
            axes.set(title=name, xlabel="s")
        panels[0].figure.legend(handles=panels[0].lines, loc="outside right center")

    signals = np.concatenate([framing.signals(play) for plays in examples.plays for play in plays])
    criteria = information_criteria(signals[np.isfinite(signals[:, 0])])
    with output.figure(
        "order", f"Choice of AR order: {len(framing.centre)} is in use", size=(7, 3.5)
    ) as (axes,):
        axes.plot(range(1, MAX_ORDER + 1), criteria - criteria.min(), "o-")
        axes.set(xlabel="order", ylabel="mean BIC of a window, above the least")
