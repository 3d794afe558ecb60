"""A model's standing, from its verdicts and the ratings that followed."""

import numpy as np
import pytest
from scipy.stats import permutation_test, spearmanr

from frisson.learning.track_record import track_record


def test_the_records_figures_match_scipy():
    random = np.random.default_rng(1)
    ratings = random.integers(1, 6, 30).astype(float)
    verdicts = (ratings + random.normal(0, 5, 30)).round()
    record = track_record(list(zip(verdicts, ratings, strict=True)), [])
    exact = permutation_test(
        (verdicts,),
        lambda shuffled: spearmanr(shuffled, ratings).statistic,
        permutation_type="pairings",
        alternative="greater",
        n_resamples=2000,
        rng=0,
    )
    assert record["spearman"] == pytest.approx(exact.statistic, abs=1e-3)
    assert record["p_value"] == pytest.approx(exact.pvalue, abs=0.02)
    assert track_record([], [True, False] * 5)["standing"] == "failing"
