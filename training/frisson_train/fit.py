"""A study in, a validated (or not) bundle out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from frisson import __version__
from frisson.bundle import Bundle, Manifest, sha256
from frisson.layout import Layout
from frisson.recordings import NO_HINTS, Hints
from frisson_train.examples import Examples, chosen_trials, collect, plays
from frisson_train.excerpts import Play
from frisson_train.export import check_destination, write_bundle
from frisson_train.methods import trainer_class
from frisson_train.methods.base import BaseTrainer, Fitted, Request, encode
from frisson_train.readers import read_recording
from frisson_train.study import Trial, read_study
from frisson_train.validation.splits import Fold, folds_by_listener, folds_by_track
from frisson_train.validation.verdict import validate


@dataclass(frozen=True)
class Job:
    """A study, and what is asked of it."""

    study: Path
    method: str = "auto"
    window_s: int | None = None
    preset: str = "personal"
    options: Mapping[str, str] = field(default_factory=dict)
    channels: tuple[str, ...] = ()
    listener: str | None = None
    target: str | None = None
    split: Literal["track", "listener"] = "track"
    hints: Hints = NO_HINTS

    @cached_property
    def trials(self) -> list[Trial]:
        classifies = trainer_class(self.method).classifies
        return chosen_trials(read_study(self.study), self.listener, self.target, classifies)

    @cached_property
    def layout(self) -> Layout:
        path = next(trial.recording for trial in self.trials if trial.kind == "track")
        first = read_recording(path, self.hints).layout
        return Layout(self.channels or first.channels, first.rate_hz)

    @property
    def simulated(self) -> bool:
        return any(trial.simulated for trial in self.trials)

    def trainer(self, window_s: int | None = None, /, **options: str) -> BaseTrainer[Any]:
        durations = [trial.duration for trial in self.trials if trial.kind == "track"]
        options = {**self.options, **options}
        request = Request(self.layout, durations, window_s or self.window_s, self.preset, options)
        return trainer_class(self.method)(request)

    def tracks(self, trainer: BaseTrainer[Any]) -> Iterator[tuple[Trial, Play]]:
        for trial, play in plays(self.trials, self.layout.channels, self.hints):
            if trial.kind == "noise":
                trainer.hear_noise(play)
            else:
                yield trial, play

    def examples(self, trainer: BaseTrainer[Any]) -> Examples:
        return collect(self.tracks(trainer), trainer.extract)

    def folds(self, examples: Examples) -> list[Fold]:
        if self.split == "track":
            return folds_by_track(examples.targets.tracks)
        listeners = [listener for listener, _ in examples.sittings]
        return folds_by_listener(examples.targets.tracks, listeners)


def fit_all(trainer: BaseTrainer[Any], examples: Examples) -> tuple[Fitted, list[Any]]:
    """The model of every example, and each example's windows."""
    encoder = trainer.encoder([extracted for its in examples.plays for extracted in its])
    windows = encode(encoder, examples.plays)
    return trainer.fit(windows, examples.targets, encoder), windows


def fit_study(job: Job, out: Path, permutations: int) -> Manifest:
    check_destination(out)
    trainer = job.trainer()
    examples = job.examples(trainer)
    folds = job.folds(examples)
    fitted, windows = fit_all(trainer, examples)
    export = fitted.export(np.concatenate(windows))
    validated, validation = validate(trainer, examples, folds, job.split, permutations)
    if job.simulated:
        summary = f"{validation.summary} The listener is simulated."
        validation = validation.model_copy(update={"summary": summary})
    files = {f"{trainer.name}-{sha256(d)[:8]}{suffix}": d for suffix, d in export.files.items()}
    manifest = Manifest(
        written_by=f"frisson {__version__}",
        method=trainer.name,
        validated=validated,
        validation=validation,
        simulated=job.simulated,
        channels=job.layout.channels,
        rate_hz=job.layout.rate_hz,
        window_s=trainer.window_s,
        features=tuple(export.features),
        classes=examples.targets.classes,
        model_file=next(iter(files)),
        checksums={name: sha256(data) for name, data in files.items()},
        coefficients=export.coefficients or trainer.coefficients,
    )
    write_bundle(out, Bundle(manifest, files))
    return manifest
