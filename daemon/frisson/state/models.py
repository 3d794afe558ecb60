"""A listener's installed models: numbered folders, of which the highest is in use."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from frisson.bundle import MANIFEST_NAME, Bundle, load_bundle
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.process.files import replace_file
from frisson.scoring.scorer import Scorer
from frisson.state.folder import ListenerFolder

_KEPT = 5


def installed(home: ListenerFolder) -> list[Path]:
    """Newest first."""
    folders = home.models.iterdir() if home.models.is_dir() else ()
    numbered = (path for path in folders if path.name.isascii() and path.name.isdigit())
    return sorted(numbered, key=lambda path: -int(path.name))


def checked(folder: Path, layout: Layout | None) -> Bundle:
    """The bundle, once it has been loaded as the daemon would load it for this signal."""
    bundle = load_bundle(folder)
    if mismatch := Scorer(bundle, layout or bundle.manifest.layout).mismatch:
        raise FrissonError(f"{mismatch}; fit it on recordings from this headset")
    return bundle


def files_of(folder: Path, bundle: Bundle) -> dict[str, bytes]:
    return {**bundle.files, MANIFEST_NAME: (folder / MANIFEST_NAME).read_bytes()}


def install(home: ListenerFolder, files: Mapping[str, bytes]) -> None:
    """One rename puts it in use, so the daemon never sees half a model."""
    home.make()
    incoming = home.path / f".incoming-{os.getpid()}"
    try:
        incoming.mkdir(0o700)
        for name, data in files.items():
            replace_file(incoming / name, data)
        load_bundle(incoming)
        before = installed(home)
        incoming.rename(home.models / str(int(before[0].name) + 1 if before else 1))
    finally:
        shutil.rmtree(incoming, ignore_errors=True)
    for old in before[_KEPT - 1 :]:
        shutil.rmtree(old)


def withdraw(folder: Path) -> Path:
    """Takes a model out of use. It stays until the next one is withdrawn."""
    kept = folder.with_name("rolled-back")
    shutil.rmtree(kept, ignore_errors=True)
    return folder.rename(kept)
