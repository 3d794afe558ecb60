"""A study in; a bundle, validated or not, and its report out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from frisson import __version__
from frisson.bundle import Bundle, Manifest, sha256
from frisson.dsp.coefficients import TAP_FRACTION_BITS, Coefficients
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Floats
from frisson.methods.blend import Member, Members
from frisson_train.export.writer import check_destination, write_bundle
from frisson_train.features.extraction import Extracted, extract_all
from frisson_train.job import Job
from frisson_train.methods.base import LIKING_CLASSES, BaseTrainer, Export, fit_all
from frisson_train.validation.assessment import Assessment, Role, assess
from frisson_train.validation.candidates import Field, field_for
from frisson_train.validation.papers import Reproduction, reproduce
from frisson_train.validation.verdict import Doubt


@dataclass(frozen=True)
class Fit:
    manifest: Manifest
    extracted: Extracted
    assessment: Assessment
    # Each input's correlation with the model's own output, which unlike a weight can be read.
    reliance: dict[str, float]
    papers: Sequence[Reproduction] = ()
    # Of the recordings: those that are not EEG, and why.
    other_columns: Mapping[str, str] = field(default_factory=dict)


def fit_study(job: Job, out: Path, permutations: int, with_papers: bool = False) -> Fit:
    check_destination(out)
    field = field_for(job)
    extracted = extract_all(job, field.trainers)
    assessment = assess(field, extracted, job.split, permutations)
    if with_papers:
        roles = {name: getattr(assessment, name) for name in ("quick", "slow", "fallback")}
        doubted = {name: role and role.doubted(Doubt.PAPER) for name, role in roles.items()}
        assessment = replace(assessment, **doubted)
    bundle, reliance = _bundle(job, field, extracted, assessment.quick)
    for name, role in (("slow", assessment.slow), ("fallback", assessment.fallback)):
        if role:
            other, _ = _bundle(job, field, extracted, role)
            manifest = bundle.manifest.model_copy(update={name: other.manifest})
            bundle = Bundle(manifest, {**bundle.files, **other.files})
    papers = reproduce(job) if with_papers else ()
    write_bundle(out, bundle)
    return Fit(bundle.manifest, extracted, assessment, reliance, papers, job.survey.other_columns)


def _bundle(
    job: Job, field: Field, extracted: Extracted, role: Role
) -> tuple[Bundle, dict[str, float]]:
    candidate, targets = role.candidate, extracted.examples.targets
    trainers = [field.trainers[member] for member in candidate.members]
    exports: list[Export] = []
    reliance: dict[str, float] = {}
    for member, trainer in zip(candidate.members, trainers, strict=True):
        plays = extracted.of(member).plays
        rows = np.flatnonzero([bool(its) for its in plays])
        fitted, windows = fit_all(trainer, [its for its in plays if its], targets.take(rows))
        stacked = np.concatenate(windows)
        exports.append(fitted.export(stacked))
        reliance |= _reliance(exports[-1], fitted.predict(stacked)[:, -1])
    trainer, validation = trainers[0], role.validation
    if job.simulated:
        summary = f"{validation.summary} The listener is simulated."
        validation = validation.model_copy(update={"summary": summary})
    files = (
        _blend(trainers, exports) if len(exports) > 1 else _named(trainer.name, exports[0].files)
    )
    channels = job.layout.channels
    used = {name for its in zip(trainers, exports, strict=True) for name in _sensors(*its)}
    sensors = tuple(name for name in channels if name in used)
    coefficients = exports[0].coefficients or trainer.coefficients
    manifest = Manifest(
        written_by=f"frisson {__version__}",
        method=candidate.method,
        validated=role.doubt is None,
        validation=validation,
        simulated=job.simulated,
        channels=channels,
        sensors=() if sensors == channels else sensors,
        rate_hz=job.layout.rate_hz,
        window_s=candidate.window_s,
        features=tuple(name for export in exports for name in export.features),
        classes=targets.classes or (LIKING_CLASSES if trainer.classifies else ()),
        model_file=next(iter(files)),
        checksums={name: sha256(data) for name, data in files.items()},
        coefficients=_for_channels(coefficients, job.layout, trainer.layout.channels),
        calibration=role.calibration,
    )
    return Bundle(manifest, files), reliance


def _sensors(trainer: BaseTrainer[Any], export: Export) -> tuple[str, ...]:
    channels = trainer.layout.channels
    return tuple(name for name in channels if name in (export.sensors or channels))


def _for_channels(coefficients: Coefficients, layout: Layout, mixed: Sequence[str]) -> Coefficients:
    """The daemon filters every channel, so an ICA matrix passes the others through."""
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
        its, shares = (
            _named(trainer.name, export.files),
            trainer.coefficients == trainers[0].coefficients,
        )
        files |= its
        members.append(
            Member(
                method=trainer.name,
                features=tuple(export.features),
                files=tuple(its),
                sensors=_sensors(trainer, export),
                coefficients=None if shares else trainer.coefficients,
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
