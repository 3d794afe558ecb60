"""The real data sets were not at hand: these files are simulated, in their documented layouts."""

import h5py
import mne
import numpy as np
import pytest

from frisson_train.cli import main
from frisson_train.readers import read_recording
from frisson_train.study.trials import read_study
from rigs import strict_json
from rigs.processes import refusal

EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()  # noqa: SIM905


def music_eeg(path, seed):
    random = np.random.default_rng(seed)
    songs, ratings = random.normal(0, 5, (20 * 128, 14, 12)), np.repeat([1.0, 3, 5], 4)
    songs += np.sin(2 * np.pi * 10 * np.arange(len(songs)) / 128)[:, None, None] * 2 * ratings
    with h5py.File(path, "w", userblock_size=512) as file:
        file["EEG_Songs"], file["EEG_Rest"] = songs, random.normal(0, 5, (15 * 128, 14))
        file["song_ratings"], file["Fs"] = ratings[:, None], [[128.0]]
        names = [
            file.create_dataset(f"#refs#/{name}", data=np.uint16([[ord(c)] for c in name])).ref
            for name in EPOC
        ]
        file.create_dataset("sensor_info/labels", data=[names], dtype=h5py.ref_dtype)
    return songs, ratings


def openmiir(folder, who, pieces):
    """Each heard piece has its number as the amplitude of 10 Hz at Oz, in µV."""
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    info = mne.create_info([*names, "EXG1", "STI 014"], 512, ["eeg"] * 64 + ["eog", "stim"])
    info["bads"] = ["P8"]
    data = np.random.default_rng(int(who[1:])).normal(0, 2e-6, (66, 512 * (16 * len(pieces) + 8)))
    data[names.index("P8")], data[-1] = 0, 0
    version = folder / "meta" / f"beats.v{1 if who < 'P09' else 2}"
    version.mkdir(parents=True, exist_ok=True)
    cue_s = 1.5 if who < "P09" else 2.5
    for number, piece in enumerate(pieces):
        at = 512 * (16 * number + 2)
        data[-1, [at, at + 256, at + 14 * 512]] = 10 * piece + 1, 1000, 10 * piece + 2
        music = slice(at + 256 + int(512 * cue_s), at + 256 + int(512 * (cue_s + 7)))
        data[names.index("Oz"), music] += (
            1e-6 * piece * np.sin(2 * np.pi * 10 * np.arange(7 * 512) / 512)
        )
        (version / f"{piece}_beats.txt").write_text(f"# offset of cue: {cue_s}\n0.07\n")
    raw = mne.io.RawArray(data, info, first_samp=1000, verbose="error")
    raw.save(folder / f"{who}-raw.fif", verbose="error")


def run(capsys, *words):
    capsys.readouterr()
    assert main(list(map(str, words))) == 0
    return capsys.readouterr().out


def test_music_eeg_from_download_to_the_papers_figures(tmp_path, capsys):
    for number in (1, 2):
        songs, ratings = music_eeg(tmp_path / f"music_listening_experiment_s0{number}.mat", number)
    assert "Bakas" in run(capsys, "import", "music-eeg", tmp_path, "--out", tmp_path / "study")
    rest, *tracks = (t for t in read_study(tmp_path / "study") if t.listener == "s02")
    recording = read_recording(rest.recording)
    assert (rest.kind, rest.duration, recording.layout.channels) == ("rest", 15, tuple(EPOC))
    for trial in tracks:
        song, first = int(trial.track[-2:]) - 1, int(128 * trial.start)
        signal = recording.signal.microvolts()[:, first : first + int(128 * trial.duration)]
        np.testing.assert_allclose(signal.T, songs[..., song], atol=1 / 63)
        assert trial.rating == ratings[song]
    flags = ["--method", "tf", "--protocol", "paper", "--permutations", 99, "--json"]
    result = strict_json(run(capsys, "fit", tmp_path / "study", "--out", tmp_path / "m", *flags))
    assert result["validation"]["balanced_accuracy"] > 0.8
    assert (result["papers"][0]["problem"], result["papers"][0]["paper"]["majority_class"]) == (
        None,
        0.5,
    )


def test_openmiir_from_download_to_the_papers_figures(tmp_path, capsys):
    for who in ("P01", "P09"):
        openmiir(tmp_path, who, [24, 12, 21, 24])
    run(capsys, "import", "openmiir", tmp_path, "--out", study := tmp_path / "study")
    labels = [read_study(study / f"{name}.csv")[1].label for name in ("trials", "group", "piece")]
    assert labels == ["3/4 time", "no lyrics", "piece 12"]
    trials = read_study(study)
    assert [trial.duration for trial in trials] == [6.9, 7.7, 8.3, 6.9] * 2
    for trial in trials[::3]:
        recording = read_recording(trial.recording)
        signal = recording.signal.microvolts()[:, int(512 * trial.start) - 512 :][:, : 2 * 512]
        tone = np.sin(2 * np.pi * 10 * np.arange(512) / 512) / 256
        before, during = signal[recording.layout.find("Oz")].reshape(2, 512) @ tone
        assert (before, during) == pytest.approx((0, int(trial.track[-2:])), abs=1)
        assert signal[recording.layout.find("P8")].std() > 0.5
    flags = [
        "--method",
        "ar-hmm",
        "--protocol",
        "paper",
        "--set",
        "states=3",
        "--set",
        "gaussians=2",
    ]
    output = run(capsys, "fit", study, "--out", tmp_path / "m", "--channels", "Oz,Cz", *flags)
    assert "ar-hmm by its paper's protocol: accuracy" in output


def test_a_bad_download_gets_one_line_and_leaves_nothing(tmp_path, capsys):
    def refused(dataset):
        message = refusal(main, ["import", dataset, tmp_path, "--out", tmp_path / "out"], capsys)
        assert not list((tmp_path / "out").iterdir())
        return message

    assert "give the folder that you downloaded" in refused("music-eeg")
    music_eeg(tmp_path / "music_listening_experiment_s01.mat", 1)
    (tmp_path / "music_listening_experiment_s02.mat").write_text("version https://git-lfs")
    assert "s02.mat: h5py cannot read it" in refused("music-eeg")
    openmiir(tmp_path, "P01", [24])
    (tmp_path / "meta" / "beats.v1" / "24_beats.txt").unlink()
    assert "meta folder" in refused("openmiir")
