"""The docs name only what exists, and all that is published."""

import re
import shlex

import pytest

from frisson import cli, messages
from frisson.bundle import Calibration, Manifest, Validation
from frisson_train import cli as training_cli
from rigs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_every_command_shown_is_accepted():
    parsers = {"frisson": cli.parse, "frisson-train": training_cli._parser().parse_args}
    text = "".join(page.read_text() for page in PAGES)
    lines = re.findall(r"^(?:sudo )?(frisson(?:-train)? [a-z].*)", text, re.M)
    assert len(lines) > 20
    for program, *words in (shlex.split(line, comments=True) for line in lines):
        parsers[program](words)


def test_every_key_and_reason_is_in_the_reference():
    payloads = (messages.Score, messages.Event, messages.Status, messages.ModelStatus)
    payloads += (messages.RecordingStatus, messages.TrackRecord, messages.TrackName)
    published = [key for payload in payloads for key in payload.__annotations__]
    for page, names in (
        ("mqtt.md", [*published, *messages.Reason, *messages.HeadsetState, *messages.EVENT_TYPES]),
        ("validation.md", [*Validation.model_fields, *Calibration.model_fields]),
        ("bundle.md", Manifest.model_fields),
    ):
        text = (ROOT / "docs" / page).read_text()
        assert [name for name in names if f"`{name}`" not in text] == []
