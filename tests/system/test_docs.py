"""The docs name only what exists, and all that is published."""

import re
import shlex
from enum import EnumType
from typing import is_typeddict

import pytest

from frisson import cli, messages
from frisson.api.payloads import Payload
from frisson.api.requests import REQUESTS
from frisson.api.requests.rate import Rate, rate_in_database
from frisson.api.track import TrackSet
from frisson.bundle import Calibration, Manifest, Validation
from frisson.learning.model import LEARNER
from frisson.music.play import Ending, Play
from frisson.music.track import Track
from frisson.settings import Settings
from frisson.state.database import open_database
from frisson.state.folder import StateFolder
from frisson_train import cli as training_cli
from frisson_train.cli import arguments as training_commands
from rigs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# The section that describes each payload and enumeration. Several share a key, such as `tracks`.
PLACES = {
    ("mqtt.md", "Topics"): [messages.TrackName],
    ("mqtt.md", "score"): [messages.Score, messages.Reason],
    ("mqtt.md", "event"): [messages.Event, messages.Action],
    ("mqtt.md", "pick"): [messages.PickRequest, messages.TrackTags],
    ("mqtt.md", "Requests"): [messages.Response],
    ("mqtt.md", "status"): [
        messages.Status,
        messages.ListeningStatus,
        messages.HeadsetState,
        messages.Fault,
        messages.ModelStatus,
        messages.LastVerdict,
        messages.LastRating,
        messages.PicksStatus,
        messages.PickedSong,
        messages.NotActing,
        messages.NotPicking,
        messages.RecordingStatus,
        messages.TrackRecord,
    ],
    ("mqtt.md", "status.learning"): [
        messages.LearningStatus,
        messages.Evidence,
        messages.BundleEvidence,
        messages.LearningState,
        messages.Shortfall,
    ],
    ("listening.md", "The track record"): [messages.Standing],
}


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
    lines = re.findall(r"^(?:sudo )?(frisson(?:-train)? [a-z][^>\n]*)", text, re.M)
    assert len(lines) > 20
    for program, *words in (shlex.split(line, comments=True) for line in lines):
        parsers[program](words)


def section(page, title):
    """The text under one second-level heading."""
    text = (ROOT / "docs" / page).read_text()
    return text.split(f"\n## {title}\n")[1].split("\n## ")[0]


def missing_from(text, names):
    return [str(name) for name in names if f"`{name}`" not in text]


def names_in(kind):
    """A payload's keys, or an enumeration's values."""
    return kind.__annotations__ if is_typeddict(kind) else list(kind)


def test_every_payload_and_enumeration_has_a_place_in_the_reference():
    published = {
        kind
        for kind in vars(messages).values()
        if (is_typeddict(kind) or isinstance(kind, EnumType))
        and kind.__module__.startswith(messages.__name__)
    }
    assert published == {kind for kinds in PLACES.values() for kind in kinds}


@pytest.mark.parametrize("place", PLACES, ids=lambda place: place[1])
def test_every_key_and_value_is_in_its_place(place):
    names = [name for kind in PLACES[place] for name in names_in(kind)]
    assert missing_from(section(*place), names) == []


def test_every_request_is_in_the_reference(tmp_path):
    keys = [key for payload, _ in REQUESTS.values() for key in payload.model_fields]
    with open_database(StateFolder(tmp_path).listener("default")) as database:
        database.save_play(Play("default", Track("a")))
        answer = rate_in_database(database, Rate(rating=3))
    assert missing_from(section("mqtt.md", "Requests"), [*REQUESTS, *keys, *answer]) == []
    own_keys = TrackSet.model_fields.keys() - Payload.model_fields.keys()
    assert missing_from(section("mqtt.md", "track/set"), own_keys) == []


def test_every_setting_and_stored_name_is_in_the_reference():
    for page, names in (
        ("daemon.md", Settings.model_fields),
        ("mqtt.md", [*messages.EVENT_TYPES, LEARNER]),
        ("data.md", Ending),
        ("validation.md", [*Validation.model_fields, *Calibration.model_fields]),
        ("bundle.md", Manifest.model_fields),
    ):
        assert missing_from((ROOT / "docs" / page).read_text(), names) == []


def test_every_command_is_in_the_reference():
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in cli.COMMANDS if f"frisson {name}" not in text] == []
    table = section("training.md", "Commands")
    assert [name for name in training_commands.COMMANDS if f"| `{name} " not in table] == []
