"""Small studies, and commands run in this process."""

import csv

import numpy as np
import pytest

from frisson.eeg.layout import MUSE
from frisson.sources.simulate import SimulatedListener
from frisson_train.cli import main
from rigs import strict_json
from rigs.signals import noise, real_eeg, write_csv
from rigs.studies import MARKUP, REAL_REST_S, REAL_TRACK_S


@pytest.fixture
def command(capsys):
    def command(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return [strict_json(line) for line in capsys.readouterr().out.splitlines()]

    return command


@pytest.fixture
def small_study(tmp_path):
    """Four tracks of simulated noise, in which the liked ones have alpha on the first channel."""

    def write(layout=MUSE, column="rating", values=(1, 5)):
        signal = noise(layout, 80)
        times = np.arange(signal.shape[1]) / layout.rate_hz
        signal[0] += 20 * np.sin(2 * np.pi * 10.3 * times) * (times // 20 % 2)
        write_csv(tmp_path / "a.csv", signal, layout)
        rows = [f"a.csv,{20 * n},20,track {n},{values[n % 2]}\n" for n in range(4)]
        (tmp_path / "trials.csv").write_text(
            f"recording,start,duration,track,{column}\n{''.join(rows)}"
        )
        return tmp_path

    return write


@pytest.fixture
def fit(capsys, tmp_path):
    def fit(study, *flags):
        words = ["fit", study, "--out", tmp_path / "model", "--permutations", 99, "--json", *flags]
        assert main(list(map(str, words))) == 0
        return strict_json(capsys.readouterr().out)

    return fit


@pytest.fixture(scope="session")
def short_study(tmp_path_factory):
    folder, listener = tmp_path_factory.mktemp("short"), SimulatedListener(1, 2)
    ratings = listener.ratings(15)
    write_csv(folder / "a.csv", np.hstack([listener.listen(r, 25).microvolts() for r in ratings]))
    with (folder / "trials.csv").open("w") as file:
        rows = [
            ("a.csv", 25 * n, 25, f"{n} {MARKUP}", r, "simulated") for n, r in enumerate(ratings)
        ]
        header = ("recording", "start", "duration", "track", "rating", "listener")
        csv.writer(file).writerows([header, *rows])
    return folder


@pytest.fixture(scope="session")
def real_study(tmp_path_factory):
    """Real EEG with made-up ratings. Eight tracks are too few to validate, so fitting is quick."""
    folder, rows = tmp_path_factory.mktemp("real"), ["recording,start,duration,kind,track,rating"]
    for number, rating in enumerate((1, 5, 2, 4, 1, 5, 2, 4)):
        write_csv(folder / f"{number}.csv", real_eeg(3 * number + 1)[:, : 40 * 256])
        rows += [
            f"{number}.csv,0,{REAL_REST_S},rest,,",
            f"{number}.csv,{REAL_REST_S},{REAL_TRACK_S},,{number},{rating}",
        ]
    (folder / "trials.csv").write_text("\n".join([*rows, "0.csv,28,12,noise,,"]))
    return folder
