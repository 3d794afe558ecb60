"""What was erased, by random id, so that a synced copy can tell an erasure from a lost database.

Nothing is logged for a listener until `frisson-train sync` has copied their folder.
"""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args

from frisson.process.files import append_line, load_versioned, replace_file
from frisson.state.folder import ListenerFolder

FORMAT_VERSION = 1

# As `frisson data erase` was asked. The ids are of plays, and for `all`, a listener's sync id.
Scope = Literal["play", "unrated", "all"]
Erasures = dict[Scope, list[str]]


def _log_path(folder: ListenerFolder) -> Path:
    # Outside the listener's folder, which it must outlive.
    return folder.path.parents[1] / "erasures.jsonl"


def sync_id(folder: ListenerFolder) -> str | None:
    """The random name that a listener's folder shares with its copies. None if never synced."""
    try:
        document = load_versioned(folder.sync_id.read_bytes(), FORMAT_VERSION, folder.sync_id)
        return str(document["id"])
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return None


def set_sync_id(folder: ListenerFolder, value: str | None = None) -> str:
    """Store this id, or else a new one."""
    value = value or os.urandom(8).hex()
    document = {"format_version": FORMAT_VERSION, "id": value}
    replace_file(folder.sync_id, json.dumps(document).encode(), 0o600)
    return value


def log_erasure(folder: ListenerFolder, scope: Scope, plays: Iterable[str] = ()) -> None:
    """Call before the erasure is committed. A copy heeds it only for what is really gone."""
    with suppress(OSError):  # a full disk must not stop an erasure; the copy then says what it kept
        if (own := sync_id(folder)) and (ids := [own] if scope == "all" else list(plays)):
            entry = {"format_version": FORMAT_VERSION, "scope": scope, "ids": ids}
            append_line(_log_path(folder), json.dumps(entry))


def read_erasures(folder: ListenerFolder) -> Erasures:
    """Those of every listener in this one's state folder."""
    erasures: Erasures = {scope: [] for scope in get_args(Scope)}
    path = _log_path(folder)
    for line in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError, LookupError, TypeError):
            entry = load_versioned(line, FORMAT_VERSION, path)
            erasures[entry["scope"]] += map(str, entry["ids"])
    return erasures
