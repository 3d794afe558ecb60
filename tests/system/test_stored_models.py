"""The models that other tests take from tests/fixtures/models are what a fit gives today."""

import json

import pytest

from frisson.sources.simulate import SimulatedListener
from rigs.bundles import STORED_MODELS
from rigs.pipeline import scores

# The version, and whatever follows from the last bit of a weight.
MAY_DIFFER = ("written_by", "model_file", "checksum", "checksums")


def flattened(value, path=""):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in MAY_DIFFER:
                yield from flattened(part, f"{path}/{key}")
    else:
        yield path, value


def manifest_and_scores(model):
    manifest = json.loads((model / "model.json").read_text())
    listener = SimulatedListener(seed=9, strength=1.5)
    tracks = [scores(model, listener.listen(rating, 30).microvolts()) for rating in (2, 4)]
    assert all(track[-1]["liking"] for track in tracks)
    return dict(flattened({"manifest": manifest, "scores": tracks}))


@pytest.mark.slow
def test_a_fresh_fit_gives_equivalent_models(simulated_study, tmp_path):
    from rigs.stored_models import fit_all

    fit_all(simulated_study, tmp_path / "fresh", tmp_path)
    names = sorted(path.name for path in (tmp_path / "fresh").iterdir())
    assert names == sorted(path.name for path in STORED_MODELS.iterdir())
    for name in names:
        stored, fresh = (
            manifest_and_scores(at / name) for at in (STORED_MODELS, tmp_path / "fresh")
        )
        assert stored == pytest.approx(fresh, abs=0.015), f"{name} is stale: `make stored-models`"
