"""A listener's whole folder as one zip, for moving to another card."""

import json
import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from typing import IO

from frisson.errors import FrissonError, shown
from frisson.music.listener import listener_name
from frisson.process.files import load_versioned, make_folder, move, replace_file
from frisson.process.scratch import discard, scratch_folder
from frisson.state.database import read_database
from frisson.state.folder import RESERVE_BYTES, ListenerFolder, StateFolder, check_room_for_another
from frisson.state.models import installed
from frisson.state.rows import is_recording_name

FORMAT_VERSION = 1
_MANIFEST = "backup.json"
_OTHER_MEMBER = re.compile(r"listening\.db|sync\.json|models/\d{1,9}/\w[\w.-]*", re.ASCII)
_BAD_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError)
_MAX_MANIFEST_BYTES, _MAX_MEMBER_BYTES = 1024, 2**30


def write_archive(folder: ListenerFolder, file: IO[bytes]) -> None:
    """Ratings that were made afterwards are in the database's snapshot."""
    with read_database(folder) as database, zipfile.ZipFile(file, "w") as archive:
        manifest = {"format_version": FORMAT_VERSION, "listener": folder.name}
        archive.writestr(_MANIFEST, json.dumps(manifest))
        archive.writestr(folder.database.name, database.connection.serialize())
        models = (path for model in installed(folder) for path in model.iterdir())
        for path in (folder.sync_id, *models, *folder.recordings.glob("*.bdf")):
            name = path.relative_to(folder.path).as_posix()
            with suppress(FileNotFoundError):  # the quota may take a recording meanwhile
                if _is_member(name):
                    archive.writestr(name, path.read_bytes())


def restore_archive(state: StateFolder, file: IO[bytes], name: str | None) -> ListenerFolder:
    """Add the listener, under another name if one is given. Nothing that is stored is replaced."""
    try:
        with zipfile.ZipFile(file) as archive:
            stored_name = _listener_in(archive)
            folder = state.listener(listener_name(name or stored_name))
            _check_vacant(state, folder)
            with scratch_folder(state.path) as scratch:
                incoming = ListenerFolder(folder.name, scratch / "listeners" / "new")
                _unpack(archive, incoming)
                _check_vacant(state, folder)
                make_folder(folder.path.parent)
                if folder.path.exists():
                    discard(folder.path, state.path)
                move(incoming.path, folder.path)
    except _BAD_ZIP as error:
        raise FrissonError(f"that is no whole backup of Frisson's: {shown(error, 100)}") from None
    return folder


def _is_member(name: str) -> bool:
    top, _, file = name.partition("/")
    return is_recording_name(file) if top == "recordings" else bool(_OTHER_MEMBER.fullmatch(name))


def _listener_in(archive: zipfile.ZipFile) -> str:
    with archive.open(_MANIFEST) as file:
        manifest = load_versioned(file.read(_MAX_MANIFEST_BYTES), FORMAT_VERSION, "that backup")
    return str(manifest["listener"])


def _check_vacant(state: StateFolder, folder: ListenerFolder) -> None:
    if not folder.path.exists():
        check_room_for_another(len(state.listeners()))
        return
    with read_database(folder) as database:
        has_plays = database.latest_play() is not None
    has_files = any(folder.recordings.glob("*.bdf")) or folder.set_aside()
    if has_plays or has_files or installed(folder):
        raise FrissonError(
            f"{shown(folder.name)} has data here already; give the backup another name with "
            "--listener, or first use `frisson data erase --all`"
        )


def _unpack(archive: zipfile.ZipFile, folder: ListenerFolder) -> None:
    archive.getinfo(folder.database.name)
    members = [member for member in archive.infolist() if member.filename != _MANIFEST]
    for member in members:
        if not _is_member(member.filename) or member.file_size > _MAX_MEMBER_BYTES:
            raise ValueError(f"it holds {member.filename}")
    folder.make()
    size = sum(member.file_size for member in members)
    if shutil.disk_usage(folder.path).free < size + RESERVE_BYTES:
        raise FrissonError(f"the backup needs {size // 10**6} MB; free some space")
    for member in members:
        path = folder.path / member.filename
        make_folder(path.parent)
        replace_file(path, archive.read(member), 0o600)
    with read_database(folder):
        pass  # it checks the database, and its version
