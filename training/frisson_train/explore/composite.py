"""NeuroPicks' figures: each descriptor's distance correlation, the window, the running score."""

from typing import Any

import numpy as np

from frisson.dsp.window import MIN_WINDOW_S
from frisson_train.algorithms.distance_correlation import TargetDependence
from frisson_train.algorithms.feature_selection import joint_distance_correlation
from frisson_train.explore.output import OutputFolder, labelled_grid
from frisson_train.explore.time_course import draw_time_course
from frisson_train.job import Job
from frisson_train.methods.base import fit_all, track_means
from frisson_train.study.examples import collect


def explore(job: Job, output: OutputFolder) -> None:
    trainer: Any = job.trainer()
    played = list(job.tracks(trainer))
    examples = job.collect(iter(played), trainer.extract, trainer)
    fitted: Any
    fitted, windows = fit_all(trainer, examples.plays, examples.targets)
    categorical = bool(examples.targets.classes)
    scores = TargetDependence(examples.targets.values, categorical).of_columns(track_means(windows))
    output.table(
        "distance-correlation",
        ("feature", "distance_correlation", "selected"),
        ((trainer.names[c], scores[c], c in fitted.columns) for c in np.argsort(-scores).tolist()),
    )
    grids: dict[str, dict[tuple[str, str], float]] = {}
    for name, score in zip(trainer.names, scores.tolist(), strict=True):
        kind, rhythm, site = name.split(":", 2)
        grids.setdefault(kind, {})[rhythm, site] = score
    title = (
        f"Distance correlation with the target over {len(windows)} tracks; chance is well above 0"
    )
    size = (1.9 + 0.4 * len(job.layout.channels), 4.6)
    with output.figure("distance-correlation", title, len(grids), 3, size) as panels:
        for axes, (kind, grid) in zip(panels, grids.items(), strict=True):
            rhythms, sites = (list(dict.fromkeys(part)) for part in zip(*grid, strict=True))
            labelled_grid(axes, np.reshape(list(grid.values()), (len(rhythms), -1)), rhythms, sites)
            axes.set_title(kind)

    draw_time_course(output, trainer, played)

    lengths = sorted({max(MIN_WINDOW_S, trainer.window_s * step // 5) for step in range(1, 6)})
    joint = []
    for length in lengths:
        shorter = collect(iter(played), job.trainer(length).extract, quietly=True)
        # One window of each track: the mean of many would hide what length does.
        firsts = np.array([plays[0][0, fitted.columns] for plays in shorter.plays])
        joint.append(joint_distance_correlation(firsts, shorter.targets.values, categorical))
    title = "The selected descriptors against window length, on the tracks that selected them"
    with output.figure("window", title, size=(7, 3.5)) as (axes,):
        axes.plot(lengths, joint, "o-")
        axes.set(xlabel="window, s", ylabel="distance correlation", ylim=(0, 1))
    output.table("window", ("window_s", "distance_correlation"), zip(lengths, joint, strict=True))
