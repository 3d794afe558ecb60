"""Calls that are shared with forks of this process."""

import multiprocessing
import os
import signal
from functools import partial

import pytest

from frisson.errors import FrissonError
from frisson_train.forked import forked_map
from rigs import PATIENCE_S


def in_both_processes(action):
    """Two calls, of which neither ends until the other has begun."""
    barrier = multiprocessing.get_context("fork").Barrier(2)
    return [lambda: (barrier.wait(PATIENCE_S), action())[1]] * 2


def test_results_come_in_order_however_large():
    calls = [*in_both_processes(os.getpid), *(partial(bytes, 50_000 * n) for n in range(20))]
    first, second, *others = forked_map(calls, 2)
    assert first != second
    assert list(map(len, others)) == [50_000 * n for n in range(20)]
    assert multiprocessing.active_children() == []


def test_a_forks_error_is_raised_and_its_death_is_noticed():
    parent = os.getpid()
    with pytest.raises(ZeroDivisionError):
        list(forked_map(in_both_processes(lambda: 1 / (os.getpid() == parent)), 1))
    dying = in_both_processes(lambda: os.getpid() == parent or signal.raise_signal(signal.SIGKILL))
    with pytest.raises(FrissonError, match="a worker died"):
        list(forked_map(dying, 1))
    assert multiprocessing.active_children() == []
