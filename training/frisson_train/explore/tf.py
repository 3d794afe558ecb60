"""The time-frequency papers' results: the accuracy grid, scalp maps and the noise test."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from frisson.dsp.time_frequency import BAND_NAMES, TRANSFORMS
from frisson.eeg.layout import mirror_pairs
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.methods.tf import levelled
from frisson_train.algorithms.classifiers import PAPER_CLASSIFIERS
from frisson_train.explore.contrast import two_groups
from frisson_train.explore.output import OutputFolder, labelled_grid, with_colour_bar
from frisson_train.explore.scalp import scalp_map
from frisson_train.job import Job
from frisson_train.methods.tf import SPANS
from frisson_train.parallel import parallel_map
from frisson_train.progress import note, progress
from frisson_train.study.examples import Examples, collect
from frisson_train.study.excerpts import Excerpt, PlaySignal
from frisson_train.study.trials import Trial
from frisson_train.validation.held_out import cross_validate
from frisson_train.validation.metrics import main_metric
from frisson_train.validation.splits import folds_for

BAND_SETS = (*BAND_NAMES, "beta+gamma", "all")
NOISE_DB = (15, 10, 5, 0, -3)
Played = Sequence[tuple[Trial, PlaySignal]]
# Transform, span, reference, asymmetry, bands and classifier.
Cell = tuple[str, ...]


class _NoiseCollector:
    """Stands in for a trainer, to keep the study's `noise` rows for many trainers later."""

    def __init__(self) -> None:
        self.plays: list[PlaySignal] = []

    def add_noise_reference(self, play: PlaySignal) -> None:
        self.plays.append(play)


def explore(job: Job, output: OutputFolder) -> None:
    noises: Any = _NoiseCollector()
    played = [
        (trial, replace(play, track=play.track.part(0, 15))) for trial, play in job.tracks(noises)
    ]
    references = (
        ["none"] + ["rest"] * any(p.rest for _, p in played) + ["noise"] * bool(noises.plays)
    )
    asymmetries = ["none"] + ["difference", "ratio"] * bool(mirror_pairs(job.layout.channels))
    blocks = list(product(TRANSFORMS, SPANS, references))
    work = parallel_map(
        _block, ((job, played, noises.plays, block, asymmetries) for block in blocks)
    )
    grid: dict[Cell, float] = {}
    for part, problem in progress(work, "Accuracy grid", "block", len(blocks)):
        grid |= part
        if problem:
            note(problem)
    if not grid:
        raise FrissonError("no track has enough clean signal in its first 15 s")
    header = ("transform", "span", "reference", "asymmetry", "bands", "classifier")
    output.table("accuracy", (*header, "balanced_accuracy"), ((*c, v) for c, v in grid.items()))
    columns = list(product(asymmetries, PAPER_CLASSIFIERS))
    for span, reference in dict.fromkeys(cell[1:3] for cell in grid):
        title = (
            f"Held-out balanced accuracy, {span} s, reference {reference}. "
            f"The best of {len(grid)} cells owes much to luck."
        )
        size = (1.4 + 0.38 * len(columns), 3.4)
        with output.figure(
            f"accuracy-{span}-{reference}", title, len(TRANSFORMS), 2, size
        ) as panels:
            for axes, transform in zip(panels, TRANSFORMS, strict=True):
                cells = [
                    [(transform, span, reference, a, b, c) for a, c in columns] for b in BAND_SETS
                ]
                values = np.array([[grid.get(cell, np.nan) for cell in row] for row in cells])
                names = [c if a == "none" else f"{c}, {a}" for a, c in columns]
                labelled_grid(axes, values, BAND_SETS, names, (0.3, 1))
                axes.set_title(transform)
    _scalp_maps(job, output, played)
    _noise_test(job, output, played, "rest" if "rest" in references else "none")


def _accuracy(job: Job, trainer: Any, examples: Examples) -> float:
    return main_metric(
        cross_validate(trainer, examples, folds_for(job.split, examples)), examples.targets
    )


