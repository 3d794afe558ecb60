"""`frisson model`. All EEG here is simulated."""

import os
import tempfile
import time
from pathlib import Path

import pytest

from frisson.bundle import load_bundle
from frisson.cli import main
from rigs import ROOT, strict_json
from rigs.bundles import edited_copy
from rigs.processes import refusal
from rigs.state_folders import command
from rigs.stepped_daemon import NOON, SteppedDaemon


def test_install_swaps_a_bad_model_changes_nothing_and_rollback_returns(state, model, capsys):
    began = time.time()
    other = edited_copy(model, state.parent / "other", window_s=5)
    broken = edited_copy(model, state.parent / "broken", reseal=False, window_s=6)
    foreign = edited_copy(
        ROOT / "tests/fixtures/bundle-v1/ar-hmm",
        state.parent / "foreign",
        channels=["A", "B"],
    )
    with SteppedDaemon(state_dir=state) as daemon:

        def in_use():
            assert daemon.wear(5, 20)[-1]["liking"] or daemon.wear(5, 20)[-1]["liking"]
            return daemon.status["model"]["id"]

        for folder in (model, other):
            command(capsys, state, "model", "install", folder)
            assert in_use() == load_bundle(folder).id
        for folder, cause in ((broken, "checksum"), (foreign, "no channel"), (state, "no model")):
            arguments = ["model", "install", folder, "--state-dir", state]
            assert cause in refusal(main, arguments, capsys)
        command(capsys, state, "model", "install", foreign, "--force")
        assert in_use() == load_bundle(other).id
        assert "no channel" in daemon.status["model_problem"]
        listed = strict_json(command(capsys, state, "model", "list", "--json"))
        assert [row["id"] for row in listed if row["in_use"]] == [in_use()]
        os.utime(listed[2]["folder"], (NOON, NOON))
        assert began - 2 <= listed[1]["installed"] <= listed[0]["installed"] <= time.time()
        lines = command(capsys, state, "model", "list").splitlines()
        assert ["in use" in line for line in lines] == [False, True, False]
        assert ("Passed over" in lines[0], lines[2][:16]) == (True, "2026-03-01 12:00")
        for _ in range(2):
            command(capsys, state, "model", "rollback")
        assert (in_use(), daemon.status["model_problem"]) == (load_bundle(model).id, None)
        assert "no earlier" in refusal(main, ["model", "rollback", "--state-dir", state], capsys)


@pytest.mark.skipif(os.geteuid() != 0, reason="it takes root")
def test_what_root_installs_belongs_to_the_daemons_user(model, capsys):
    with tempfile.TemporaryDirectory() as state:
        os.chown(state, 54321, 54321)
        command(capsys, state, "model", "install", model)
        assert {path.stat().st_uid for path in Path(state).rglob("*")} == {54321}


def test_rolling_back_the_only_model_returns_the_score_to_the_learner(model, tmp_path, capsys):
    with SteppedDaemon(state_dir=tmp_path, learn=True) as daemon:
        command(capsys, tmp_path, "model", "install", model)
        assert daemon.status["model"]["method"] == daemon.wear(3, 1)[0]["method"] == "composite"
        assert "Back to the learner" in command(capsys, tmp_path, "model", "rollback")
        assert (daemon.status["model"], daemon.wear(3, 1)[0]["method"]) == (None, "learner")


def test_bench_passes_over_a_damaged_model_and_copes_with_coarse_cpu_time(
    state, model, capsys, monkeypatch
):
    for _ in range(2):
        command(capsys, state, "model", "install", model)
    max(state.glob("listeners/*/models/*/model.json")).write_bytes(b"")
    monkeypatch.setattr(time, "process_time", lambda: 1.0)
    result = strict_json(command(capsys, state, "bench", "--seconds", 1, "--json"))
    assert (result["method"], result["core_share"] > 0) == ("composite", True)
