"""A study in, a validated (or not) bundle out."""

from pathlib import Path

import numpy as np

from frisson import __version__
from frisson.bundle import Bundle, Manifest, sha256
from frisson.layout import Layout
from frisson.recordings import NO_HINTS, Hints
from frisson_train.examples import collect, rated_trials
from frisson_train.export import check_destination, proven_onnx, write_bundle
from frisson_train.methods import make_trainer
from frisson_train.readers import read_recording
from frisson_train.simulate import SIMULATED_LISTENER
from frisson_train.study import read_study
from frisson_train.validation.verdict import validate


def fit_study(
    study: Path,
    out: Path,
    *,
    permutations: int,
    method: str = "auto",
    window_s: int | None = None,
    preset: str = "personal",
    channels: tuple[str, ...] = (),
    listener: str | None = None,
    hints: Hints = NO_HINTS,
) -> Manifest:
    check_destination(out)
    trials = rated_trials(read_study(study), listener)
    first = read_recording(trials[0].recording, hints).layout
    layout = Layout(channels or first.channels, first.rate_hz)
    trainer = make_trainer(method, layout, [trial.duration for trial in trials], window_s, preset)
    examples = collect(trials, layout, trainer.extract, hints)

    fitted = trainer.fit(examples.windows, examples.targets)
    graph = proven_onnx(fitted, np.vstack(examples.windows))
    validated, validation = validate(trainer, examples, permutations)

    simulated = any(trial.listener == SIMULATED_LISTENER for trial in trials)
    if simulated:
        summary = f"{validation.summary} The listener is simulated."
        validation = validation.model_copy(update={"summary": summary})
    model_file = f"{trainer.name}-{sha256(graph)[:8]}.onnx"
    manifest = Manifest(
        written_by=f"frisson {__version__}",
        method=trainer.name,
        validated=validated,
        validation=validation,
        simulated=simulated,
        channels=layout.channels,
        rate_hz=layout.rate_hz,
        window_s=trainer.window_s,
        features=tuple(fitted.features),
        classes=examples.targets.classes,
        model_file=model_file,
        checksums={model_file: sha256(graph)},
        coefficients=trainer.coefficients,
    )
    write_bundle(out, Bundle(manifest, {model_file: graph}))
    return manifest
