"""deploy/install.sh, into a scratch root, on a network of its own that has only loopback.

A script stands in for the running systemd. The libraries are linked from the tests' own
environment, but with --thorough pip installs each.
"""

import os
import re
import shutil
import socket
import stat
import sys
import tomllib

import pytest

from rigs import LOOPBACK, ROOT, program, strict_json
from rigs.environments import build_tools, pinned_wheels, python_with_libraries
from rigs.page import Client
from rigs.private_network import private_network
from rigs.processes import Daemon, Systemd, run
from rigs.qr_reader import scanned

# A version called broken fails to start, and so does the page while root.no-page exists.
SYSTEMCTL = """#!/bin/sh
echo "$*" >> "{root}.log"
[ "$1" = restart ] || exit 0
ls "{root}"/opt/frisson/current/lib/*/*/ | grep -cx pylsl >> "{root}.pylsl"
[ ! -e "{root}.no-page" ] || ! grep ^web_port "{root}/etc/frisson/frisson.toml" || exit 1
! grep broken "{root}"/opt/frisson/current/lib/*/*/frisson/__init__.py
"""
# Python without its venv package, until the stand-in for apt has installed that.
PYTHON_WITHOUT_VENV = """#!/bin/sh
[ "$2" != "import ensurepip" ] || exec grep -qs "install -y python3-venv" "{log}"
exec "{python}" "$@"
"""
APT_GET = '#!/bin/sh\necho "$*" >> "{log}"\n'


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


@pytest.fixture(scope="module")
def quickly(built_once, thorough):
    """Variables with which pip needs no network, and seldom has work."""
    return build_tools(built_once, isolated=thorough) | pinned_wheels(built_once, all_=thorough)


@pytest.fixture
def install(tmp_path, monkeypatch):
    program("systemd-sysusers")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.delenv("SUDO_USER", raising=False)
    clone, root = tmp_path / "the clone", tmp_path / "root"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    systemctl = script(tmp_path / "stand-in", SYSTEMCTL.format(root=root))

    def install(*flags, **variables):
        env = os.environ | {"SYSTEMCTL": str(systemctl), "PYTHON": sys.executable, **variables}
        return run(clone / "deploy" / "install.sh", "--root", root, *flags, check=False, env=env)

    with private_network():
        yield install, clone, root


@pytest.fixture
def python(tmp_path, thorough):
    return str(sys.executable if thorough else python_with_libraries(tmp_path, "frisson"))


