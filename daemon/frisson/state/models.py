"""A listener's installed models: numbered folders, of which the highest is in use."""

from collections.abc import Mapping
from pathlib import Path

from frisson.bundle import MANIFEST_NAME, Bundle, load_bundle
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.process.files import move, replace_file
from frisson.process.scratch import discard, scratch_folder
from frisson.scoring.scorer import Scorer
from frisson.state.folder import ListenerFolder

_KEPT = 5


def installed(folder: ListenerFolder) -> list[Path]:
    """The folders of a listener's models, newest first."""
    folders = folder.models.iterdir() if folder.models.is_dir() else ()
    numbered = (path for path in folders if path.name.isascii() and path.name.isdigit())
    return sorted(numbered, key=lambda path: -int(path.name))


def installed_at(path: Path) -> float:
    """When a model was installed, in Unix time. Nothing is written in its folder after that."""
    return path.stat().st_mtime


def checked(path: Path, layout: Layout | None) -> Bundle:
    """The bundle, once it has been loaded as the daemon would load it for this signal."""
    bundle = load_bundle(path)
    if mismatch := Scorer(bundle, layout or bundle.manifest.layout).mismatch:
        raise FrissonError(f"{mismatch}; fit it on recordings from this headset")
    return bundle


def files_of(path: Path, bundle: Bundle) -> dict[str, bytes]:
    return {**bundle.files, MANIFEST_NAME: (path / MANIFEST_NAME).read_bytes()}


def install(folder: ListenerFolder, files: Mapping[str, bytes]) -> None:
    """Add a model. One rename puts it in use, so the daemon never sees half of it."""
    folder.make()
    with scratch_folder(folder.path) as incoming:
        for name, data in files.items():
            replace_file(incoming / name, data)
        load_bundle(incoming)
        before = installed(folder)
        move(incoming, folder.models / str(int(before[0].name) + 1 if before else 1))
    for old in before[_KEPT - 1 :]:
        discard(old, folder.path)


def withdraw(path: Path) -> Path:
    """Takes a model out of use. It stays until the next one is withdrawn."""
    kept = path.with_name("rolled-back")
    if kept.exists():
        discard(kept, path.parents[1])
    return move(path, kept)
