"""Each released setting keeps its flag, variable, key, values and default.

`frisson doctor` shows what the daemon would get: its first check lists the settings that differ
from their defaults.
"""

import json
import re
import socket

import pytest

from compatibility.drivers.commands import call, output_of
from compatibility.released import released

SETTINGS = released("settings")


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    """Doctor is interrupted after its first check, and must not try these made-up settings."""
    for method in ("bind", "connect"):
        monkeypatch.setattr(socket.socket, method, lambda *_: pytest.fail("doctor went on"))


def listed(*flags):
    status, out, error = call("frisson", "doctor", *flags, interrupt_at="settings")
    assert status == 130, error
    return dict(re.findall(r"(\w+)=(.*?)(?=, \w+=|$)", out.splitlines()[-1]))


def as_text(value):
    return ",".join(value) if isinstance(value, list) else str(value)


def as_flag(name, value):
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{name.replace('_', '-')}"
    return f"--{name.replace('_', '-')}={as_text(value)}"


def as_file(folder, values):
    lines = (f"{name} = {json.dumps(value)}\n" for name, value in values.items())
    (folder / "frisson.toml").write_text("".join(lines))
    return folder / "frisson.toml"


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_keeps_its_flag_variable_key_and_default(name, tmp_path, monkeypatch):
    setting = SETTINGS[name]
    needs, default = setting.get("needs", {}), setting.get("default")

    def check(route, value, *flags, keys=None):
        found = listed(*flags, "--config", as_file(tmp_path, {**needs, **(keys or {})})).get(name)
        if value == default:
            assert found is None, f"the default of {name} is no longer {default!r}"
        else:
            shown = (str(value), "*" * 10)
            assert found in shown, f"{name} = {value!r} as a {route} gives {found or 'the default'}"

    for value in [*setting["accepts"], *([] if default is None else [default])]:
        check("key", value, keys={name: value})
    value = setting["accepts"][0]
    if setting.get("flag", True):
        check("flag", value, as_flag(name, value))
    monkeypatch.setenv(f"FRISSON_{name.upper()}", as_text(value))
    check("variable", value)


def test_a_setting_with_no_default_has_not_gained_one(monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    entries = re.split(r"\n  (?=--)", output_of("frisson", "run", "--help"))
    with_default = {entry.split()[0].strip(",") for entry in entries if "(default: " in entry}
    assert "--osc-port" in with_default
    unset = (name for name, setting in SETTINGS.items() if "default" not in setting)
    assert [name for name in unset if as_flag(name, True) in with_default] == []


def test_flags_win_over_variables_and_those_over_the_file(tmp_path, monkeypatch):
    values = {"seed": 1, "rest": 1, "cooldown": 1}
    monkeypatch.setenv("FRISSON_CONFIG", str(as_file(tmp_path, values)))
    monkeypatch.setenv("FRISSON_REST", "2")
    monkeypatch.setenv("FRISSON_COOLDOWN", "2")
    assert listed("--cooldown", 3) == {"seed": "1", "rest": "2", "cooldown": "3"}
