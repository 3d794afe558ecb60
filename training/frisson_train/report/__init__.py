"""The report of a fit: one HTML file with no script, which loads nothing and opens anywhere.

It shows a `result`. `advice` is its opening, `checks`, `sections` and `sensors` the evidence, and
`terms` its glossary. `markup` and `charts` build the HTML and SVG.
"""

from datetime import datetime
from importlib.resources import files
from pathlib import Path

from frisson.bundle import MANIFEST_NAME
from frisson.errors import FrissonError, counted
from frisson.process.files import replace_file
from frisson_train.report import sections
from frisson_train.report.advice import headline, next_steps
from frisson_train.report.markup import Html, tag, with_code
from frisson_train.report.result import FitResult

REPORT_NAME = "report.html"
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"""
_TITLE = "Frisson: "
_NAMED_LISTENERS = 4


def check_report_destination(folder: Path) -> None:
    """Refuse to replace a report that is neither beside a model nor one of ours."""
    path, ours = folder / REPORT_NAME, f"{_HEAD}<title>{_TITLE}".encode()
    if path.is_file() and not (folder / MANIFEST_NAME).exists():
        with path.open("rb") as file:
            foreign = file.read(len(ours)) != ours
    else:
        foreign = path.is_dir()
    if foreign:
        raise FrissonError(f"{path} is not a Frisson report; move it, or change --out")


def _about(fit: FitResult) -> str:
    """Whose tracks these are, and when they were fitted."""
    trials = [trial for group in fit.examples.trials for trial in group]
    names = sorted({trial.listener_name or trial.listener for trial in trials})
    whose = ", ".join(filter(None, names)) or "not named"
    if len(names) > _NAMED_LISTENERS:
        whose = f"{len(names)} together"
    plays, days = counted(len(trials), "play"), {trial.sitting for trial in trials if trial.day}
    heard = f"{plays} on {counted(len(days), 'day')}" if days else plays
    today = datetime.now().astimezone().date()
    return f"Listener{'s' * (len(names) > 1)}: {whose}. Fitted on {today}, from {heard}."


def write_report(fit: FitResult, folder: Path) -> Path:
    manifest = fit.manifest
    title, explanation = headline(fit)
    header = tag(
        "header",
        tag("h1", title),
        tag("p", tag("small", _about(fit))),
        tag("p", explanation),
        manifest.simulated and tag("p", "The listener is simulated: this is about no one's brain."),
        fit.job.damage and tag("p", f"Some plays may be missing. {fit.job.damage}."),
        tag("h2", "What to do next"),
        tag("ol", *(tag("li", with_code(step)) for step in next_steps(fit))),
        class_="works" if manifest.validated else "doubtful",
    )
    page = [
        tag("title", _TITLE + title),
        tag("style", Html(files(__name__).joinpath("style.css").read_text())),
        tag("main", header, *sections.all_of(fit), tag("footer", manifest.written_by)),
    ]
    replace_file(folder / REPORT_NAME, (_HEAD + "\n".join(page) + "\n").encode())
    return folder / REPORT_NAME
