import json
import shutil

from frisson.bundle import document_checksum, sha256
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.study.simulated import write_study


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
    if not (folder / "both").exists():
        study = write_study(folder / "few tracks", 8, seed=1, strength=1)
        fit_study(Job(study, "composite"), folder / "composite", permutations=99)
        fit_study(Job(study, "vq", preset="published"), folder / "vq", permutations=99)
        with_slow_model(folder / "vq", folder / "composite", folder / "both")
    return folder / "both"
