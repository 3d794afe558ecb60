"""Writes a simulated listener's study, for trying Frisson without a headset."""

import csv
import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from frisson.eeg.layout import MUSE
from frisson.eeg.samples import Block
from frisson.sources.simulate import TRACK_S, Effect, SimulatedListener
from frisson.state.export import SIMULATED_LISTENER, TABLE_NAME
from frisson_train.progress import progress


def write_study(
    folder: Path, tracks: int, seed: int, strength: float, effect: Effect = "power"
) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    listener = SimulatedListener(seed, strength, effect)
    rows: list[Sequence[object]] = [
        ("recording", "start", "duration", "track", "rating", "listener")
    ]
    for number, rating in enumerate(progress(listener.ratings(tracks), "Simulating", "track"), 1):
        name = f"simulated-{number:02}"
        _write_recording(folder / f"{name}.csv.gz", listener.listen(rating, TRACK_S))
        rows.append((f"{name}.csv.gz", 0, TRACK_S, name, rating, SIMULATED_LISTENER))
    with (folder / TABLE_NAME).open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return folder / TABLE_NAME


def _write_recording(path: Path, signal: Block) -> None:
    table = np.vstack([np.arange(signal.length) / MUSE.rate_hz, signal.microvolts()]).T
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(",".join(("timestamps", *MUSE.channels)) + "\n")
        # In one go, which is several times quicker than `np.savetxt`.
        row = ",".join(["%.4f"] * table.shape[1]) + "\n"
        file.write(row * len(table) % tuple(table.ravel().tolist()))
