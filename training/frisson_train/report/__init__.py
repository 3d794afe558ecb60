"""One HTML file about a fit. It has no script and loads nothing, so it opens anywhere."""

from importlib.resources import files
from pathlib import Path

from frisson.process.files import replace_file
from frisson_train.fit import Fit
from frisson_train.report import sections
from frisson_train.report.advice import headline, next_steps
from frisson_train.report.markup import Html, tag, with_code

REPORT_NAME = "report.html"
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"""


def write_report(fit: Fit, folder: Path) -> Path:
    manifest = fit.manifest
    title, explanation = headline(fit)
    verdict = tag(
        "header",
        tag("h1", title),
        tag("p", explanation),
        manifest.simulated and tag("p", "The listener is simulated: this is about no one's brain."),
        tag("h2", "What to do next"),
        tag("ol", *(tag("li", with_code(step)) for step in next_steps(fit))),
        class_="works" if manifest.validated else "doubtful",
    )
    page = [
        tag("title", f"Frisson: {title}"),
        tag("style", Html(files(__name__).joinpath("style.css").read_text())),
        tag("main", verdict, *sections.all_of(fit), tag("footer", manifest.written_by)),
    ]
    replace_file(folder / REPORT_NAME, (_HEAD + "\n".join(page) + "\n").encode())
    return folder / REPORT_NAME
