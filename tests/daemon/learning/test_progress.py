"""The evidence and guesses that the page draws. All signals here are simulated."""

import pytest

from frisson.api.history import progress
from frisson.learning.learner import Learner
from frisson.learning.progress import EvidenceTrace
from rigs.state_folders import add_measured, measured
from rigs.stepped_daemon import SteppedDaemon


def test_the_trace_is_what_the_learners_status_said_at_the_time(folder, tmp_path):
    add_measured(folder, 64, effect=0.3)
    learner, evidence, guesses = Learner(), {0: 1.0}, []
    for play in measured(tmp_path):
        if guess := learner.add(play):
            guesses.append((round(guess.baseline + guess.offsets[-1], 2), play.rating))
        status = learner.result().status
        evidence[status["tracks"]] = status["evidence"]
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        drawn = progress(daemon.context)
        daemon.ask("listener", name="guest")
        assert progress(daemon.context) == {"evidence": [], "guesses": []}
    # Ten plays a sitting make blocks of six and four. The next sitting's first play closes those.
    ends = [n for n in range(64) if n % 10 in (0, 6)] + [64]
    expected = [pytest.approx(evidence[n + (n % 10 == 0)], rel=0.006) for n in ends]
    assert drawn["evidence"] == list(zip(ends, expected, strict=True))
    assert next(n for n, value in drawn["evidence"] if value >= 20) == status["detected_at"]
    assert drawn["guesses"] == guesses


def test_a_long_trace_is_thinned_evenly():
    trace = EvidenceTrace()
    for block in range(1, 3001):
        trace = trace.with_block(6 * block, float(block))
        assert len(trace.points) <= 200
    assert trace.points == ((0, 1), *((6 * block, block) for block in range(16, 3001, 16)))
