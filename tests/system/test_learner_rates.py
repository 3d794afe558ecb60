"""The learner's rates of detection, on real Muse EEG and on signals simulated from it.

`make bench-learning` measures them with many more listeners.
"""

import pytest
from scipy.stats import binom

from rigs.histories import KINDS, history, random_effect
from rigs.observations import learned
from rigs.simulated_listeners import NULL_WORLDS, Listener

pytestmark = pytest.mark.slow


def detected(plays):
    return learned(plays).test.detected_at is not None


@pytest.mark.parametrize("kind", KINDS)
def test_real_eeg_with_random_ratings_is_seldom_detected(kind):
    assert sum(detected(history(kind, 0, seed)) for seed in range(60)) <= 3


@pytest.mark.parametrize("world", NULL_WORLDS)
def test_a_listener_with_no_effect_is_seldom_detected(world):
    """This catches a leak, which gives a rate of 20 % or more, and not a rate a little over 5 %."""
    listeners = 50
    found = sum(detected(Listener(seed).plays(world, 300)) for seed in range(listeners))
    assert found <= binom.ppf(0.95, listeners, 0.05)


@pytest.mark.parametrize(("effect", "tracks"), [("named", 130), ("bands", 280)])
def test_four_in_five_listeners_with_an_r_of_a_half_are_detected_in_time(effect, tracks):
    listeners = (Listener(seed, 0.5, effect) for seed in range(50))
    assert sum(detected(listener.plays("independent", tracks)) for listener in listeners) >= 40


@pytest.mark.parametrize("effects", [None, random_effect(0)], ids=["the tool's own", "another"])
def test_an_effect_planted_in_real_eeg_is_detected_within_70_tracks(effects):
    assert detected(history("independent", 0.8, 0, effects)[:70])