def _block(
    job: Job, played: Played, noises: Sequence[PlaySignal], block: Cell, asymmetries: Sequence[str]
) -> tuple[dict[Cell, float], str | None]:
    """Every cell that shares one extraction, and why any are missing."""
    shared = dict(zip(("transform", "span", "reference"), block, strict=True))
    first: Any = job.trainer(None, **shared)
    for play in noises:
        first.add_noise_reference(play)
    results = {}
    try:
        examples = collect(iter(played), first.extract, quietly=True)
        for asymmetry, bands, classifier in product(asymmetries, BAND_SETS, PAPER_CLASSIFIERS):
            trainer = first.with_options(asymmetry=asymmetry, bands=bands, classifier=classifier)
            results[*block, asymmetry, bands, classifier] = _accuracy(job, trainer, examples)
    except FrissonError as error:
        return results, f"Skipped cells with the reference {shared['reference']}: {error}"
    return results, None


def _scalp_maps(job: Job, output: OutputFolder, played: Played) -> None:
    trainer = job.trainer(transform="spectrogram", span="0-15", reference="none")
    examples = job.collect(iter(played), trainer.extract, trainer)
    first, second, contrast = two_groups(examples.targets)
    decibels = 10 * np.log10([levelled(plays[0][0, 0]) for plays in examples.plays])
    change = decibels[first].mean(axis=0) - decibels[second].mean(axis=0)
    top = float(np.abs(change).max())
    with output.figure(
        "scalp", f"Band energy: {contrast}", len(BAND_NAMES), 5, (2.6, 2.6)
    ) as panels:
        for axes, band, values in zip(panels, BAND_NAMES, change, strict=True):
            dots = scalp_map(axes, job.layout.channels, values, vmin=-top, vmax=top, cmap="RdBu_r")
            axes.set_title(band)
        with_colour_bar(panels, dots, "dB")


def with_noise(excerpt: Excerpt, snr_db: float, random: np.random.Generator) -> Excerpt:
    """White noise, this far below the signal's power at 1-49 Hz; mains is no part of that."""
    microvolts, rate = excerpt.signal.microvolts(), excerpt.rate_hz
    seconds = microvolts.reshape(len(microvolts), -1, rate)
    taper = np.hanning(rate)
    spectra = np.fft.rfft((seconds - seconds.mean(axis=2, keepdims=True)) * taper)
    powers = 2 * np.square(np.abs(spectra[..., 1:49])).sum(axis=2) / (rate * (taper**2).sum())
    typical = np.array([np.nanmedian(row) if np.isfinite(row).any() else 0 for row in powers])
    deviation = np.sqrt(typical * 10 ** (-snr_db / 10))[:, None]
    noisy = microvolts + deviation * random.standard_normal(microvolts.shape)
    return Excerpt(Block.from_microvolts(0, noisy), rate)


def _under_noise(job: Job, played: Played, reference: str, transform: str, snr_db: float) -> float:
    random = np.random.default_rng(0)
    noisy = [
        (
            t,
            PlaySignal(
                with_noise(p.track, snr_db, random), p.rest and with_noise(p.rest, snr_db, random)
            ),
        )
        for t, p in played
    ]
    options = {"span": "0-15", "asymmetry": "none", "bands": "beta+gamma", "classifier": "knn"}
    trainer = job.trainer(None, transform=transform, reference=reference, **options)
    try:
        return _accuracy(job, trainer, collect(iter(noisy), trainer.extract, quietly=True))
    except FrissonError:
        return np.nan  # so much noise that signal quality refuses it


def _noise_test(job: Job, output: OutputFolder, played: Played, reference: str) -> None:
    levels = (np.inf, *NOISE_DB)
    work = parallel_map(
        _under_noise, ((job, played, reference, *c) for c in product(TRANSFORMS, levels))
    )
    total = len(TRANSFORMS) * len(levels)
    results = np.reshape(list(progress(work, "Noise test", "run", total)), (len(TRANSFORMS), -1))
    names = ("none", *(f"{level} dB" for level in NOISE_DB))
    output.table(
        "noise", ("transform", *names), ((t, *r) for t, r in zip(TRANSFORMS, results, strict=True))
    )
    title = f"Simulated noise added: beta and gamma, k-NN, reference {reference}"
    with output.figure("noise", title, size=(7, 4)) as (axes,):
        for transform, row, marker in zip(TRANSFORMS, results, "os^d", strict=True):
            axes.plot(names, row, marker=marker, label=transform, alpha=0.8)
        axes.set(
            xlabel="signal-to-noise ratio", ylabel="held-out balanced accuracy", ylim=(0, 1.03)
        )
        axes.legend()
