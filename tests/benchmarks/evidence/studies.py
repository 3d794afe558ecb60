"""The studies of the evidence table. Each is written, a seed at a time, into a scratch folder."""

import csv
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from frisson.eeg.layout import MUSE
from rigs import shared

# Random sites get gains of about half of make_study.py's largest.
_RANDOM_STRENGTH = 0.7


class Study(NamedTuple):
    """One column: how to get its table from a folder and a seed, and what is held out."""

    table: Callable[[Path, int], Path]
    split: str
    is_seeded: bool = True
    # Only the order of another column's rows is changed, which few methods can notice.
    is_reordered: bool = False


def _read(table):
    with table.open(newline="") as file:
        return list(csv.DictReader(file))


def _write(table, rows):
    with table.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return table


def _as_published(name, folder, seed):
    return shared(f"data/{name}/trials.csv")


def _shuffled(name, folder, seed):
    source = shared(f"data/{name}").resolve()
    rows = [{**row, "recording": source / row["recording"]} for row in _read(source / "trials.csv")]
    np.random.default_rng(seed).shuffle(rows)
    return _write(folder / "trials.csv", rows)


def _planted(strength, folder, seed, **effects):
    sys.path.append(str(shared("tools")))
    from make_study import make_study

    recordings = sorted(shared("data/muse-background").glob("*.csv.gz"))
    return make_study(recordings, folder, strength, seed, **effects)


def random_effects(random):
    """One to three bands anywhere in 4-48 Hz: on a sensor, a pair, opposed in a pair, or on all."""
    for _ in range(random.integers(1, 4)):
        low, gain = 4 * 8 ** random.random(), random.uniform(0.06, 0.14) * random.choice([-1, 1])
        high = min(48, low * random.uniform(1.4, 2.4))
        left, right = [("AF7", "AF8"), ("TP9", "TP10")][random.integers(2)]
        places = [
            {left: 1},
            {left: 1, right: 1},
            {left: 0.5, right: -0.5},
            dict.fromkeys(MUSE.channels, 1),
        ]
        yield from (
            (name, low, high, gain * share) for name, share in places[random.integers(4)].items()
        )


def _at_random_sites(folder, seed):
    """With the recordings' real days."""
    effects = tuple(random_effects(np.random.default_rng(2000 + seed)))
    table = _planted(_RANDOM_STRENGTH, folder, seed, effects=effects)
    days, rows = (
        [row["day"] for row in _read(shared("data/muse-background/days.csv"))],
        _read(table),
    )
    day_of = dict(zip(dict.fromkeys(row["recording"] for row in rows), days, strict=True))
    return _write(table, [{**row, "day": day_of[row["recording"]]} for row in rows])


STUDIES = {
    "eyes": Study(partial(_as_published, "eyes"), "listener", is_seeded=False),
    "muse-people": Study(partial(_as_published, "muse-people"), "listener", is_seeded=False),
    "epoc-music": Study(partial(_as_published, "epoc-music"), "listener", is_seeded=False),
    "eyes-shuffled": Study(partial(_shuffled, "eyes"), "listener", is_reordered=True),
    "muse-people-shuffled": Study(partial(_shuffled, "muse-people"), "listener", is_reordered=True),
    "untouched": Study(partial(_planted, 0), "track"),
    "planted": Study(partial(_planted, 1), "track"),
    "random-sites": Study(_at_random_sites, "day"),
}
