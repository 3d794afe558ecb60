"""Each method validates on a simulated listener with its kind of effect, and not without."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from frisson.eeg.layout import Layout
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.readers import read_recording
from frisson_train.study.simulated import write_study
from rigs.pipeline import reasons, scores
from rigs.studies import ONE_SITE


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """Gives a job for each study. Its variants share the reading and the survey."""
    made = {}

    def study(effect, strength):
        key = (effect if strength else None, strength)
        if key not in made:
            folder = tmp_path_factory.mktemp("simulated")
            made[key] = Job(write_study(folder, 20, 1, strength, effect))
        return made[key]

    return study


@pytest.mark.parametrize(
    ("method", "effect", "options"),
    [
        ("vq", "power", ONE_SITE),
        ("tf", "power", {}),
        ("cfc", "coupling", {}),
        ("ar-hmm", "dynamics", {"states": "3", "gaussians": "2"}),
    ],
)
@pytest.mark.slow
def test_a_planted_effect_of_its_own_kind_and_only_that_validates(
    studies, tmp_path, method, effect, options
):
    for strength in (0, 1.5):
        job = studies(effect, strength).variant(method=method, options=options)
        assert fit_study(job, tmp_path, permutations=99).manifest.validated is bool(strength)

    # The validated model, by other routes.
    signal = read_recording(job.study.parent / "simulated-02.csv.gz").signal.microvolts()
    old_muse = Layout(("TP9", "FP1", "FP2", "TP10"), 220)
    resampled = resample_poly(signal, 55, 64, axis=1, padtype="line")
    plain, *others = (
        scores(tmp_path, *route)[-1]["liking"]
        for route in ((signal,), (1.21 * signal + 800,), (resampled, old_muse))
    )
    assert others == pytest.approx([plain, plain], abs=0.1)

    signal[1, 100 * 256 :] = np.nan
    signal[:, 115 * 256 :] = np.nan
    assert reasons(scores(tmp_path, signal))[-1] == "no_signal"
