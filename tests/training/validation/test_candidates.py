"""Which of `auto`'s candidates need no margin to be selected."""

import pytest

from frisson.eeg.layout import MUSE
from frisson_train.job import Job
from frisson_train.validation.candidates import search_space_for
from rigs.signals import noise, write_csv

POWER, REFERENCED = "power", "power, against the sitting"
BLEND = "blend of power and covariance, against the sitting"


@pytest.mark.parametrize(
    ("column", "listeners", "flat_tracks", "expected"),
    [
        ("rating", "aaaa", 0, [POWER, REFERENCED]),
        ("label", "aaaa", 0, [BLEND, POWER]),
        ("label", "aabb", 0, [BLEND]),
        ("label", "aabb", 2, [REFERENCED]),
    ],
)
def test_the_defaults_follow_the_target_the_listeners_and_the_sensors(
    tmp_path, column, listeners, flat_tracks, expected
):
    signal = noise(MUSE, 80)
    signal[1, : 20 * 256 * flat_tracks] = 800
    write_csv(tmp_path / "a.csv", signal)
    rows = [f"a.csv,{20 * n},20,{n},{n % 2 + 1},{who}" for n, who in enumerate(listeners)]
    header = f"recording,start,duration,track,{column},listener"
    (tmp_path / "trials.csv").write_text("\n".join([header, *rows]))
    candidates = search_space_for(Job(tmp_path)).candidates
    assert [candidate.label for candidate in candidates if candidate.preferred] == expected
