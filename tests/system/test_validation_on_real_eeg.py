"""What a fit concludes from real Muse EEG with confounded ratings, and with planted effects."""

import csv
import shutil

import numpy as np
import pytest

from frisson_train.fit import fit_study
from frisson_train.job import Job
from rigs import shared
from rigs.pipeline import scores
from rigs.processes import planted_study
from rigs.signals import real_eeg, write_csv
from rigs.studies import fit_json

pytestmark = [pytest.mark.slow, pytest.mark.long]


@pytest.fixture
def shuffles(thorough):
    return ("--permutations", 499 if thorough else 99)


def rewritten(table, change):
    with table.open() as file:
        rows = [row for each in csv.DictReader(file) if (row := change(each))]
    with table.open("w") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return table


def number_of(row):
    return int(row["recording"][-6:-4])


@pytest.mark.parametrize("scatter", [0, 1])
def test_ratings_that_follow_the_real_recording_days_are_not_validated(
    null_study, tmp_path, thorough, scatter
):
    with shared("data/muse-background/days.csv").open() as file:
        days = [row["day"] for row in csv.DictReader(file)]
    random = np.random.default_rng(0)

    def by_day(row):
        day = days[number_of(row) - 1]
        rating = 1 + sorted(set(days)).index(day) * 2 // 3 + random.integers(-scatter, scatter + 1)
        return {**row, "day": day, "rating": row["rating"] and min(max(rating, 1), 5)}

    shutil.copytree(null_study.parent, tmp_path, dirs_exist_ok=True)
    study = rewritten(tmp_path / "trials.csv", by_day)
    result = fit_json(study, tmp_path / "m", "--method", "auto" if thorough else "power")
    print(f"\nby day, scatter {scatter}:", result["validation"]["summary"])
    assert result["validation"]["spearman"] > 0.4
    assert not result["validated"]


@pytest.mark.parametrize("cause", ["the order of play", "the amount of movement"])
def test_ratings_that_follow_a_planted_drift_or_sway_are_not_validated(tmp_path, cause):
    rows = ["recording,start,duration,track,rating"]
    times, drifts = np.arange(40 * 256) / 256, cause == "the order of play"
    for number in range(30):
        eeg, rating = (
            real_eeg(number + 1)[:, : len(times)],
            1 + (number // 6 if drifts else number * 7 % 5),
        )
        hz = 10.3 if drifts else 2.1
        eeg = eeg + (number / 2 if drifts else 5 * rating) * np.sin(2 * np.pi * hz * times)
        write_csv(tmp_path / f"{number}.csv", eeg)
        rows.append(f"{number}.csv,0,40,{number},{rating}")
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    manifest = fit_study(Job(tmp_path, "power"), tmp_path / "m", 99).manifest
    assert manifest.validation.spearman > 0.7
    assert (manifest.validated, cause in manifest.validation.summary) == (False, True)


@pytest.mark.only_thorough
@pytest.mark.parametrize(("strength", "target"), [(1, 0.89), (0.5, 0.62)])
def test_auto_matches_the_ridge_baseline(tmp_path, strength, target):
    fits = [fit_json(planted_study(tmp_path, strength, seed), tmp_path / "m") for seed in range(6)]
    figures = [each["validation"]["spearman"] for each in fits]
    coverage = np.mean([each["calibration"]["coverage"] for each in fits])
    print(f"\nstrength {strength}: mean {np.mean(figures):.3f} of {figures}, cover {coverage:.2f}")
    print(
        [
            (
                f["method"],
                f["validated"],
                f["calibration"]["wrong_skips_per_hour"],
                f["calibration"]["disliked_skipped"],
            )
            for f in fits
        ]
    )
    assert np.mean(figures) >= target
    assert 0.7 <= coverage <= 0.9


def test_auto_tells_open_eyes_from_closed_in_listeners_it_has_not_seen(
    tmp_path, thorough, shuffles
):
    # The favourite for labels, which is all that the short form has time for.
    method = "auto" if thorough else "blend"
    result = fit_json(
        shared("data/eyes"), tmp_path, "--split", "listener", "--method", method, *shuffles
    )
    print("\neyes:", result["method"], result["validation"])
    assert result["validation"]["balanced_accuracy"] >= 0.75


def test_the_daemons_intervals_cover_ratings_of_tracks_that_the_fit_never_saw(tmp_path, thorough):
    for strength in (0, 0.5, 1) if thorough else (0.5,):
        covered = []
        for seed in range(4 if thorough else 1):
            whole = planted_study(tmp_path, strength, seed)
            with whole.open() as file:
                tracks = [row for row in csv.DictReader(file) if row["rating"]]
            for part in range(3):
                table = shutil.copy(whole, tmp_path / "part.csv")
                rewritten(table, lambda row, part=part: number_of(row) % 3 != part and row)
                fit_study(Job(table, "power"), tmp_path / "m", 99)
                for row in (row for row in tracks if number_of(row) % 3 == part):
                    eeg = np.loadtxt(tmp_path / row["recording"], delimiter=",", skiprows=1)
                    intervals = [
                        s["interval"] for s in scores(tmp_path / "m", eeg[15 * 256 :, 1:].T)
                    ]
                    rating = float(row["rating"])
                    covered.append(np.mean([a <= rating <= b for a, b in filter(None, intervals)]))
        print(f"\nstrength {strength}: intervals cover {np.mean(covered):.2f} of {len(covered)}")
        assert 0.7 <= np.mean(covered) <= 0.9
