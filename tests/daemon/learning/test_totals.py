"""The compact table, against a dict."""

import random

from frisson.learning.totals import Totals


def test_it_agrees_with_a_dict_and_a_fork_leaves_it_alone():
    chance, totals, expected = random.Random(0), Totals(), {}
    keys = [chance.randrange(-(2**63), 2**63) for _ in range(2000)]
    for key in chance.choices(keys, k=4000):
        assert totals[key] == expected.get(key, 0)
        totals[key] = expected[key] = complex(chance.randint(-99, 99) / 8, chance.randint(0, 99))
    fork = totals.fork()
    for key in keys:
        fork[key] += 1j
    assert all(totals[key] == expected.get(key, 0) == fork[key] - 1j for key in keys)
