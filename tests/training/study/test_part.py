"""The limit on a study's size, and the flags that choose a part of one."""

from datetime import date
from pathlib import Path

import pytest

from frisson.errors import FrissonError
from frisson_train.cli import main
from frisson_train.study.examples import MAX_TRACKS, chosen_trials
from frisson_train.study.part import WHOLE, Part
from frisson_train.study.trials import Trial
from rigs.processes import refusal


def plays(*songs):
    """Two a day from 1 March 2026 on, for up to a month."""
    days = (f"2026-03-{1 + n // 2 % 31:02}" for n in range(len(songs)))
    return [
        Trial(f"line {n}", Path(f"{n}.bdf"), 0, 60, "track", str(song), 1 + n % 5, "", "", day)
        for n, (song, day) in enumerate(zip(songs, days, strict=True))
    ]


def chosen(trials, part=WHOLE):
    return [trial.track for trial in chosen_trials(trials, None, None, False, part)]


def test_the_limit_counts_songs_and_names_the_flags():
    assert len(chosen(plays(*(n % 409 for n in range(MAX_TRACKS + 100))))) == MAX_TRACKS + 100
    too_many = plays(*range(MAX_TRACKS + 1))
    with pytest.raises(FrissonError, match=f"{MAX_TRACKS + 1} different .* --last {MAX_TRACKS}"):
        chosen(too_many)
    assert chosen(too_many, Part(last=MAX_TRACKS))[0] == "1"


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (Part(since=date(2026, 3, 2)), "cdAe"),
        (Part(until=date(2026, 3, 2)), "abcd"),
        (Part(last=2), "aAe"),
        (Part(date(2026, 3, 2), date(2026, 3, 3), last=3), "dAe"),
        (Part(last=99), "abcdAe"),
    ],
)
def test_a_part_is_chosen_by_day_and_by_the_latest_songs(part, expected):
    assert "".join(chosen(plays(*"abcdAe"), part)) == expected


def test_days_with_no_play_are_refused_with_the_studys_own():
    with pytest.raises(FrissonError, match="runs from 2026-03-01 to 2026-03-02"):
        chosen(plays(*"abcd"), Part(since=date(2026, 4, 1)))


def test_the_flags_reach_the_fit(small_study, fit, capsys, tmp_path):
    study = small_study()
    assert fit(study, "--method", "power", "--last", 3)["validation"]["tracks"] == 3
    words = ["fit", study, "--out", tmp_path / "model", "--since"]
    assert "write dates, or use --last" in refusal(main, [*words, "2026-03-01"], capsys)
    assert "expected a date" in refusal(main, [*words, "1/3/26"], capsys)
