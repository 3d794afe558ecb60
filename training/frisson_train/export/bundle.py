"""Fits the chosen candidates on the whole study, and packs them as a bundle in memory."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from frisson import __version__
from frisson.bundle import Bundle, Manifest, sha256
from frisson.dsp.coefficients import TAP_FRACTION_BITS, Coefficients
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats
from frisson.methods.blend import Member, Members
from frisson_train.features.extraction import Extracted
from frisson_train.methods.base import LIKING_CLASSES, BaseTrainer, Export, fit_all
from frisson_train.validation.assessment import AssessedModel, Assessment


def build_bundle(
    assessment: Assessment,
    trainers: Sequence[BaseTrainer[Any]],
    extracted: Extracted,
    layout: Layout,
    simulated: bool,
) -> tuple[Bundle, dict[str, float]]:
    """The bundle with all its models, and each input's correlation with the quick one's output."""
    bundle, reliance = _one_model(assessment.quick, trainers, extracted, layout, simulated)
    for name, model in (("slow", assessment.slow), ("fallback", assessment.fallback)):
        if model:
            other, _ = _one_model(model, trainers, extracted, layout, simulated)
            manifest = bundle.manifest.model_copy(update={name: other.manifest})
            bundle = Bundle(manifest, {**bundle.files, **other.files})
    return bundle, reliance


def _one_model(
    model: AssessedModel,
    all_trainers: Sequence[BaseTrainer[Any]],
    extracted: Extracted,
    layout: Layout,
    simulated: bool,
) -> tuple[Bundle, dict[str, float]]:
    candidate, targets = model.candidate, extracted.examples.targets
    trainers = [all_trainers[member] for member in candidate.members]
    exports: list[Export] = []
    reliance: dict[str, float] = {}
    for member, trainer in zip(candidate.members, trainers, strict=True):
        plays = extracted.of(member).plays
        rows = np.flatnonzero([bool(example) for example in plays])
        fitted, windows = fit_all(
            trainer, [example for example in plays if example], targets.take(rows)
        )
        stacked = np.concatenate(windows)
        exports.append(fitted.export(stacked))
        reliance |= _reliance(exports[-1], fitted.predict(stacked)[:, -1])
    trainer, validation = trainers[0], model.validation
    if simulated:
        summary = f"{validation.summary} The listener is simulated."
        validation = validation.model_copy(update={"summary": summary})
    files = (
        _blend(trainers, exports) if len(exports) > 1 else _named(trainer.name, exports[0].files)
    )
    channels = layout.channels
    used = {name for pair in zip(trainers, exports, strict=True) for name in _sensors(*pair)}
    sensors = tuple(name for name in channels if name in used)
    coefficients = exports[0].coefficients or trainer.coefficients
    manifest = Manifest(
        written_by=f"frisson {__version__}",
        method=candidate.method,
        validated=model.doubt is None,
        validation=validation,
        simulated=simulated,
        channels=channels,
        sensors=() if sensors == channels else sensors,
        rate_hz=layout.rate_hz,
        window_s=candidate.window_s,
        features=tuple(name for export in exports for name in export.features),
        classes=targets.classes or (LIKING_CLASSES if trainer.classifies else ()),
        model_file=next(iter(files)),
        checksums={name: sha256(data) for name, data in files.items()},
        coefficients=_for_channels(coefficients, layout, trainer.layout.channels),
        calibration=model.calibration,
    )
    return Bundle(manifest, files), reliance


def _sensors(trainer: BaseTrainer[Any], export: Export) -> tuple[str, ...]:
    channels = trainer.layout.channels
    return tuple(name for name in channels if name in (export.sensors or channels))


def _for_channels(coefficients: Coefficients, layout: Layout, mixed: Sequence[str]) -> Coefficients:
    """Pad an ICA matrix to all the daemon's channels, passing those outside `mixed` through."""
    if not coefficients.unmixing:
        return coefficients
    matrix, rows = (
        np.eye(len(layout.channels), dtype=int) << TAP_FRACTION_BITS,
        layout.rows_for(mixed),
    )
    matrix[np.ix_(rows, rows)] = coefficients.unmixing
    return coefficients.model_copy(update={"unmixing": tuple(map(tuple, matrix.tolist()))})


def _named(method: str, by_suffix: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{method}-{sha256(data)[:8]}{suffix}": data for suffix, data in by_suffix.items()}


def _blend(trainers: Sequence[BaseTrainer[Any]], exports: Sequence[Export]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    members = []
    for trainer, export in zip(trainers, exports, strict=True):
        named = _named(trainer.name, export.files)
        shares_filters = trainer.coefficients == trainers[0].coefficients
        files |= named
        members.append(
            Member(
                method=trainer.name,
                features=tuple(export.features),
                files=tuple(named),
                sensors=_sensors(trainer, export),
                coefficients=None if shares_filters else trainer.coefficients,
            )
        )
    codebook = Members(members=tuple(members)).model_dump_json().encode()
    return {**_named("blend", {".json": codebook}), **files}


def _reliance(export: Export, outputs: Floats) -> dict[str, float]:
    if export.inputs is None:
        return {}
    inputs, outputs = export.inputs - export.inputs.mean(axis=0), outputs - outputs.mean()
    sizes = np.maximum(np.linalg.norm(inputs, axis=0) * np.linalg.norm(outputs), 1e-9)
    return dict(zip(export.features, (outputs @ inputs / sizes).tolist(), strict=True))
