"""One scripted scenario gives the stored messages, state and bundle. The listener is simulated.

After a deliberate change of behaviour, read the differences, and then store the new outcome with
`PYTHONPATH=tests python -m compatibility.scenario --store`.
"""

import pytest

from compatibility.scenario.script import run_scenario
from compatibility.scenario.transcript import differences, portable, stored


@pytest.mark.slow
def test_the_scenario_gives_the_stored_transcript(tmp_path):
    lines = list(differences(stored(), portable(run_scenario(tmp_path)), exact=False))
    assert not lines, "\n".join(lines[:40])


@pytest.mark.parametrize(
    ("expected", "found", "passes"),
    [
        ({"liking": 3.141}, {"liking": 3.142, "added": 1}, True),
        ({"liking": 3.141}, {"liking": 3.143}, False),
        ({"liking": 3.0}, {"liking": 3.1}, False),
        ({"liking": 3.0}, {"liking": 3}, False),
        ({"liking": None}, {}, False),
        ({"on": True}, {"on": 1}, False),
        (["Spearman 0.98, p = 0.005."], ["Spearman 0.97, p = 0.005."], True),
        (["Spearman 0.98, p = 0.005."], ["Spearman 0.98, p = 0.050."], False),
        (["Rated 4"], ["Rated 5"], False),
        (["skip"], ["skip", "skip"], False),
    ],
)
def test_only_added_keys_and_rounding_are_no_difference(expected, found, passes):
    assert (not list(differences(expected, found, exact=False))) == passes
    assert list(differences(expected, found, exact=True))
