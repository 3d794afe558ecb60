import shutil

import numpy as np
import pytest

from frisson.sources.simulate import SimulatedListener
from frisson_train.fit import fit_study
from frisson_train.job import Job
from rigs.pipeline import scores


@pytest.mark.parametrize("column", ["rating", "label"])
def test_a_blend_in_the_daemon_is_the_mean_of_its_members(short_study, tmp_path, column):
    study = shutil.copytree(short_study, tmp_path / "study")
    table = (study / "trials.csv").read_text().replace("rating", column, 1)
    if column == "label":
        for rating, name in zip("12345", ["dislike"] * 2 + ["like"] * 3, strict=True):
            table = table.replace(f",{rating},simulated", f",{name},simulated")
    # Nine tracks are too few to validate, which saves the permutation test.
    (study / "trials.csv").write_text("\n".join(table.splitlines()[:10]))
    signal, likings = SimulatedListener(4, 1).listen(3.4, 20).microvolts(), []
    for method in ("blend", "power", "composite" if column == "rating" else "covariance"):
        fit_study(Job(study, method, window_s=10), tmp_path / method, 99)
        likings.append(scores(tmp_path / method, signal)[-1]["liking"])
    assert likings[0] == pytest.approx(np.mean(likings[1:]), abs=0.002)
    assert abs(likings[1] - likings[2]) > 0.02
