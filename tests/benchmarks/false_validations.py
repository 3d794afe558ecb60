"""How often `fit` validates real EEG that has no effect in it, however the listener listens."""

from collections import Counter
from functools import cache

import numpy as np

from frisson_train.cli.arguments import DEFAULT_PERMUTATIONS
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.validation.criteria import MIN_TRACKS, Doubt
from rigs.histories import KINDS
from rigs.listening_habits import HABITS, PLAYS, UntouchedHistory, write_history

# The rule was designed on seeds from 1000 on.
SEEDS, FEWER_SEEDS, AUTO_SEEDS = 200, 100, 40
MOST = 0.02
REFIT_EVERY = 5


def rate(history, habit, method, seeds, most):
    models = [history.assessed(habit, seed) for seed in range(seeds)]
    doubts, rho = Counter(m.doubt for m in models), [m.validation.spearman for m in models]
    text = (
        f"{habit}, {method}: {doubts[None]} of {seeds} validated (at most {most}), "
        f"{doubts[Doubt.WEAK]} called weak; Spearman {np.mean(rho):.2f} ({min(rho):.2f} to "
        f"{max(rho):.2f})"
    )
    return text, doubts[None] <= most


def refitted(history, seeds):
    sizes = range(MIN_TRACKS, PLAYS + 1, REFIT_EVERY)
    ever = sum(
        any(history.assessed("independent", seed, size).doubt is None for size in sizes)
        for seed in range(seeds)
    )
    return f"fitted every {REFIT_EVERY} tracks, {len(sizes)} times: {ever} of {seeds} ever", None


def planted(scratch, kind):
    job = Job(write_history(scratch / "planted", kind, r=1))
    manifest = fit_study(job, scratch / "model", DEFAULT_PERMUTATIONS).manifest
    return f"{kind} at r = 1, auto: {manifest.validation.summary}", manifest.validated


def measure(scratch):
    @cache
    def history(days, method="power"):
        return UntouchedHistory(scratch / days, days, method)

    def with_power(habit, seeds):
        return rate(history(HABITS[habit][0]), habit, "power", seeds, round(MOST * SEEDS))

    yield from (with_power(kind, SEEDS) for kind in KINDS)
    yield rate(history("recorded", "auto"), "albums", "auto", AUTO_SEEDS, 2)
    yield from (planted(scratch, kind) for kind in KINDS)
    yield from (with_power(habit, FEWER_SEEDS) for habit in HABITS if habit not in KINDS)
    yield refitted(history("recorded"), FEWER_SEEDS)
