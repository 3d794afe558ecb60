"""At each step of deploy/install.sh, what a boot would need is on the card.

Scripts stand in for Python and systemd, and note every file before each sync, mv and rm.
"""

import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from rigs import ROOT, program, require
from rigs.processes import run

NOTE = """#!/bin/sh
{{ echo "= ${{0##*/}} $*"; find "$ROOT" ! -type d -printf '%p %i:%T@ %l\\n'; }} >>"$ROOT.steps"
{then}
"""
PYTHON = f"""#!/bin/sh
case "$1 $2" in
"-B -E") exec {sys.executable} -S "$@" ;;
"-m venv") mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
"-m pip") cp "$CLONE/daemon/version" "${{0%/bin/*}}/library" ;;
esac
"""
SYSTEMCTL = """[ "$1" = restart ] || exit 0
[ -z "$CUT" ] || kill -9 $PPID
! grep broken "$ROOT/opt/frisson/current/library"
"""
NEEDED = ("etc/systemd/system/frisson.service", "usr/local/bin/frisson", "etc/frisson/frisson.toml")


class Step(NamedTuple):
    """A command's words; and just before it, each file's identity and each link's target."""

    words: list[str]
    files: dict[Path, str]
    links: dict[Path, str]


def steps_in(log):
    for step in f"\n{log}".split("\n= ")[1:]:
        command, *lines = map(str.split, step.splitlines())
        files = {Path(line[0]): line[1] for line in lines if len(line) == 2}
        yield Step(command, files, {Path(line[0]): line[2] for line in lines if len(line) == 3})


@pytest.fixture
def root(tmp_path):
    return tmp_path / "root"


@pytest.fixture
def install(root, tmp_path):
    require(os.geteuid() == 0, "root")
    program("systemd-sysusers")
    clone, tools = tmp_path / "clone", tmp_path / "tools"
    shutil.copytree(ROOT / "deploy", clone / "deploy")
    for folder in (tools, root, clone / "daemon", clone / "training"):
        folder.mkdir()
    (clone / "pyproject.toml").touch()
    scripts = {name: f'exec {program(name)} "$@"' for name in ("mv", "rm")}
    for name, then in (scripts | {"sync": "", "manager": SYSTEMCTL}).items():
        (tools / name).write_text(NOTE.format(then=then))
    (tools / "python").write_text(PYTHON)
    for tool in tools.iterdir():
        tool.chmod(0o755)
    env = os.environ | {"ROOT": str(root), "CLONE": str(clone), "SUDO_USER": ""}
    env |= {"PATH": f"{tools}:{env['PATH']}", "PYTHON": "python", "SYSTEMCTL": "manager"}

    def install(version, *flags, **variables):
        (clone / "daemon/version").write_text(version)
        shutil.copytree(ROOT / "systemd", clone / "systemd", dirs_exist_ok=True)
        if version == "old":
            (clone / "systemd/frisson-unblock.path").unlink()
        words = clone / "deploy/install.sh", "--root", root, *flags
        return run(*words, check=False, env=env | variables)

    return install


def test_no_cut_leaves_half_a_release_or_an_unsynced_file_in_use(install, root):
    statuses = [install(version).returncode for version in ("old", "broken", "new")]
    assert [*statuses, install("new", "--uninstall").returncode] == [0, 2, 0, 0]
    opt, synced, changed_folders = root / "opt/frisson", set(), set()
    steps = list(steps_in(root.with_suffix(".steps").read_text()))
    for (command, *arguments), files, links in steps:
        paths = [Path(word) for word in arguments if word.startswith("/")]
        finished = {path.parent for path in files if path.match("releases/*/frisson.service")}
        in_use = {
            opt / links[link] for link in (opt / "current", opt / "previous") if link in links
        }
        assert in_use <= finished
        assert {release / "library" for release in finished} <= files.keys()
        for path, identity in files.items():
            # The settings are synced from within Python, before the service is enabled.
            is_needed = path.name != "frisson.toml" or in_use
            if finished & {*path.parents} or (is_needed and str(path).endswith(NEEDED)):
                assert identity in synced, (path, command, arguments)
        if command == "sync":
            everything = "-f" in arguments
            synced |= {files[path] for path in files if everything or path in paths}
            changed_folders -= changed_folders if everything else set(paths)
        elif command == "manager" and "restart" in arguments:
            assert not changed_folders
        elif command == "rm" and "-rf" in arguments:
            assert not any(
                {release, *release.parents} & {*paths} for release in finished | changed_folders
            )
        elif command in ("mv", "rm"):
            changed_folders.add(paths[-1].parent)
    assert not changed_folders
    assert sum("restart" in step.words for step in steps) == 4


@pytest.mark.parametrize("again", ["broken", "broken again"])
def test_a_failed_upgrade_that_was_cut_still_goes_back_with_the_old_units(again, install, root):
    install("old")
    units = sorted((root / "etc/systemd/system").iterdir())
    assert install("broken", CUT="yes").returncode == -9
    assert "the old one is back" in install(again).stderr
    assert (root / "opt/frisson/current/library").read_text() == "old"
    assert sorted((root / "etc/systemd/system").iterdir()) == units
