"""Writes a bundle so that no failure loses the one before it."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from frisson.bundle import (
    FORMAT_VERSION,
    MANIFEST_NAME,
    MAX_FILE_BYTES,
    Bundle,
    document_checksum,
)
from frisson.errors import FrissonError
from frisson.process.files import replace_file


def check_destination(folder: Path) -> None:
    """Refuse a folder that cannot take a bundle, before the long fit rather than after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise FrissonError(f"{existing} is not a folder that can be written; change --out")
    if (folder / MANIFEST_NAME).exists() and _previous_files(folder) is None:
        raise FrissonError(
            f"{folder / MANIFEST_NAME} is not a Frisson model's; remove it, or change --out"
        )


def write_bundle(folder: Path, bundle: Bundle) -> None:
    """Files are named by content and model.json goes last, so a crash leaves a whole model."""
    if any(len(data) > MAX_FILE_BYTES for data in bundle.files.values()):
        raise FrissonError(f"the model is over {MAX_FILE_BYTES >> 20} MB; fit a smaller one")
    folder.mkdir(parents=True, exist_ok=True)
    previous = _previous_files(folder) or []
    for name, data in bundle.files.items():
        replace_file(folder / name, data)
    document = {"format_version": FORMAT_VERSION, **bundle.manifest.model_dump(mode="json")}
    replace_file(
        folder / MANIFEST_NAME, _text({**document, "checksum": document_checksum(document)})
    )
    for path in folder.iterdir():
        if path.name in previous and path.name not in bundle.files:
            path.unlink()


def _previous_files(folder: Path) -> list[str] | None:
    try:
        with (folder / MANIFEST_NAME).open("rb") as file:
            document = json.loads(file.read(MAX_FILE_BYTES))
        others = (document.get(key) or {"checksums": ()} for key in ("slow", "fallback"))
        files = [name for model in (document, *others) for name in model["checksums"]]
        return files if "format_version" in document else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _text(document: Mapping[str, Any]) -> bytes:
    """A line per key: readable at the top, without a line for each coefficient."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()
