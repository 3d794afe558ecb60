"""The report of a fit: one HTML file with no script, which loads nothing and opens anywhere.

It shows a `result`. `advice` is its opening, `sections` and `sensors` the evidence, and `markup`
and `charts` build the HTML and SVG.
"""

from importlib.resources import files
from pathlib import Path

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


def write_report(fit: FitResult, folder: Path) -> Path:
    manifest = fit.manifest
    title, explanation = headline(fit)
    header = tag(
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
        tag("main", header, *sections.all_of(fit), tag("footer", manifest.written_by)),
    ]
    replace_file(folder / REPORT_NAME, (_HEAD + "\n".join(page) + "\n").encode())
    return folder / REPORT_NAME
