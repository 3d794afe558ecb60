import json
import shutil

from frisson.bundle import document_checksum


def edited_copy(model, folder, reseal=True, **changes):
    """A copy with keys of model.json replaced; resealed, it passes the checksum."""
    shutil.copytree(model, folder)
    document = {**json.loads((folder / "model.json").read_text()), **changes}
    if reseal:
        document["checksum"] = document_checksum(document)
    (folder / "model.json").write_text(json.dumps(document))
    return folder