def test_a_32_bit_system_is_told_what_it_needs(install, tmp_path):
    install, _, root = install
    script(tmp_path / "getconf", "#!/bin/sh\necho 32\n")
    result = install(PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert (result.returncode, "Raspberry Pi OS (64-bit)" in result.stderr) == (2, True)
    assert not root.exists()


def test_a_python_that_apt_cannot_mend_is_named(install, tmp_path):
    install, _, root = install
    script(tmp_path / "apt-get", "#!/bin/sh\nexit 100\n")
    lacking = PYTHON_WITHOUT_VENV.format(python=sys.executable, log=tmp_path / "apt.log")
    python = script(tmp_path / "lacking", lacking)
    result = install(PATH=f"{tmp_path}:{os.environ['PATH']}", PYTHON=str(python))
    assert (result.returncode, "its venv package" in result.stderr) == (2, True)
    assert not root.exists()


@pytest.mark.slow
def test_one_command_and_one_scan_lead_to_a_stored_rating(install, quickly, python, mpd, tmp_path):
    """With no venv package, broker, Bluetooth or headset, and with the page's usual port taken."""
    install, _, root = install
    song, player = mpd.add_song("a.wav", title="First"), mpd.start()
    (root / "etc").mkdir(parents=True)
    shutil.copy(mpd.folder / "mpd.conf", root / "etc")
    script(tmp_path / "apt-get", APT_GET.format(log=tmp_path / "apt.log"))
    lacking = PYTHON_WITHOUT_VENV.format(python=python, log=tmp_path / "apt.log")
    variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    variables["PYTHON"] = str(script(tmp_path / "lacking", lacking))
    with socket.create_server((LOOPBACK, 3747)):
        result = install(**quickly | variables)
    assert result.returncode == 0, result.stderr
    assert f"Found MPD at {LOOPBACK}, port {mpd.port}." in result.stdout
    link = scanned(result.stdout, tmp_path)
    assert f"  {link}" in result.stdout.splitlines()
    host, port, token = re.fullmatch(r"http://(.*):(\d+)/#token=(.*)", link).groups()
    settings = tomllib.loads((root / "etc/frisson/frisson.toml").read_text())
    assert (port, settings["web_host"], "mqtt_host" in settings) == ("3748", "0.0.0.0", False)

    unit = (root / "etc/systemd/system/frisson.service").read_text()
    start = re.search("^ExecStart=(.*)", unit, re.M)[1].split()
    *command, verb, flag, file = (root / w[1:] if w.startswith("/") else w for w in start)
    owner = (root / "var/lib/frisson").stat()
    # It may read anything, since pytest's folders and this Python are closed to the service's user.
    as_the_user = [program("setpriv"), f"--reuid={owner.st_uid}", f"--regid={owner.st_gid}"]
    as_the_user += ["--clear-groups", "--inh-caps=+dac_read_search"]
    as_the_user += ["--ambient-caps=+dac_read_search"]
    with (
        Systemd(tmp_path) as systemd,
        Daemon(flag, file, command=as_the_user + command, verb=verb, env=systemd.env) as daemon,
    ):
        systemd.wait_for("READY=1")
        phone, by_name = Client(int(port), token), {"Host": f"{host}:{port}"}
        assert b"<html" in phone.send("GET", "/", headers=by_name).body
        phone.ask("learn", on=True)
        player.add(song)
        player.play()
        play = phone.status_when(lambda status: status["track"])["track"]["play"]
        phone.ask("rate", rating=4, play=play)
        status = run(root / "usr/local/bin/frisson", "status", "--json").stdout
        assert strict_json(status)["rated_tracks"] == 1
        assert daemon.stop() == 0
    listed = run(*as_the_user, root / "usr/local/bin/frisson", "data", "list", "--json")
    stored = strict_json(listed.stdout)
    assert [(play["title"], play["rating"]) for play in stored["plays"]] == [("First", 4)]


@pytest.mark.slow
def test_install_again_upgrade_roll_back_and_uninstall(install, quickly, python, model):
    (run_installer, clone, root), quickly = install, quickly | {"PYTHON": python}
    settings, state = root / "etc/frisson/frisson.toml", root / "var/lib/frisson"
    source = clone / "daemon" / "frisson" / "__init__.py"
    original = source.read_text()

    def install(*flags):
        return run_installer(*flags, **quickly)

    def frisson(*words):
        return run(root / "usr/local/bin/frisson", *words).stdout.strip()

    def kept():
        files = (path for folder in (settings.parent, state) for path in folder.rglob("*"))
        return {path: path.read_bytes() for path in files if path.is_file()}

    radios = [root / "sys/class/rfkill" / kind for kind in ("bluetooth", "wlan")]
    for radio in radios:
        radio.mkdir(parents=True)
        (radio / "type").write_text(f"{radio.name}\n")
        (radio / "soft").write_text("1\n")
    result = install("--lsl", "--no-page")
    assert result.returncode == 0, result.stderr
    assert [(radio / "soft").read_text() for radio in radios] == ["0\n", "1\n"]
    assert tomllib.loads(settings.read_text()) == {"state_dir": str(state), "source": "ble"}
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
    pip = [root / "opt/frisson/current/bin/python", "-m", "pip"]
    frozen = run(*pip, "freeze", "--exclude", "frisson").stdout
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
    assert again.stdout.endswith("To switch it on: sudo deploy/install.sh --page\n")

    source.write_text(
        original.replace('__version__ = "', '__version__ = "1!').replace('"\n\n#', '+broken"\n\n#')
    )
    failed = install("--no-lsl", "--page")
    assert (failed.returncode, "the old one is back" in failed.stderr) == (2, True)
    assert frisson("--version") == version
    assert root.with_suffix(".log").read_text().count("restart") == 4

    source.write_text(original.replace('__version__ = "', '__version__ = "1!'))
    assert install().returncode == 0
    assert frisson("--version") == version.replace(" ", " 1!")
    # Whether each version that was started had pylsl.
    assert root.with_suffix(".pylsl").read_text().split() == ["1", "1", "0", "1", "1"]
    assert strict_json(frisson("bench", "--json", "--seconds", 1))["method"] == "composite"
    assert (len(list((root / "opt/frisson/releases").iterdir())), kept()) == (1, before)

    # A service that does not start with the page gets its settings back.
    root.with_suffix(".no-page").touch()
    failed = install("--page")
    assert (failed.returncode, "as they were" in failed.stderr, kept()) == (2, True, before)
    root.with_suffix(".no-page").unlink()
    assert ":3747/#token=" in install("--page").stdout
    page = {"web_port": 3747, "web_host": "0.0.0.0"}
    assert tomllib.loads(settings.read_text()) == tomllib.loads(before[settings].decode()) | page
    before = kept()

    assert install("--uninstall").returncode == 0
    left = {path for path in root.rglob("*frisson*") if not path.is_relative_to(state)}
    assert (left, kept()) == ({settings.parent, settings}, before)
    assert install("--uninstall", "--purge").returncode == 0
    assert not list(root.rglob("*frisson*"))
    assert "frisson" not in (root / "etc/passwd").read_text()
