"""Each released `--json` output keeps its keys and their types."""

import shutil
import socket

import pytest

from compatibility.drivers.commands import call, output_of
from compatibility.drivers.headset import simulated_eeg
from compatibility.drivers.recordings import FIXTURES, write_recording, write_study
from compatibility.released import check_shape, released
from rigs import free_port, strict_json
from rigs.ble_headset import BleHeadset
from rigs.bluez import FakeBluez
from rigs.processes import BIN, run

SHAPES = released("json")
DOCTOR = SHAPES.pop("doctor")
BUNDLES = FIXTURES / "bundle-v1"


def printed(program, *arguments):
    return list(map(strict_json, output_of(program, *arguments, "--json").splitlines()))


def scan(folder):
    with FakeBluez(folder).start(BleHeadset("classic")) as bluez:
        result = run(BIN / "frisson", "scan", "--seconds", 0.5, "--json", env=bluez.env)
    return [strict_json(result.stdout)]


def doctor(folder):
    flags = ("--osc-port", free_port(socket.SOCK_DGRAM), "--model", folder / "absent", "--json")
    return [strict_json(call("frisson", "doctor", *flags).out)]


def bench(_folder):
    command = ("frisson", "bench", "--seconds", 1)
    return printed(*command) + printed(*command, "--model", BUNDLES / "power")


def model_list(folder):
    for method in ("power", "tf", "cfc"):
        output_of("frisson", "model", "install", BUNDLES / method, "--state-dir", folder)
    (folder / "listeners/default/models/3/model.json").write_text("damaged")
    return printed("frisson", "model", "list", "--state-dir", folder)


def data_list(folder):
    state = shutil.copytree(FIXTURES / "state-v1", folder / "state")
    return printed("frisson", "data", "list", "--state-dir", state)


def _recording(folder):
    samples = simulated_eeg(3, 24, seed=0)[..., :2].reshape(-1, 2)
    return write_recording(folder / "eeg.csv", samples, ("F3", "F4"))


def inspect(folder):
    return printed("frisson-train", "inspect", _recording(folder))


def score(folder):
    command = ("frisson-train", "score", _recording(folder), "--model")
    return [line for name in ("power", "tf", "cfc") for line in printed(*command, BUNDLES / name)]


def fit(folder):
    flags = "--method composite --preset published --protocol paper --permutations 99"
    flags += " --jobs 1 --no-cache"
    return printed("frisson-train", "fit", write_study(folder), "--out", folder, *flags.split())


OUTPUTS = {
    "frisson scan": scan,
    "frisson doctor": doctor,
    "frisson bench": bench,
    "frisson model list": model_list,
    "frisson data list": data_list,
    "frisson-train inspect": inspect,
    "frisson-train score": score,
    "frisson-train fit": fit,
}


@pytest.mark.parametrize("command", SHAPES)
def test_json_output_keeps_its_keys_and_types(command, tmp_path):
    check_shape(f"{command} --json", SHAPES[command], OUTPUTS[command](tmp_path))


def test_doctor_keeps_its_checks_and_results(tmp_path):
    (rows,) = doctor(tmp_path)
    assert set(DOCTOR["checks"]) - {row["check"] for row in rows} == set()
    assert set(DOCTOR["results"]) - {row["result"] for row in rows} == set()


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ([{"plays": [{"key": 1}]}], r"`.plays\[\].id` is gone"),
        ([{"plays": [{"id": 1}]}], "was string, and is now integer"),
        ([{"plays": [{"id": "a"}, {"id": None}]}], "is now null"),
        ([{"plays": [{"id": "a"}, {}]}], "left out at times"),
    ],
)
def test_a_changed_shape_is_named(values, problem):
    shape = {".plays[].id": "string"}
    check_shape("list", shape, [{"plays": [{"id": "a", "added": 1}]}])
    with pytest.raises(AssertionError, match=problem):
        check_shape("list", shape, values)
