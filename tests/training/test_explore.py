import csv

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.signal import hilbert
from tensorpac.methods import modulation_index as tensorpac_index

from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.sources.simulate import SimulatedListener
from frisson_train.cli import main
from frisson_train.explore.comodulogram import Comodulogram
from frisson_train.explore.contrast import consistency, randomisation, separability
from frisson_train.explore.tf import with_noise
from frisson_train.study.excerpts import Excerpt
from rigs.signals import write_csv

FIGURES = {
    "composite": {"distance-correlation", "window"},
    "vq": {"sites", "codebook", "codewaves"},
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
    rows = ["recording,start,duration,kind,track,label,listener", "a.csv,160,15,noise,,,simulated"]
    for n in range(6):
        rows += [
            f"a.csv,{26 * n},8,rest,,,simulated",
            f"a.csv,{26 * n + 8},16,,{n},{LABELS[n % 2]},simulated",
        ]
    (folder / "trials.csv").write_text("\n".join(rows))
    return folder


@pytest.mark.parametrize("method", FIGURES)
def test_every_figure_and_table_is_written_and_marked_simulated(study, tmp_path, capsys, method):
    assert main(["explore", str(study), "--method", method, "--out", str(tmp_path)]) == 0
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
    if method == "ar-hmm":
        assert tables["confusion"][0] == ["actual", LABELS[1], "'=1+1"]


def test_the_comodulogram_agrees_with_tensorpac():
    wave = np.random.default_rng(0).normal(size=128 * 30)
    padded = np.fft.rfft(wave - wave.mean(), 128 * 32)
    offsets = np.abs(np.fft.rfftfreq(128 * 32, 1 / 128) - np.arange(1, 41)[:, None])
    bands = np.fft.irfft(padded * np.cos(np.pi / 2 * offsets) ** 2 * (offsets < 1))
    analytic = hilbert(bands)[:, None, : len(wave)]
    # One phase band at a time: given several, tensorpac pools their bin counts.
    phases = np.angle(analytic)[:, None]
    theirs = np.array([tensorpac_index(phase, np.abs(analytic), 18).ravel() for phase in phases])
    ours = Comodulogram(wave, 128).index()
    np.testing.assert_allclose(np.sqrt(ours), np.sqrt(theirs), atol=5e-4)
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.999


def test_j_and_icv_are_the_papers_equations():
    assert separability(np.array([1.0, 2, 3]), np.array([4.0, 6, 8])) == pytest.approx(16 / 5)
    maps = np.array([[0.4, 0.1], [0.5, 0.2], [0.6, 0.3]])
    assert consistency(maps) == pytest.approx([5, 0])


def test_randomisation_finds_one_planted_cell_among_a_thousand():
    first, second = np.random.default_rng(0).normal(size=(2, 12, 1000))
    first[:, 7] += 4
    assert np.flatnonzero(randomisation(first, second) <= 0.05).tolist() == [7]


def test_added_noise_has_the_stated_ratio_to_the_eeg_and_not_to_the_mains():
    times = np.arange(60 * 256) / 256
    signal = 800 + 10 * np.sin(2 * np.pi * 11.3 * times) + 200 * np.sin(2 * np.pi * 60 * times)
    excerpt = Excerpt(Block.from_microvolts(0, [signal]), 256)
    added = with_noise(excerpt, 10, np.random.default_rng(0)).signal.microvolts() - signal
    assert added.var() == pytest.approx(50 / 10, rel=0.05)
