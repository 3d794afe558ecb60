"""NeuroPicks-VQ's figures: the search over sites, the codebook, and the codewaves."""

from typing import Any

import numpy as np

from frisson_train.algorithms.distance_correlation import TargetDependence
from frisson_train.explore.output import OutputFolder, labelled_grid, with_colour_bar
from frisson_train.job import Job
from frisson_train.methods.base import encode, track_means


def explore(job: Job, output: OutputFolder) -> None:
    trainer: Any = job.trainer()
    examples = job.examples(trainer)
    targets = examples.targets
    codebooks = trainer.encoder([played for plays in examples.plays for played in plays])
    windows = encode(codebooks, examples.plays)
    means, fitted = track_means(windows), trainer.fit(windows, targets, codebooks)
    results = [trainer.select(means, targets, site) for site in range(len(trainer.sites))]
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

    site, size = fitted.columns[0] // trainer.options.words, trainer.options.words
    book, chosen = codebooks.books[site], [column % size for column in fitted.columns]
    words = np.array(book.words, float)
    singly = TargetDependence(targets.values, bool(targets.classes)).of_columns(
        means[:, site * size : (site + 1) * size]
    )
    where = f"{book.band} at {book.sensor}"
    # Classical scaling of Euclidean distances is the first two principal components.
    left, spread, _ = np.linalg.svd(words - words.mean(axis=0), full_matrices=False)
    x, y = (left * spread)[:, [0, min(1, len(spread) - 1)]].T
    with output.figure(
        "codebook", f"The codebook of {where}; codewaves are ringed", size=(7, 5)
    ) as panels:
        dots = panels[0].scatter(x, y, c=singly, vmin=0, vmax=1)
        panels[0].scatter(x[chosen], y[chosen], 160, facecolors="none", edgecolors="red")
        panels[0].set(xlabel="first scaling axis", ylabel="second", xticks=[], yticks=[])
        with_colour_bar(panels, dots, "distance correlation")
    milliseconds = 1000 * book.delay * np.arange(words.shape[1]) / job.layout.rate_hz
    with output.figure(
        "codewaves", f"The codewaves of {where}, best first", len(chosen), size=(2.6, 1.8)
    ) as panels:
        for axes, word in zip(panels, chosen, strict=True):
            axes.plot(milliseconds, words[word] / 256)
            top = 1.1 * np.abs(words[chosen]).max() / 256 + 1e-9
            axes.set(title=f"word {word}: {singly[word]:.2f}", xlabel="ms", ylim=(-top, top))
        panels[0].set_ylabel("× overall level")
