"""The sitting reference, from a study to the daemon, on real EEG with made-up ratings."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE
from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from frisson_train.features.extraction import extract_all
from frisson_train.features.sittings import earlier_stretches
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.base import fit_all
from frisson_train.readers import read_recording
from frisson_train.study.trials import Trial
from frisson_train.validation.candidates import search_space_for
from rigs.faulty_sensors import ruined
from rigs.signals import noise, real_eeg, seconds_of, write_csv
from rigs.stepped_daemon import NOON, SteppedDaemon

SITTING = {"reference": "sitting"}
# Start, duration and label, in one recording. There are more than the reference remembers, and
# among them an unrated one, a short one, a pause, and a silence that ends the sitting.
TRACKS = [
    *((20 * n, 20, label) for n, label in enumerate(["like", "dislike", "", "like", "dislike"])),
    (100, 8, ""),
    *((130 + 20 * n, 20, label) for n, label in enumerate(["", "", "dislike", "like", "like"])),
    (535, 20, "dislike"),
    (555, 20, "like"),
]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, eeg = tmp_path_factory.mktemp("sitting"), np.hstack([real_eeg(n) for n in range(1, 6)])
    first_track = slice(0, 20 * 256)
    eeg[:, first_track] = ruined(eeg[:, first_track], [1], np.random.default_rng(0))
    write_csv(folder / "a.csv", eeg[:, : 575 * 256])
    rows = [f"a.csv,{start},{length},{start},{label}" for start, length, label in TRACKS]
    (folder / "trials.csv").write_text("\n".join(["recording,start,duration,track,label", *rows]))
    return folder


def last_predictions(job):
    """For each rated track's start, what the whole study's model says of its last window."""
    space = search_space_for(job)
    extracted, by_member = extract_all(job, space.trainers), []
    for member in space.candidates[0].members:
        examples = extracted.of(member)
        rows = np.flatnonzero([bool(plays) for plays in examples.plays])
        plays = [examples.plays[row] for row in rows]
        fitted, windows = fit_all(space.trainers[member], plays, examples.targets.take(rows))
        starts = (examples.trials[row][0].start for row in rows)
        outputs = (fitted.predict(of_track)[-1] @ [1, 5] for of_track in windows)
        by_member.append(dict(zip(starts, outputs, strict=True)))
    return {start: np.mean([of[start] for of in by_member]) for start in by_member[-1]}


def last_scores(model, recording):
    """For each track's start, the daemon's last score of it."""
    scorer, scores = Scorer(load_bundle(model), MUSE), {}
    playing = {start + n: start for start, length, _ in TRACKS for n in range(length)}
    for time, second in enumerate(seconds_of(read_recording(recording).signal, MUSE)):
        start = playing.get(time)
        conditions = Conditions(music=start is not None, onset=start != playing.get(time - 1))
        scores[start] = scorer.push(second, conditions).score["liking"]
    return scores


@pytest.mark.parametrize(("method", "options"), [("power", SITTING), ("blend", {})])
def test_the_daemon_scores_a_sitting_as_training_does(study, tmp_path, method, options):
    job = Job(study, method, window_s=8, options=options)
    assert fit_study(job, tmp_path, permutations=99).manifest.method == method
    expected, live = last_predictions(job), last_scores(tmp_path, study / "a.csv")
    assert len(expected) >= 8
    assert {start: live[start] for start in expected} == pytest.approx(expected, abs=0.001)


def test_a_daemon_scores_a_simulated_evening_as_a_fit_of_its_state_folder_does(tmp_path):
    def evening(**settings):
        """The last score of each rated track. The second is not rated, and a pause follows it."""
        with SteppedDaemon(date=NOON, **settings) as daemon:
            scores = [daemon.play_and_rate("a", 1, 20)[-1]]
            daemon.play("b", 5, 20)
            daemon.announce("b", "paused")
            daemon.wear(3, 4)
            for track, rating in (("c", 4), ("d", 2), ("e", 5)):
                scores.append(daemon.play_and_rate(track, rating, 20)[-1])
        return [score["liking"] for score in scores]

    evening(state_dir=tmp_path / "recorded", record=True)
    job = Job(tmp_path / "recorded", "power", window_s=8, options=SITTING)
    fit_study(job, tmp_path / "model", permutations=99)
    examples = job.examples(job.trainer())
    fitted, windows = fit_all(job.trainer(), examples.plays, examples.targets)
    expected = np.clip([fitted.predict(rows)[-1, 0] for rows in windows], 1, 5)
    live = evening(state_dir=tmp_path / "scored", model=tmp_path / "model")
    assert live == pytest.approx(expected, abs=0.001)


def test_the_reference_changes_every_score_but_those_that_open_a_sitting(study):
    plain, referenced = (
        last_predictions(Job(study, "power", window_s=8, options=options))
        for options in ({}, SITTING)
    )
    assert [start for start in plain if abs(plain[start] - referenced[start]) < 1e-6] == [0, 535]


def test_no_later_track_has_a_part_in_a_plays_features(study):
    rows = (study / "trials.csv").read_text().splitlines()
    (study / "earlier.csv").write_text("\n".join(rows[:6]))
    jobs = (Job(study / name, "power", 8, options=SITTING) for name in ("earlier.csv", ""))
    earlier, whole = (job.examples(job.trainer()).plays for job in jobs)
    assert len(earlier) == 4
    np.testing.assert_array_equal(earlier, whole[:4])


def test_a_simulated_seating_that_hides_the_effect_is_mostly_removed(tmp_path):
    """Each listener has their own level of alpha, and it is a little stronger in liked tracks."""
    rows, times = ["recording,start,duration,track,label,listener"], np.arange(102 * 256) / 256
    for person, level in enumerate([2, 9, 4, 13, 3, 6]):
        liked = (np.arange(6) + person) % 2
        alpha = level * (1 + 0.4 * liked.repeat(17 * 256)) * np.sin(2 * np.pi * 10.3 * times)
        write_csv(tmp_path / f"{person}.csv", noise(MUSE, 102, person) + alpha)
        rows += [f"{person}.csv,{17 * n},17,{person}-{n},{liked[n]},{person}" for n in range(6)]
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    plain, referenced = (
        fit_study(Job(tmp_path, "power", split="listener", options=options), tmp_path / "m", 99)
        for options in ({}, SITTING)
    )
    accuracy = plain.manifest.validation.balanced_accuracy
    assert referenced.manifest.validation.balanced_accuracy >= accuracy + 0.1


ROW = Trial("", Path("a"), 0, 60, "track", "", None, "", "ann", "")


def references(*changes):
    tracks = [replace(ROW, where=str(n), **change) for n, change in enumerate(changes)]
    before = {trial.where: earlier for trial, earlier in earlier_stretches(tracks)}
    return ["".join(other.where for other in before[trial.where]) for trial in tracks]


def test_a_sitting_is_one_listeners_on_one_day():
    rows = [{}, {"listener": "bo"}, {"day": "2"}, {}, {"day": "2"}]
    files = ({"recording": Path(str(n)), **row} for n, row in enumerate(rows))
    assert references(*files) == ["", "", "", "0", "2"]


def test_a_long_recording_is_a_sitting_and_its_rows_count_by_their_start():
    rows = [{"start": start, "recording": Path(name)} for name in "ab" for start in (120, 0, 60)]
    assert references(*rows) == ["12", "", "1", "45", "", "4"]


def test_the_clock_of_a_state_folder_decides_over_its_days():
    plays = [(0, "1"), (60, "2"), (420, "2"), (781, "2")]
    rows = ({"began": began, "day": day, "recording": Path(str(began))} for began, day in plays)
    assert references(*rows) == ["", "0", "01", ""]
