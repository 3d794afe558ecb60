"""How the models in tests/fixtures/models are fitted. `make stored-models` runs this."""

import shutil
import tempfile
from pathlib import Path

from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.study.simulated import write_study
from rigs.bundles import STORED_MODELS, with_slow_model


def write_simulated_study(folder):
    return write_study(folder, tracks=20, seed=1, strength=1.5)


def fit_all(study, out, scratch):
    """Fits each stored model into `out`. `study` is from `write_simulated_study`."""
    for method in ("composite", "power"):
        fit_study(Job(study, method, window_s=10), out / method, permutations=99)
    few_tracks = write_study(scratch / "few tracks", tracks=8, seed=1, strength=1)
    fit_study(Job(few_tracks, "composite"), scratch / "slow", permutations=99)
    fit_study(Job(few_tracks, "vq", preset="published"), scratch / "quick", permutations=99)
    with_slow_model(scratch / "quick", scratch / "slow", out / "composite-and-vq")


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        fit_all(write_simulated_study(scratch / "study"), scratch / "models", scratch)
        shutil.rmtree(STORED_MODELS, ignore_errors=True)
        shutil.copytree(scratch / "models", STORED_MODELS)


if __name__ == "__main__":
    main()
