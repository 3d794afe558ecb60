"""Simulated losses of OSC datagrams, and what the daemon makes of them."""

import numpy as np

from frisson.eeg.layout import Layout
from frisson.sources.osc.losses import LossRestorer
from rigs import LOOPBACK
from rigs.osc import sample_messages
from rigs.pipeline import osc_daemon


def arriving(samples, share, seed=0):
    return np.random.default_rng([seed, 1]).random(samples) >= share


def inserted_before(rows, rate_hz=256, together=64):
    """How many missing rows come out before each row, which must all come out, in order."""
    counters, rows = {"inferred_losses": 0}, list(map(tuple, rows.tolist()))
    restorer = LossRestorer(Layout(tuple(map(str, range(len(rows[0])))), rate_hz), counters)
    groups = (rows[first : first + together] for first in range(0, len(rows), together))
    out = [row for group in groups for row in restorer.push(group)] + restorer.flush()
    given_rows = set(map(id, rows))
    places = [place for place, row in enumerate(out) if id(row) in given_rows]
    assert [id(out[place]) for place in places] == list(map(id, rows))
    assert counters["inferred_losses"] == len(out) - len(rows)
    return np.diff(places, prepend=-1) - 1


def send(model, rows, arrived, speed=1):
    """The scores and the last status, when only the rows marked in `arrived` get through."""
    receiver, scores, statuses = osc_daemon(model)
    datagrams = sample_messages(rows)
    for number in np.flatnonzero(arrived).tolist():
        receiver.receive(datagrams[number], number / 256 / speed, LOOPBACK)
    return scores, statuses[-1]
