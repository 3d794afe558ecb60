"""How often real Muse EEG with random ratings is validated. The claim is at most 1 %."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from frisson_train.algorithms import bayesian_ridge
from frisson_train.features.extraction import extract_all
from frisson_train.job import Job
from frisson_train.validation.candidates import search_space_for
from rigs.listening_habits import UntouchedHistory, judged
from rigs.processes import planted_study
from rigs.studies import fit_json

pytestmark = [pytest.mark.slow, pytest.mark.long]

CLAIMED_RATE = 0.01
STUDIES = 250


def most_validated(studies):
    """At the claimed rate, there are more than this in at most 2 % of such sets of studies."""
    return int(binom.ppf(0.98, studies, CLAIMED_RATE))


def remembered(function):
    """For a pure function. Every study has the same features, and so mostly the same calls."""
    results = {}

    def call(*arrays):
        key = tuple((array.shape, array.tobytes()) for array in map(np.asarray, arrays))
        if key not in results:
            results[key] = function(*arrays)
        return results[key]

    return call


def test_power_validates_null_studies_no_more_often_than_claimed(null_study, monkeypatch):
    """The features are extracted once, and each study deals the ratings out anew."""
    monkeypatch.setattr(bayesian_ridge, "decompose", remembered(bayesian_ridge.decompose))
    limit = most_validated(STUDIES)
    assert binom.sf(limit, STUDIES, 0.05) > 0.95, "too few studies to catch a true rate of 5 %"
    job = Job(null_study, "power")
    space = search_space_for(job)
    extracted = extract_all(job, space.trainers)
    examples, random, models = extracted.examples, np.random.default_rng(1), []
    for _ in range(STUDIES):
        targets = examples.targets.shuffled(random.permutation(len(examples.plays)))
        study = replace(extracted, examples=replace(examples, targets=targets))
        models.append(judged(space, study))
    validated = sum(model.doubt is None for model in models)
    print(f"\npower: {validated} of {STUDIES} null studies validated; the limit is {limit}")
    assert len({model.validation.spearman for model in models}) > STUDIES / 2
    assert validated <= limit


def test_albums_of_untouched_eeg_are_not_validated_and_show_as_chance(tmp_path):
    """Neighbours share both their rating and the headset's state."""
    history = UntouchedHistory(tmp_path, "recorded", "power")
    models = [history.assessed("albums", seed) for seed in range(40)]
    assert sum(model.doubt is None for model in models) <= most_validated(len(models))
    assert abs(np.mean([model.validation.spearman for model in models])) < 0.1


@pytest.mark.only_thorough
def test_auto_validates_null_studies_no_more_often_than_claimed(null_study, tmp_path, thorough):
    flags = () if thorough else ("--permutations", 99)
    fits = [
        fit_json(planted_study(tmp_path, 0, seed) if seed else null_study, tmp_path / "m", *flags)
        for seed in range(40 if thorough else 1)
    ]
    validated = sum(fit["validated"] for fit in fits)
    p_values = sorted(fit["validation"]["p_value"] for fit in fits)
    coverage = np.mean([fit["calibration"]["coverage"] for fit in fits])
    print(f"\nauto: {validated} of {len(fits)} null studies validated; coverage {coverage:.2f}")
    print("lowest p:", p_values[:8], "methods:", {fit["method"] for fit in fits})
    assert validated <= most_validated(len(fits))
