"""`frisson doctor` and `frisson bench`."""

import asyncio
import os
import sys

import pytest

from frisson.api.checks import Advice, Checks
from frisson.cli import main
from frisson.errors import FrissonError
from frisson.settings import Settings
from rigs import free_port, strict_json
from rigs.bluez import FakeBluez
from rigs.bundles import edited_copy
from rigs.processes import BIN, Daemon, refusal, run
from rigs.stepped_daemon import SteppedDaemon


def doctor(*flags, env=None):
    result = run(
        BIN / "frisson", "doctor", "--json", *flags, check=False, env=os.environ | (env or {})
    )
    rows = {row["check"]: (row["result"], row["detail"]) for row in strict_json(result.stdout)}
    assert result.returncode == any(outcome == "failed" for outcome, _ in rows.values())
    return rows


def test_a_healthy_setup(broker, mpd, model, tmp_path_factory):
    remote, state = broker.start().subscribe(), tmp_path_factory.mktemp("state")
    mpd.start()
    flags = [
        "--model",
        model,
        "--mqtt-port",
        broker.port,
        "--mpd-port",
        mpd.port,
        "--state-dir",
        state,
    ]
    with FakeBluez(tmp_path_factory.mktemp("bus")) as bluez, Daemon(*flags, "--record"):
        bluez.start()
        remote.wait_for_availability("online")
        rows = doctor(*flags, "--source", "ble", env=bluez.env)
        assert {name for name, (outcome, _) in rows.items() if outcome != "ok"} == {"headset"}
        assert rows["model"][1] == "composite, validated on a simulated listener"
        assert (
            "no adapter hci7"
            in doctor("--source", "ble", "--ble-adapter", "hci7", env=bluez.env)["bluetooth"][1]
        )
    remote.wait_for_availability("offline")
    assert (
        "systemctl start frisson"
        in doctor("--mqtt-port", broker.port, "--source", "simulate")["broker"][1]
    )


def test_each_failure_has_its_remedy_and_no_secret_shows(model, tmp_path):
    (state := tmp_path / "state" / "listeners" / "default").mkdir(parents=True)
    (state / "listening.db").write_bytes(b"junk" * 999)
    flags = ["--source", "ble", "--ble-device", "00:55:DA:B0:00:01", "--mqtt-username", "someone"]
    flags += [
        "--mqtt-port",
        free_port(),
        "--mpd-port",
        free_port(),
        "--state-dir",
        tmp_path / "state",
    ]
    flags += ["--model", edited_copy(model, tmp_path / "m", reseal=False, window_s=7)]
    secrets = {"FRISSON_MQTT_PASSWORD": "hunter2", "FRISSON_MPD_PASSWORD": "sesame"}
    rows = doctor(*flags, env=secrets)
    remedies = {
        "bluetooth": "systemctl start bluetooth",
        "broker": "check that it runs",
        "player": "mpd_ settings",
        "model": "fit again",
        "disk": "is damaged",
    }
    for check, remedy in remedies.items():
        assert (rows[check][0], remedy in rows[check][1]) == ("failed", True), rows[check]
    plain = run(BIN / "frisson", "doctor", *flags, check=False, env=os.environ | secrets)
    assert "mqtt_password=***" in plain.stdout
    for secret in ("hunter2", "sesame", "00:55", "someone"):
        assert secret not in plain.stdout + plain.stderr
    assert (state / "listening.db").read_bytes() == b"junk" * 999


def test_bench_runs_the_installed_model(model, tmp_path):
    run(BIN / "frisson", "model", "install", model, "--state-dir", tmp_path)
    result = strict_json(run(BIN / "frisson", "bench", "--state-dir", tmp_path, "--json").stdout)
    assert result["method"] == "composite"
    assert result["core_share"] * result["real_time_margin"] == pytest.approx(1, rel=0.02)
    assert "No model" in run(BIN / "frisson", "bench", "--seconds", 1).stdout


def test_bench_counts_the_learner_of_a_listener_who_has_it_on(model, tmp_path, capsys):
    def measured(*flags):
        words = ["bench", "--seconds", "1", "--json", "--state-dir", tmp_path, *flags]
        assert main(list(map(str, words))) == 0
        result = strict_json(capsys.readouterr().out)
        return result["method"], result["learn"]

    with SteppedDaemon(state_dir=tmp_path, learn=True):
        assert measured() == ("learner", True)
    assert measured("--listener", "Guest") == (None, False)
    assert measured("--model", model) == ("composite", False)
    run(BIN / "frisson", "model", "install", model, "--state-dir", tmp_path)
    assert measured() == ("composite", True)


def test_other_systems_are_told_what_works_there(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(Advice, match="frisson scan"):
        asyncio.run(Checks(Settings(source="ble"), {}).bluetooth())
    monkeypatch.setattr(sys, "platform", "win32")
    assert "only frisson-train runs" in refusal(main, ["run", "--source", "simulate"], capsys)


def test_a_running_daemons_source_and_its_players_own_remedy_are_used():
    checks = Checks(Settings(), {"source": "ble", "player_problem": "no bus; log in"})
    with pytest.raises(FrissonError, match="BlueZ does not answer"):
        asyncio.run(checks.bluetooth())
    with pytest.raises(FrissonError, match=r"^no bus; log in$"):
        asyncio.run(checks.player())
