"""The released commands keep their arguments, defaults and exit statuses."""

import argparse
import socket
from pathlib import Path
from unittest.mock import patch

import pytest

from compatibility.drivers.commands import call, output_of
from compatibility.drivers.headset import CHANNELS, simulated_eeg
from compatibility.drivers.recordings import FIXTURES, write_recording
from compatibility.released import released
from rigs import free_port

COMMANDS = released("commands")
METHOD_OPTIONS = COMMANDS.pop("--set")
EXIT_STATUSES = COMMANDS.pop("exit statuses")


def parser_of(command):
    """The parser that answers `COMMAND --help`, however and whenever it is built."""
    with patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        output_of(*command.split(), "--help")
    return print_help.call_args.args[0]


def arguments_of(parser):
    """By each spelling of a flag, and by `1`, `2` and so on for the positional ones."""
    positional = [action for action in parser._actions if not action.option_strings]
    flags = {flag: action for action in parser._actions for flag in action.option_strings}
    return {**{str(n): action for n, action in enumerate(positional, 1)}, **flags}


def is_accepted(action, value):
    try:
        parsed = (action.type or str)(str(value))
    except (argparse.ArgumentTypeError, ValueError):
        return False
    if action.choices is not None and parsed not in action.choices:
        return False
    return isinstance(value, str) or parsed == value


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_arguments(command):
    was, now = COMMANDS[command], arguments_of(parser_of(command))
    switches, with_values = was.get("switches", []), was.get("with_values", [])
    problems = [f"{name} is gone" for name in (*switches, *with_values) if name not in now]
    for name, action in now.items():
        if name in switches and action.nargs not in (0, "?"):
            problems.append(f"{name} now needs a value")
        if name in with_values and action.nargs == 0:
            problems.append(f"{name} no longer takes a value")
        if action.required and name not in was.get("required", []):
            problems.append(f"{name} is now required")
        accepted = was.get("accepts", {}).get(name, [])
        problems += [f"{name} refuses {v!r}" for v in accepted if not is_accepted(action, v)]
        default = str(action.default) if isinstance(action.default, Path) else action.default
        if default != (was_default := was.get("defaults", {}).get(name, default)):
            problems.append(f"the default of {name} was {was_default!r}, and is {default!r}")
    assert not problems, f"`{command}`: {'; '.join(problems)}"


@pytest.fixture(scope="module")
def two_tracks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_recording(folder / "eeg.csv", simulated_eeg(3, 30, seed=0).reshape(-1, len(CHANNELS)))
    rows = "recording,start,duration,track,rating\neeg.csv,0,15,a,1\neeg.csv,15,15,b,5\n"
    (folder / "trials.csv").write_text(rows)
    return folder


@pytest.mark.parametrize("method", METHOD_OPTIONS)
def test_a_method_keeps_its_options(method, two_tracks, tmp_path):
    """An unknown last option stops the fit. Only the first mistake is reported."""
    options = METHOD_OPTIONS[method]
    for turn in range(max(map(len, options.values()))):
        flags = [f"--set={name}={values[turn % len(values)]}" for name, values in options.items()]
        flags += ["--set=unheard_of=1", "--method", method, "--jobs", 1, "--no-cache"]
        status, _, error = call("frisson-train", "fit", two_tracks, "--out", tmp_path, *flags)
        assert (status, "unheard_of" in error) == (2, True), f"{method} with {flags}: {error}"


@pytest.mark.parametrize("case", EXIT_STATUSES)
def test_an_exit_status_keeps_its_meaning(case, tmp_path):
    expected = EXIT_STATUSES[case]
    places = {"empty": tmp_path, "fixtures": FIXTURES, "port": free_port(socket.SOCK_DGRAM)}
    words = [word.format(**places) for word in expected["command"].split()]
    status, _, error = call(*words, interrupt_at="" if "Ctrl-C" in case else None)
    assert status == expected["status"], f"{case}: {error}"
    assert len(error.splitlines()) == (status == 2)
