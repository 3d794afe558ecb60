"""Real EEG with bad sensors: other people's as they are, and the planted study with faults."""

import csv
import shutil
import time
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from frisson.eeg.layout import MUSE
from frisson_train.features.extraction import extract_all
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.validation.assessment import assess
from frisson_train.validation.candidates import search_space_for
from rigs import shared, wait_until
from rigs.bundles import edited_copy
from rigs.faulty_sensors import read_csv, ruin_study, ruined
from rigs.pipeline import scores
from rigs.processes import Daemon, planted_study
from rigs.signals import osc_sample
from rigs.studies import fit_json

pytestmark = pytest.mark.slow

# Of `power`, by default.
WINDOW_S, WARM_UP_S = 20, 23


@pytest.fixture(scope="module")
def method(thorough):
    return "auto" if thorough else "power"


@pytest.fixture(scope="module")
def ruined_study(study_with_effect, tmp_path_factory):
    """The folder with a sensor or two ruined in each recording, and the one with none."""
    whole = study_with_effect.parent
    folder = shutil.copytree(whole, tmp_path_factory.mktemp("ruined") / "study")
    ruin_study(folder, seed=0)
    return folder, whole


def test_worn_athena_recordings_reach_the_broker_as_scores(power_model, broker, tmp_path):
    model = edited_copy(power_model, tmp_path / "model", window_s=WINDOW_S)
    subscriber, scored = broker.start().subscribe(), []
    recordings = [read_csv(path)[:4] for path in sorted(shared("data/athena-worn").glob("*.gz"))]
    # Each starts from cold: a silence as long as the warm-up comes between them.
    starts, pieces = [0], []
    for eeg in recordings:
        pieces += [eeg[:, : eeg.shape[1] // 256 * 256], np.full((4, 25 * 256), np.nan)]
        starts.append(starts[-1] + eeg.shape[1] // 256 + 25)
    with Daemon("--model", model, "--mqtt-port", broker.port) as daemon:
        subscriber.wait_for_availability("online")
        for number, row in enumerate(np.hstack(pieces).T):
            daemon.send(osc_sample(row))
            if number % 128 == 0:
                time.sleep(0.01)
        wait_until(lambda: subscriber.payloads("score")[-1]["time"] >= starts[-1], "the end")
    received = [score for score in subscriber.payloads("score") if score["time"]]
    for start, eeg in zip(starts, recordings, strict=False):
        scored += received[start + WARM_UP_S : start + eeg.shape[1] // 256]
    share = np.mean([score["liking"] is not None for score in scored])
    print(f"\nathena-worn: {share:.0%} of {len(scored)} s after warm-up")
    assert len(scored) > 60
    assert share >= 0.85
    assert ["AF7", "AF8"] in [score["sensors"] for score in scored]
    faults = [status["faults"] or {} for status in subscriber.payloads("status")]
    assert "mains_hum" in {each["TP10"]["cause"] for each in faults if "TP10" in each}


@pytest.mark.long
def test_fit_keeps_most_tracks_of_people_with_ordinary_bad_sensors(tmp_path, method):
    flags = ["--method", method, "--permutations", 99]
    result = fit_json(shared("data/muse-people"), tmp_path, *flags)
    print("\nmuse-people:", result["validation"]["summary"])
    assert result["validation"]["tracks"] >= 14
    assert result["validation"]["tracks"] + len(result["left_out"]) == 18
    assert all("too few sensors" in each["reason"] for each in result["left_out"])


@pytest.mark.long
def test_a_planted_effect_is_found_with_sensors_ruined(ruined_study, tmp_path, thorough, method):
    manifests = [] if thorough else [fit_study(Job(ruined_study[0], method), tmp_path, 99).manifest]
    for seed in range(6) if thorough else ():
        ruin_study(planted_study(tmp_path, 1, seed).parent, seed)
        manifests.append(fit_study(Job(tmp_path, method), tmp_path / "m", 499).manifest)
    figures = [each.validation.spearman for each in manifests]
    print(f"\nruined: Spearman {np.mean(figures):.3f} of {figures}", [m.method for m in manifests])
    assert all(each.validated and each.validation.tracks == 30 for each in manifests)
    assert min(figures) >= 0.8


def held_out_intervals(study, whole, folder, seed):
    """By the number of sensors: for each unseen track and set of sensors, coverage and width."""
    with (study / "trials.csv").open() as file:
        tracks = [row for row in csv.DictReader(file) if row["rating"]]
    found, random = {2: [], 3: [], 4: []}, np.random.default_rng(seed)
    for part in range(3):
        seen = [row for number, row in enumerate(tracks) if number % 3 != part]
        with (study / "part.csv").open("w") as file:
            writer = csv.DictWriter(file, list(tracks[0]))
            writer.writeheader()
            writer.writerows(seen)
        fit_study(Job(study / "part.csv", "power"), folder, 99)
        for row in tracks[part::3]:
            eeg, rating = read_csv(whole / row["recording"])[:, 15 * 256 : 60 * 256], row["rating"]
            for bad in (its for count in range(3) for its in combinations(range(4), count)):
                messages = [m for m in scores(folder, ruined(eeg, bad, random)) if m["liking"]]
                assert not {MUSE.channels[r] for r in bad} & {*messages[-1]["sensors"]}
                low, high = np.array([each["interval"] for each in messages]).T
                covered = (low <= float(rating)) & (float(rating) <= high)
                found[4 - len(bad)].append((covered.mean(), np.mean(high - low)))
    return found


@pytest.mark.long
def test_intervals_cover_unseen_tracks_and_widen_with_what_is_missing(
    ruined_study, tmp_path, thorough
):
    results = [held_out_intervals(*ruined_study, tmp_path / "m", 0)]
    for seed in range(1, 6) if thorough else ():
        whole = planted_study(tmp_path / f"whole-{seed}", 1, seed).parent
        ruin_study(study := shutil.copytree(whole, tmp_path / f"ruined-{seed}"), seed)
        results.append(held_out_intervals(study, whole, tmp_path / "m", seed))
    # (seeds, numbers of sensors, coverage and width)
    means = np.array([[np.mean(its, axis=0) for its in each.values()] for each in results])
    print("\nwith 2, 3 and 4 sensors, by seed: coverage", means[..., 0].round(2).T.tolist())
    coverage, width = means.mean(axis=0).T
    print("mean coverage", coverage.round(3), "and width", width.round(2))
    assert coverage.min() >= 0.75
    assert width[0] > width[1] > width[2]


@pytest.mark.long
def test_a_bad_sensor_that_follows_the_day_validates_no_null_study(
    null_study, tmp_path, thorough, method
):
    with shared("data/muse-background/days.csv").open() as file:
        dates = [row["day"] for row in csv.DictReader(file)]
    days = np.unique(dates, return_inverse=True)[1]
    study = shutil.copytree(null_study.parent, tmp_path, dirs_exist_ok=True)
    ruin_study(tmp_path, 0, lambda number: [days[number] % 4])
    job = Job(study, method)
    space = search_space_for(job)
    extracted = extract_all(job, space.trainers)

    def validated(ratings, named):
        examples = extracted.examples
        trials = [
            [replace(trial, day=date if named else "") for trial in its]
            for its, date in zip(examples.trials, dates, strict=True)
        ]
        examples = replace(
            examples,
            targets=replace(examples.targets, values=ratings),
            trials=trials,
            sittings=[its[0].sitting for its in trials],
        )
        return not assess(space, replace(extracted, examples=examples), "track", 99).quick.doubt

    values = extracted.examples.targets.values
    for seed in range(10 if thorough else 1):
        random = np.random.default_rng(seed)
        by_sensor = np.clip(
            random.permutation([1.0, 2, 4, 5])[days % 4] + random.integers(-1, 2, 30), 1, 5
        )
        # With the days named and not: random ratings, and ratings that follow the bad sensor.
        for ratings in (random.permutation(values), by_sensor):
            assert (validated(ratings, True), validated(ratings, False)) == (False, False)
