"""deploy/install.sh, into a scratch root. A script stands in for the running systemd."""

import os
import re
import shutil
import stat
import sys

import pytest

from rigs import ROOT, program, require, strict_json
from rigs.processes import run

# A version called broken fails to start.
SYSTEMCTL = """#!/bin/sh
echo "$*" >> "{root}.log"
[ "$1" != restart ] || ls "{root}"/opt/frisson/current/lib/*/*/ | grep -cx pylsl >> "{root}.pylsl"
[ "$1" != restart ] || ! "{root}/usr/local/bin/frisson" --version | grep broken
"""
# Python, but a new environment starts with the libraries of the current one, except for the two
# that the installer is asked for. pip still resolves them all.
PYTHON_WITH_LIBRARIES = """#!/bin/sh
[ "$1 $2" = "-m venv" ] || exec "{python}" "$@"
set -e
"{python}" "$@" --without-pip
cp -al "{root}/opt/frisson/current/lib/." "$4/lib"
rm -rf "$4"/lib/*/site-packages/frisson* "$4"/lib/*/site-packages/pylsl*
"""


def script(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path


def test_it_passes_shellcheck():
    run(
        program("shellcheck"),
        ROOT / "deploy" / "install.sh",
        ROOT / ".ci" / "run",
        ROOT / "tests/outside/arm_sysroot.sh",
    )


@pytest.fixture
def install(tmp_path):
    require(os.geteuid() == 0, "the right to be root")
    program("systemd-sysusers")
    clone, root = tmp_path / "the clone", tmp_path / "root"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    systemctl = script(tmp_path / "stand-in", SYSTEMCTL.format(root=root))

    def install(*flags, **variables):
        env = os.environ | {"SYSTEMCTL": str(systemctl), "PYTHON": sys.executable, **variables}
        env.pop("PYTHONPATH", None)
        return run(clone / "deploy" / "install.sh", "--root", root, *flags, check=False, env=env)

    return install, clone, root


def test_a_32_bit_system_is_told_what_it_needs(install, tmp_path):
    install, _, root = install
    script(tmp_path / "getconf", "#!/bin/sh\necho 32\n")
    result = install(PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert (result.returncode, "Raspberry Pi OS (64-bit)" in result.stderr) == (2, True)
    assert not root.exists()


@pytest.mark.slow
def test_install_again_upgrade_roll_back_and_uninstall(install, model, tmp_path):
    install, clone, root = install
    settings, state = root / "etc/frisson/frisson.toml", root / "var/lib/frisson"
    source = clone / "daemon" / "frisson" / "__init__.py"
    original = source.read_text()
    python = script(
        tmp_path / "python", PYTHON_WITH_LIBRARIES.format(python=sys.executable, root=root)
    )

    def frisson(*words):
        env = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        return run(root / "usr/local/bin/frisson", *words, env=env).stdout.strip()

    def kept():
        files = (path for folder in (settings.parent, state) for path in folder.rglob("*"))
        return {path: path.read_bytes() for path in files if path.is_file()}

    result = install("--lsl")
    assert result.returncode == 0, result.stderr
    (user,) = (line for line in (root / "etc/passwd").read_text().splitlines() if "frisson" in line)
    assert (state.stat().st_uid, stat.S_IMODE(state.stat().st_mode)) == (
        int(user.split(":")[2]),
        0o700,
    )
    assert stat.S_IMODE((root / "etc/frisson/mqtt-password").stat().st_mode) == 0o600
    assert (root / "etc/systemd/system/multi-user.target.wants/frisson.service").is_symlink()
    unit = (root / "etc/systemd/system/frisson.service").read_text()
    assert [
        path for path in re.findall(r"/(?:opt|etc)/\S+", unit) if not (root / path[1:]).exists()
    ] == []
    frozen = run(root / "opt/frisson/current/bin/pip", "freeze", "--exclude", "frisson").stdout
    assert set(frozen.splitlines()) <= set(
        (clone / "deploy/constraints.txt").read_text().splitlines()
    )

    # pytest's own folders are closed to the service's user.
    os.chown(state, 0, 0)
    frisson("model", "install", model)
    settings.write_text(settings.read_text() + 'id = "mine"\n')
    before, version = kept(), frisson("--version")
    again = install()
    assert (again.returncode, "libraries" in again.stdout) == (0, False)

    source.write_text(
        original.replace('__version__ = "', '__version__ = "1!').replace('"\n\n#', '+broken"\n\n#')
    )
    failed = install("--no-lsl", PYTHON=str(python))
    assert (failed.returncode, "the old one is back" in failed.stderr) == (2, True)
    assert frisson("--version") == version
    assert root.with_suffix(".log").read_text().count("restart") == 4

    source.write_text(original.replace('__version__ = "', '__version__ = "1!'))
    assert install(PYTHON=str(python)).returncode == 0
    assert frisson("--version") == version.replace(" ", " 1!")
    # Whether each version that was started had pylsl.
    assert root.with_suffix(".pylsl").read_text().split() == ["1", "1", "0", "1", "1"]
    assert strict_json(frisson("bench", "--json", "--seconds", 1))["method"] == "composite"
    assert (len(list((root / "opt/frisson/releases").iterdir())), kept()) == (1, before)

    assert install("--uninstall").returncode == 0
    left = {path for path in root.rglob("*frisson*") if not path.is_relative_to(state)}
    assert (left, kept()) == ({settings.parent, settings}, before)
    assert install("--uninstall", "--purge").returncode == 0
    assert not list(root.rglob("*frisson*"))
    assert "frisson" not in (root / "etc/passwd").read_text()
