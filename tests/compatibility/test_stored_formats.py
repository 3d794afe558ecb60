"""What the release stored is unchanged in tests/fixtures, and opens whole through the commands."""

import hashlib
import json
import shutil
import socket
import zlib

import numpy as np
import pytest
from pythonosc.osc_packet import OscPacket

from compatibility.drivers.commands import output_of
from compatibility.drivers.headset import CHANNELS, simulated_eeg
from compatibility.drivers.recordings import FIXTURES, write_recording, write_study
from compatibility.released import released
from compatibility.scenario.stored_files import read_table
from compatibility.scenario.transcript import differences
from rigs import LOOPBACK

STORED = released("stored")
BUNDLES = [path.removesuffix("/model.json") for path in STORED["sha256"] if "/model.json" in path]


@pytest.fixture
def state(tmp_path):
    return shutil.copytree(FIXTURES / "state-v1", tmp_path / "state")


def test_no_fixture_of_the_release_has_changed():
    def checksum(path):
        return path.exists() and hashlib.sha256(path.read_bytes()).hexdigest()

    checksums = STORED["sha256"]
    assert [path for path in checksums if checksum(FIXTURES / path) != checksums[path]] == []


def noise_of_the_bundles(channels, rate_hz):
    """The 24 s of simulated noise and mains that each expected.json holds the scores of."""
    random, shape = np.random.default_rng(0), (len(channels), 24 * rate_hz)
    times = np.arange(shape[1]) / rate_hz
    mains = 60 * np.sin(2 * np.pi * 50.03 * times) + 40 * np.sin(2 * np.pi * 59.98 * times)
    return (800 + mains + random.normal(0, 8, shape) + random.normal(0, 1, shape).cumsum(axis=1)).T


@pytest.mark.parametrize("name", BUNDLES)
def test_a_released_bundle_installs_and_gives_its_scores(name, tmp_path):
    output_of("frisson", "model", "install", FIXTURES / name, "--state-dir", tmp_path)
    installed = tmp_path / "listeners/default/models/1"
    manifest = json.loads((installed / "model.json").read_text())
    layout = manifest["channels"], manifest["rate_hz"]
    recording = write_recording(tmp_path / "noise.csv", noise_of_the_bundles(*layout), *layout)
    lines = output_of("frisson-train", "score", recording, "--model", installed, "--json")
    scores = list(map(json.loads, lines.splitlines()))
    expected = json.loads((FIXTURES / name / "expected.json").read_text())
    if "likings" in expected:
        assert [s["liking"] for s in scores] == pytest.approx(expected["likings"], abs=0.002)
    else:
        assert scores[-1]["interval"] == pytest.approx(expected["interval"], abs=0.002)


def listed_plays(state):
    """Without the keys that are null, which TOML cannot hold."""
    listed = json.loads(output_of("frisson", "data", "list", "--state-dir", state, "--json"))
    return [{k: v for k, v in play.items() if v is not None} for play in listed["plays"]]


def test_the_released_log_and_its_later_rating_are_listed(state):
    assert list(differences(STORED["plays"], listed_plays(state), exact=False)) == []


def test_the_released_state_folder_is_exported_with_the_released_columns(state, tmp_path):
    export = tmp_path / "export"
    output_of("frisson", "data", "export", export, "--state-dir", state)
    assert list(differences(STORED["trials"], read_table(export / "trials.csv"), exact=False)) == []
    for name, columns in STORED["exported_columns"].items():
        header = (export / name).read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        assert header[: len(columns)] == columns
    for path in state.rglob("*.bdf"):
        assert (export / "recordings" / path.name).read_bytes() == path.read_bytes()


def replayed(path):
    """The recording's samples, as `frisson-train replay` sends them."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        receiver.bind((LOOPBACK, 0))
        receiver.setblocking(False)
        port, rows = receiver.getsockname()[1], []
        output_of("frisson-train", "replay", path, "--osc-port", port, "--speed", 1000)
        while True:
            try:
                messages = [timed.message for timed in OscPacket(receiver.recv(65535)).messages]
            except BlockingIOError:
                break
            rows += [message.params for message in messages if message.address == "/muse/eeg"]
    samples = np.array(rows, "<f4")
    return {
        "samples": len(samples),
        "missing": int(np.isnan(samples).sum()),
        "crc32": zlib.crc32(np.nan_to_num(samples).tobytes()),
    }


@pytest.mark.parametrize("name", STORED["recordings"])
def test_a_released_recording_gives_the_very_same_samples(name):
    (path,) = (FIXTURES / "state-v1").rglob(name)
    assert replayed(path) == STORED["recordings"][name]


@pytest.mark.slow
def test_the_released_study_table_is_fitted_on(tmp_path):
    """Its one rated track is too few for a fit, so twelve more follow its rows."""
    evening = simulated_eeg(4, 391, seed=99).reshape(-1, len(CHANNELS))
    write_recording(tmp_path / "evening.csv", evening)
    table = write_study(tmp_path, (FIXTURES / "trials-v1.csv").read_text(encoding="utf-8"))
    flags = ("--method", "power", "--permutations", 99, "--jobs", 1, "--no-cache", "--json")
    result = json.loads(output_of("frisson-train", "fit", table, "--out", tmp_path, *flags))
    assert (result["validation"]["tracks"], result["simulated"]) == (13, True)
    assert "Étude, no. 3" in (tmp_path / "report.html").read_text(encoding="utf-8")
