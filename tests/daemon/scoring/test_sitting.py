"""When the daemon's sitting reference forms and ends, on simulated noise."""

import json

import pytest

from frisson.bundle import load_bundle
from frisson.eeg.samples import Block
from frisson.methods.base import Boundary
from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from frisson.scoring.sitting import SittingBoundaries
from rigs import ROOT
from rigs.signals import noise, seconds_of

BUNDLES = ROOT / "tests" / "fixtures" / "bundle-v3"


def track_ends(scorer, tracks, seed=0):
    """The last score of each of so many tracks of 25 s."""
    seconds = enumerate(seconds_of(noise(scorer.layout, 25 * tracks, seed), scorer.layout))
    scored = [scorer.push(second, Conditions(onset=n % 25 == 0)) for n, second in seconds]
    return [second.score["liking"] for second in scored[24::25]]


def scorer_for(method):
    bundle = load_bundle(BUNDLES / method)
    return Scorer(bundle, bundle.manifest.layout)


@pytest.mark.parametrize("method", ["power", "covariance"])
def test_a_stored_bundle_still_gives_its_scores_through_a_sitting(method):
    expected = json.loads((BUNDLES / method / "expected.json").read_text())["track_ends"]
    assert track_ends(scorer_for(method), 10) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(("off_s", "starts_anew"), [(30, False), (65, True)])
def test_a_minute_off_the_head_is_a_new_seating(off_s, starts_anew):
    scorer, fresh = scorer_for("power"), track_ends(scorer_for("power"), 1)
    track_ends(scorer, 1, seed=1)
    for _ in range(off_s):
        scorer.push(Block.missing(0, len(scorer.layout.channels), scorer.layout.rate_hz))
    assert (track_ends(scorer, 1) == fresh) == starts_anew


@pytest.mark.parametrize(("has_player", "expected"), [(True, [0]), (False, [0, 180, 360])])
def test_music_that_no_player_names_is_cut_into_stretches(has_player, expected):
    sitting = SittingBoundaries()
    boundaries = [sitting.before(True, has_player and not time) for time in range(400)]
    assert [n for n, kind in enumerate(boundaries) if kind is Boundary.STRETCH_BEGINS] == expected
