"""Prints the evidence table: each method's held-out figure on each study, as Markdown."""

import argparse
import io
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.evidence import peers
from benchmarks.evidence.studies import STUDIES
from frisson.methods import PAPERS
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.parallel import workers
from frisson_train.validation.bootstrap import metrics_for
from frisson_train.validation.candidates import search_space_for
from frisson_train.validation.model_selection import ModelSelection
from frisson_train.validation.screening import by_trainer, with_enough_coverage
from frisson_train.validation.splits import folds_for, groups_for

SEEDS = 6


def held_out_figure(job):
    """The figure that `fit` reports, without the shuffles and checks that take most of its time."""
    space = search_space_for(job)
    examples = by_trainer(space, extract_all(job, space.trainers))
    folds, groups = folds_for(job.split, examples[0]), groups_for(job.split, examples[0])
    selector = ModelSelection(with_enough_coverage(space, examples), examples, folds, groups)
    figures = metrics_for(selector, selector.select(quick_only=True), job.split)
    return figures.balanced_accuracy if figures.spearman is None else figures.spearman


class Row(NamedTuple):
    """One row: the job's settings, how its figure is found, and whether it is tried reordered."""

    method: str
    options: Mapping[str, str] = {}
    figure: Callable[[Job], float] = held_out_figure
    minds_order: bool = False


_SITTING = {"reference": "sitting"}
ROWS = {
    "auto": Row("auto"),
    "blend": Row("blend", minds_order=True),
    "power": Row("power"),
    "power-sitting": Row("power", _SITTING, minds_order=True),
    "covariance": Row("covariance"),
    "covariance-sitting": Row("covariance", _SITTING, minds_order=True),
    **{method: Row(method) for method in PAPERS},
    # Its search over sizes would take longer than all the rest together.
    "ar-hmm": Row("ar-hmm", {"states": "3", "gaussians": "2"}),
    "peer-power": Row("power", figure=peers.log_band_power),
    "peer-riemann": Row("power", figure=peers.recentred_covariances, minds_order=True),
}


def measure_study(job, rows):
    """Each row's label and figure."""
    jobs = {
        label: job.variant(method=row.method, options=row.options) for label, row in rows.items()
    }
    # Into the cache in one pass, which filters each track once for all of them.
    spaces = [search_space_for(each) for each in jobs.values() if each.trials == job.trials]
    trainers = {trainer.identity: trainer for space in spaces for trainer in space.trainers}
    if trainers:
        extract_all(job, list(trainers.values()))
    for label, row in rows.items():
        yield label, row.figure(jobs[label])


def measure(studies, labels, seeds, scratch):
    """Each (row, study)'s figures, by seed. They also go to stderr as they come."""
    figures, progress = defaultdict(list), sys.stderr
    for name, study in ((name, STUDIES[name]) for name in studies):
        rows = {k: ROWS[k] for k in labels if ROWS[k].minds_order or not study.is_reordered}
        for seed in range(seeds if study.is_seeded else 1):
            job = Job(study.table(scratch, seed), split=study.split, cache=scratch / "cache")
            with redirect_stderr(io.StringIO()):
                for label, figure in measure_study(job, rows):
                    figures[label, name].append(figure)
                    print(f"{name}, seed {seed}, {label}: {figure:.4f}", file=progress)
    return figures


def cell(figures):
    mean = f"{np.mean(figures):.2f}" if figures else ""
    return f"{mean} ({min(figures):.2f} to {max(figures):.2f})" if len(figures) > 1 else mean


def table(figures, studies, rows):
    lines = [["Method", *studies], ["---"] * (1 + len(studies))]
    lines += [[f"`{row}`", *(cell(figures[row, study]) for study in studies)] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.evidence", description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--methods", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--seeds", type=int, default=SEEDS)
    parser.add_argument("--jobs", type=int, default=-1, help="cores to use; all by default")
    chosen = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch, workers(chosen.jobs):
        figures = measure(chosen.studies, chosen.methods, chosen.seeds, Path(scratch))
    print(table(figures, chosen.studies, chosen.methods))


if __name__ == "__main__":
    main()
