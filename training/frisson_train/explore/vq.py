"""NeuroPicks-VQ's figures: the search over sites, a codebook, the codewaves, the running score."""

from typing import Any

import numpy as np

from frisson.eeg.samples import Floats
from frisson_train.algorithms.distance_correlation import TargetDependence
from frisson_train.algorithms.feature_selection import joint_distance_correlation, select_features
from frisson_train.explore.output import OutputFolder, labelled_grid, with_colour_bar
from frisson_train.explore.time_course import draw_time_course
from frisson_train.job import Job
from frisson_train.methods.base import encode, track_means
from frisson_train.study.targets import Targets


def explore(job: Job, output: OutputFolder) -> None:
    trainer: Any = job.trainer()
    signals = list(job.tracks(trainer))
    examples = job.collect(iter(signals), trainer.extract, trainer)
    targets, size = examples.targets, trainer.options.words
    codebooks = trainer.encoder([played for plays in examples.plays for played in plays])
    windows = encode(codebooks, examples.plays)
    means, fitted = track_means(windows), trainer.fit(windows, targets, codebooks)
    results = [_codewaves(shares, targets) for shares in np.hsplit(means, len(trainer.sites))]
    output.table(
        "sites",
        ("sensor", "band", "distance_correlation", "codewaves"),
        (
            (*site, score, len(chosen))
            for site, (score, chosen) in zip(trainer.sites, results, strict=True)
        ),
    )
    sensors, bands = (list(dict.fromkeys(part)) for part in zip(*trainer.sites, strict=True))
    title = "Distance correlation of each site's codewaves, on the tracks that chose them"
    with output.figure("sites", title, size=(7, 1.2 + 0.35 * len(sensors))) as (axes,):
        labelled_grid(axes, np.reshape([s for s, _ in results], (len(sensors), -1)), sensors, bands)

    site = fitted.columns[0] // size
    book = codebooks.books[site]
    chosen = [column % size for column in fitted.columns if column // size == site]
    words = np.array(book.words, float)
    singly = TargetDependence(targets.values, bool(targets.classes)).of_columns(means)
    where = f"{book.band} at {book.sensor}"
    # Classical scaling of Euclidean distances is the first two principal components.
    left, spread, _ = np.linalg.svd(words - words.mean(axis=0), full_matrices=False)
    x, y = (left * spread)[:, [0, min(1, len(spread) - 1)]].T
    with output.figure(
        "codebook", f"The codebook of {where}; codewaves are ringed", size=(7, 5)
    ) as panels:
        dots = panels[0].scatter(x, y, c=singly[site * size :][:size], vmin=0, vmax=1)
        panels[0].scatter(x[chosen], y[chosen], 160, facecolors="none", edgecolors="red")
        panels[0].set(xlabel="first scaling axis", ylabel="second", xticks=[], yticks=[])
        with_colour_bar(panels, dots, "distance correlation")
    milliseconds = 1000 * book.delay * np.arange(words.shape[1]) / job.layout.rate_hz
    with output.figure(
        "codewaves",
        f"The codewaves at {book.sensor}, best first",
        len(fitted.columns),
        size=(2.6, 1.8),
    ) as panels:
        waves = np.vstack([each.words for each in codebooks.books]) / 256
        top = 1.1 * np.abs(waves[fitted.columns]).max() + 1e-9
        for axes, column in zip(panels, fitted.columns, strict=True):
            axes.plot(milliseconds, waves[column])
            name = f"{codebooks.books[column // size].band} {column % size}"
            axes.set(title=f"{name}: {singly[column]:.2f}", xlabel="ms", ylim=(-top, top))
        panels[0].set_ylabel("× overall level")
    draw_time_course(output, trainer, signals)


def _codewaves(shares: Floats, targets: Targets) -> tuple[float, list[int]]:
    """The joint distance correlation of one site's selected words, and their numbers."""
    categorical = bool(targets.classes)
    chosen = select_features(shares, targets.values, categorical)
    return joint_distance_correlation(shares[:, chosen], targets.values, categorical), chosen
