"""`frisson-train fit`: fits a study, writes the report, and prints the result."""

import os
from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path

from frisson.errors import printable
from frisson.messages import encode
from frisson_train.cli.study_job import job_from
from frisson_train.features.inspection import columns_in_words
from frisson_train.fit import fit_study
from frisson_train.parallel import workers
from frisson_train.progress import note
from frisson_train.report import check_report_destination, write_report
from frisson_train.report.advice import next_steps
from frisson_train.report.result import FitResult
from frisson_train.report.sections import in_words
from frisson_train.validation.backtest import evidence_in_words
from frisson_train.validation.criteria import Doubt


def run(arguments: Namespace) -> None:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "frisson"
    job = replace(job_from(arguments), cache=cache if arguments.cache else None)
    check_report_destination(arguments.out)
    with workers(arguments.jobs, arguments.dask):
        result = fit_study(
            job, arguments.out, arguments.permutations, arguments.protocol == "paper"
        )
        report = write_report(result, arguments.out)
    if result.other_columns:
        note(printable(f"Left out {columns_in_words(result.other_columns)}."))
    if arguments.json:
        print(encode(_document(result)))
    else:
        lines = [*_summary(result), f"Wrote {arguments.out}. Read {report}"]
        print("\n".join(map(printable, lines)))


def _document(result: FitResult) -> dict[str, object]:
    manifest = result.manifest
    keys = {"method", "validated", "validation", "calibration", "simulated", "window_s"}
    keys |= {"features", "classes"}
    quick, slow, fallback = (
        model and {**model.model_dump(include=keys), "sensors": model.used_sensors}
        for model in (manifest, manifest.slow, manifest.fallback)
    )
    more = {
        "slow": slow,
        "fallback": fallback,
        "checks": [check._asdict() for check in result.assessment.quick.checks],
        "backtest": None if isinstance(result.backtest, str) else result.backtest.document(),
        "papers": [asdict(paper) for paper in result.papers] or None,
        "left_out": [row._asdict() for row in result.examples.left_out],
        "unrecorded_plays": result.unrecorded.plays if result.unrecorded else 0,
        "damage": result.job.damage,
        "left_out_columns": result.other_columns,
    }
    return {**(quick or {}), **more}


def _summary(result: FitResult) -> list[str]:
    manifest, summary = result.manifest, result.manifest.validation.summary
    if result.mostly_unrecorded:  # more ratings would not help
        summary = summary.replace(f" {Doubt.TOO_FEW}.", "")
    lines = [summary, *(f"- {step}" for step in next_steps(result))]
    if not isinstance(result.backtest, str):
        evidence = evidence_in_words(result.backtest.status)
        lines.append(f"Backtest: the daemon's learner has evidence of {evidence}, and needs 20.")
    for paper in result.papers:
        found = f"{in_words(paper.paper)}. Ours, by track: {in_words(paper.by_track)}"
        lines.append(f"{paper.method} by its paper's protocol: {paper.problem or found}.")
        lines.append(f"  Published, on other data: {paper.published}.")
    lines.append(f"Method: {manifest.method}, {manifest.window_s} s window, {manifest.layout}")
    if manifest.sensors:
        lines.append(f"It reads only {' '.join(manifest.sensors)}.")
    if manifest.fallback:
        lines.append(f"Where it lacks a sensor, {manifest.fallback.method} scores instead.")
    if manifest.slow:
        lines.append(f"For verdicts: {manifest.slow.method}, {manifest.slow.window_s} s window")
    return lines
