"""Fits a study: extracts features, selects and validates a model, and writes its bundle."""

from pathlib import Path

from frisson_train.export.bundle import build_bundle
from frisson_train.export.writer import check_destination, write_bundle
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.progress import without_notes
from frisson_train.report.result import FitResult
from frisson_train.validation.affordable import affordable
from frisson_train.validation.assessment import assess, recalibrated
from frisson_train.validation.candidates import search_space_for
from frisson_train.validation.criteria import Doubt
from frisson_train.validation.papers import reproduce


def fit_study(job: Job, out: Path, permutations: int, with_papers: bool = False) -> FitResult:
    """Write the bundle to `out`, validated or not. `with_papers` adds the papers' own tests."""
    check_destination(out)
    space = affordable(search_space_for(job), job)
    extracted = extract_all(job, space.trainers)
    assessment = assess(space, extracted, job.split, permutations)
    with without_notes():
        if assessment.quick.calibration and (rated := job.with_ratings()):
            by_rating = extract_all(rated, space.trainers)
            assessment = recalibrated(assessment, space, by_rating, job.split)
    if with_papers:
        assessment = assessment.doubted(Doubt.PAPER)
    bundle, reliance = build_bundle(
        assessment, space.trainers, extracted, job.layout, job.simulated
    )
    papers = reproduce(job) if with_papers else ()
    write_bundle(out, bundle)
    return FitResult(
        bundle.manifest,
        extracted.examples,
        extracted.qualities,
        assessment,
        reliance,
        papers,
        job.other_columns,
        job,
        job.unrecorded,
    )
