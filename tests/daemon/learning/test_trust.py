"""Whose verdicts count in picks."""

from types import SimpleNamespace

import pytest

from frisson.learning.model import LEARNER
from frisson.learning.trust import trusted_models


@pytest.mark.parametrize("state", ["learning", "detected", "validated", "not_found"])
def test_the_learner_counts_once_it_is_detected(state):
    trusted = trusted_models({"state": state, "bundle": None}, None, None)
    assert trusted == ({LEARNER} if state in ("detected", "validated") else set())


@pytest.mark.parametrize(
    ("validated", "tested", "standing", "counts"),
    [
        (True, None, "undecided", True),
        (True, ("b", "learning"), "undecided", True),
        (True, ("b", "not_found"), "beats_chance", False),
        (True, ("an earlier one", "not_found"), "undecided", True),
        (True, None, "failing", False),
        (False, None, "beats_chance", False),
        (False, ("b", "detected"), "undecided", True),
        (False, ("an earlier one", "detected"), "undecided", False),
    ],
)
def test_a_bundle_counts_if_it_has_passed_either_test(validated, tested, standing, counts):
    bundle = SimpleNamespace(id="b", manifest=SimpleNamespace(validated=validated))
    status = tested and {"state": "learning", "bundle": {"id": tested[0], "state": tested[1]}}
    assert trusted_models(status, bundle, {"standing": standing}) == ({"b"} if counts else set())


@pytest.mark.parametrize(("tested", "trusted"), [("learning", set()), ("detected", {"b"})])
def test_on_a_headset_what_a_simulated_listener_showed_does_not_count(tested, trusted):
    bundle = SimpleNamespace(id="b", manifest=SimpleNamespace(validated=True, simulated=True))
    status = {"state": "validated", "simulated": True, "bundle": {"id": "b", "state": tested}}
    assert trusted_models(status, bundle, None) == {"b", LEARNER}
    assert trusted_models(status, bundle, None, bars_simulated=True) == trusted
