"""A listener's profile: their model and a summary of their ratings, as read from the disk."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from frisson.bundle import Bundle
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.process.files import FileVersion, file_version
from frisson.process.scratch import remove_leftovers
from frisson.state import models
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.summary import RatingSummary, summarise

log = logging.getLogger(__name__)


class Profile(NamedTuple):
    """What the running daemon knows of one listener, and the names of all of them."""

    listener: str
    listeners: list[str]
    bundle: Bundle | None
    summary: RatingSummary = RatingSummary()
    model_problem: str | None = None
    # The paths that it was read from, as they were just before. None until it has been read.
    versions: dict[Path, FileVersion] | None = None
    # What the models were checked against.
    layout: Layout | None = None

    def is_stale(self) -> bool:
        versions = self.versions
        return versions is None or any(
            file_version(path) != seen for path, seen in versions.items()
        )


def read_profile(
    state: StateFolder, known: Profile, layout: Layout | None, configured: Bundle | None
) -> Profile:
    """A profile brought up to date. The configured bundle serves if none is installed."""
    folder, seen = state.listener(known.listener), known.versions
    if seen is None:
        for parent in (state.path, folder.path):
            remove_leftovers(parent)
    watched = (folder.path.parent, folder.path, folder.models, folder.database)
    versions = {path: file_version(path) for path in watched}
    bundle, problem = known.bundle, known.model_problem
    if seen is None or versions[folder.models] != seen.get(folder.models) or layout != known.layout:
        installed, problem = _newest_usable(folder, layout)
        bundle = installed or configured
    try:
        summary = summarise(folder, bundle.id if bundle else None, check=seen is None)
    except (FrissonError, OSError) as error:
        summary = replace(known.summary, problem=str(error))
    names = sorted({folder.name, *(other.name for other in state.listeners())})
    return Profile(folder.name, names, bundle, summary, problem, versions, layout)


def _newest_usable(
    folder: ListenerFolder, layout: Layout | None
) -> tuple[Bundle | None, str | None]:
    """The newest installed model that loads, and the problem with any newer one."""
    bundle = problem = None
    for path in models.installed(folder):
        try:
            bundle = models.checked(path, layout)
            break
        except (FrissonError, OSError) as error:
            problem = problem or f"the newest model is not in use: {error}"
    if problem:
        log.warning("%s", problem)
    return bundle, problem
