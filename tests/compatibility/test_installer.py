"""The installer keeps its released options and paths."""

import os

import pytest

from compatibility.released import released
from rigs import ROOT, program, require
from rigs.processes import run

INSTALLER = released("installer")
SCRIPT = ROOT / "deploy" / "install.sh"


@pytest.mark.parametrize("option", INSTALLER["options"])
def test_an_option_is_still_taken(option, tmp_path):
    """Options are read in order, and --help ends the run."""
    run(SCRIPT, *option.replace("DIR", "scratch").split(), "--help", cwd=tmp_path)


def test_an_unknown_option_exits_with_2():
    assert run(SCRIPT, "--unheard-of", "--help", check=False).returncode == 2


def test_the_unit_and_the_files_for_users_keep_their_paths():
    unit = (ROOT / "systemd" / "frisson.service").read_text().splitlines()
    assert [line for line in INSTALLER["unit"] if line not in unit] == []
    assert [path for path in INSTALLER["in_the_clone"] if not (ROOT / path).exists()] == []


def test_it_finds_all_that_the_release_installed(tmp_path):
    require(os.geteuid() == 0, "the right to be root")
    program("systemctl")
    paths = INSTALLER["program"] + INSTALLER["data"]
    for path in paths:
        (tmp_path / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path[1:]).write_text("[Install]\nWantedBy=multi-user.target\n")

    def left_by(*options):
        run(SCRIPT, "--root", tmp_path, *options)
        return [path for path in paths if (tmp_path / path[1:]).exists()]

    assert left_by("--uninstall") == INSTALLER["data"]
    assert left_by("--uninstall", "--purge") == []
