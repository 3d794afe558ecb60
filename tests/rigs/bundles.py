"""Copies of the stored models, as they are or with changes."""

import json
import shutil

from frisson.bundle import document_checksum, sha256
from rigs import ROOT

STORED_MODELS = ROOT / "tests" / "fixtures" / "models"


def stored_model(name, parent):
    """Always a copy, so that no test can damage what is stored."""
    return shutil.copytree(STORED_MODELS / name, parent / name, dirs_exist_ok=True)


def edited_copy(model, folder, reseal=True, codebook=None, **changes):
    """A copy with keys of model.json replaced; resealed, it passes the checksum."""
    shutil.copytree(model, folder)
    document = {**json.loads((folder / "model.json").read_text()), **changes}
    if codebook:
        name = next(name for name in document["checksums"] if name.endswith(".json"))
        (folder / name).write_text(json.dumps(codebook))
        document["checksums"][name] = sha256((folder / name).read_bytes())
    if reseal:
        document["checksum"] = document_checksum(document)
    (folder / "model.json").write_text(json.dumps(document))
    return folder


def with_companion(role, quick, other, folder):
    manifest = json.loads((other / "model.json").read_text())
    del manifest["format_version"], manifest["checksum"]
    edited_copy(quick, folder, **{role: manifest})
    for name in manifest["checksums"]:
        shutil.copy(other / name, folder)
    return folder


def with_slow_model(quick, slow, folder):
    return with_companion("slow", quick, slow, folder)


def composite_and_vq(folder):
    """A bundle of both NeuroPicks models, of a simulated listener. It is not validated."""
    return stored_model("composite-and-vq", folder)
