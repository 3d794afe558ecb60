import csv

import numpy as np
import pytest
from matplotlib.image import imread

from frisson.eeg.layout import Layout
from frisson.sources.simulate import SimulatedListener
from frisson_train.cli import main
from rigs.signals import write_csv
from rigs.studies import SMALLEST_HMM

FIGURES = {
    "composite": {"distance-correlation", "window", "time-course"},
    "vq": {"sites", "codebook", "codewaves", "time-course"},
    "cfc": {
        "comodulograms",
        "comodulograms-rest",
        "nmi",
        "surrogates",
        "j",
        "icv",
        "spectral",
        "listening-time",
    },
    "tf": {
        "scalp",
        "noise",
        *(f"accuracy-{s}-{r}" for s in ("0-15", "8-15") for r in ("none", "rest", "noise")),
    },
    "ar-hmm": {"confusion", "transitions", "coefficients", "order"},
}
# A formula for a spreadsheet, and broken mathematics for matplotlib.
LABELS = ("=1+1", "$\\frac{$")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, listener = tmp_path_factory.mktemp("study"), SimulatedListener(0, strength=2)
    signal = np.hstack([listener.listen(1 + 4 * (n % 2), 26).microvolts()[1:] for n in range(7)])
    write_csv(folder / "a.csv", signal, Layout(("AF7", "AF8", "my ear"), 256))
    rows = ["recording,start,duration,kind,track,label,day,listener"]
    rows += ["a.csv,160,15,noise,,,2,simulated"]
    for n in range(6):
        rows += [
            f"a.csv,{26 * n},8,rest,,,{n // 2},simulated",
            f"a.csv,{26 * n + 8},16,,{n},{LABELS[n % 2]},{n // 2},simulated",
        ]
    (folder / "trials.csv").write_text("\n".join(rows))
    return folder


@pytest.mark.parametrize(
    "method",
    # The accuracy grid of `tf` is two thousand cross-validations.
    [pytest.param(name, marks=[pytest.mark.only_thorough] * (name == "tf")) for name in FIGURES],
)
def test_every_figure_and_table_is_written_and_marked_simulated(study, tmp_path, capsys, method):
    small = [f"--set={name}={value}" for name, value in SMALLEST_HMM.items() if method == "ar-hmm"]
    small += ["--split=day"] * (method == "tf")  # three folds in place of six
    assert main(["explore", str(study), "--method", method, "--out", str(tmp_path), *small]) == 0
    assert sorted(capsys.readouterr().out.split()) == sorted(map(str, tmp_path.iterdir()))
    names = {path.stem.removeprefix(f"{method}-simulated-") for path in tmp_path.glob("*.png")}
    assert names == FIGURES[method]
    assert all(imread(path).std() > 0.02 for path in tmp_path.glob("*.png"))
    tables = {
        p.stem.split("simulated-")[1]: list(csv.reader(p.read_text("utf-8-sig").splitlines()))
        for p in tmp_path.glob("*.csv")
    }
    assert all(len(rows) > 1 and len(set(map(len, rows))) == 1 for rows in tables.values())
    if method == "tf":
        assert len(tables["accuracy"]) == 1 + 4 * 2 * 3 * 3 * 7 * 4
        assert ["spectrogram", "0-15", "none", "none", "gamma", "qda", "1"] in tables["accuracy"]
    if method == "vq":
        _, *rows = tables["time-course"]
        assert {row[0] for row in rows} == set("012345")
        assert np.mean([float(row[3]) for row in rows]) > 0.6
    if method == "ar-hmm":
        assert tables["confusion"][0] == ["actual", LABELS[1], "'=1+1"]


def test_a_warning_is_given_once(small_study, tmp_path, capsys):
    study = small_study()
    with (study / "trials.csv").open("a") as table:
        table.write("a.csv,500,20,beyond the end,5\n")
    assert main(["explore", str(study), "--out", str(tmp_path / "figures")]) == 0
    assert capsys.readouterr().err.count("line 6") == 1
