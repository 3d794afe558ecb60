"""The example settings, and those that the installer writes from them for a real MPD."""

import os
import re
import socket
import stat
import subprocess
import sys
import tomllib
from contextlib import contextmanager

import pytest

from frisson.settings.loading import load_settings
from rigs import LOOPBACK, ROOT, program, wait_until
from rigs.private_network import private_network
from rigs.processes import run

EXAMPLE = (ROOT / "deploy" / "frisson.example.toml").read_text()
COMMENTED = re.findall(r"^# (\w+ = .*)", EXAMPLE, re.M)
# As Debian's, whose second port is another server's.
STREAM = 'audio_output {\n type "httpd"\n name "a"\n encoder "wave"\n port "8000"\n}\n#port "1"\n'


def test_each_commented_line_of_the_example_can_be_uncommented(tmp_path):
    def load(lines, source="ble"):
        text = EXAMPLE.replace('source = "ble"', f'source = "{source}"')
        for line in lines:
            text = text.replace(f"# {line}", line)
        (tmp_path / "frisson.toml").write_text(text)
        return load_settings({}, tmp_path / "frisson.toml")

    plain = load([])
    assert (plain.broker, plain.web_port, plain.players) == (None, None, [])
    (broker,) = (line for line in COMMENTED if line.startswith("mqtt_host"))
    for line in COMMENTED:
        with_broker = line in EXAMPLE.partition("# With mqtt_host:")[2]
        assert load([line] + [broker] * with_broker) != plain, line
    for source in ("ble", "osc", "lsl"):
        assert load(COMMENTED, source).source == source


@pytest.fixture
def root(tmp_path_factory, monkeypatch):
    """A short path, for the sockets in it."""
    monkeypatch.delenv("SUDO_USER", raising=False)
    root = tmp_path_factory.mktemp("root")
    for folder in ("etc", "run/mpd", "home/pi"):
        (root / folder).mkdir(parents=True)
    with private_network():
        yield root


def write_settings(action, root, *rest):
    script = ROOT / "deploy" / "write_settings.py"
    return run(sys.executable, "-B", script, action, root / "frisson.toml", *rest).stdout


def found(root, config=None):
    """The address in the new settings, and what was said."""
    if config is not None:
        (root / "etc" / "mpd.conf").write_text(config)
    said = write_settings("new", root, root, 0, "true")
    return load_settings({}, root / "frisson.toml").mpd, said


@contextmanager
def running_mpd(root, config, address):
    def listens():
        with socket.socket(socket.AF_UNIX if isinstance(address, str) else socket.AF_INET) as probe:
            return probe.connect_ex(address) == 0

    output = 'zeroconf_enabled "no"\naudio_output {\ntype "null"\nname "none"\n}\n'
    (root / "running.conf").write_text(f"{config}\n{output}")
    command = [program("mpd"), "--no-daemon", root / "running.conf"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as mpd:
        try:
            wait_until(listens, "mpd")
            yield
        finally:
            mpd.kill()


@pytest.mark.parametrize(
    ("config", "address", "words"),
    [
        (None, None, "No MPD"),
        (f'bind_to_address\t"localhost"\n{STREAM}', ("localhost", 6600), "not running"),
        (f'port "6601" # mine\n{STREAM}', ("localhost", 6601), "not running"),
        ('bind_to_address "[::1]:6602"', ("::1", 6602), "not running"),
        ('bind_to_address "/run/a"\nbind_to_address "0.0.0.0:7"', ("localhost", 7), "not running"),
        ('include_optional "mpd.d/*.conf"', ("localhost", 6603), "not running"),
        ('include "/etc/mpd.conf"\npassword "a@read,control"', ("localhost", 6600), "mpd_password"),
        ('bind_to_address "/home/pi/socket"\nbind_to_address "~/socket"', None, "cannot reach"),
        ('bind_to_address "@mpd"\nbind_to_address "192.168.1.9"', None, "cannot reach"),
    ],
)
def test_an_mpd_that_is_not_running_is_found_by_its_settings(config, address, words, root):
    (root / "etc/mpd.d").mkdir()
    (root / "etc/mpd.d/mine.conf").write_text('port "6603"\n')
    written, said = found(root, config)
    assert (written, words in said) == (address, True), said


def test_the_mpd_of_the_user_who_ran_sudo_comes_first(root, monkeypatch):
    monkeypatch.setenv("SUDO_USER", "root")
    (root / "root").mkdir()
    (root / "root" / ".mpdconf").write_text('port "6604"\n')
    assert found(root, "")[0] == ("localhost", 6604)


def test_one_that_runs_beats_a_stale_file_but_volumios_is_left_alone(root):
    with running_mpd(root, f'bind_to_address "{LOOPBACK}"', (LOOPBACK, 6600)):
        stale = 'port "6605"'
        assert found(root, stale) == (("localhost", 6600), "Found MPD at localhost, port 6600.\n")
        (root / "etc/os-release").write_text('ID=debian\nVOLUMIO_VERSION="4.0"\n')
        written, said = found(root)
        assert (written, "Volumio" in said) == (None, True)


def test_a_password_is_named_unless_a_socket_that_the_service_can_reach_needs_none(root):
    path = root / "run/mpd/socket"
    config = f'bind_to_address "{LOOPBACK}"\nbind_to_address "{path}"\n'
    config += 'password "secret@read,control"\nlocal_permissions "read,add,control"'
    with running_mpd(root, config, str(path)):
        assert found(root) == ((str(path), 6600), f"Found MPD at {path}.\n")
        path.parent.chmod(0o750)
        written, said = found(root)
        assert (written, "set mpd_password" in said) == (("localhost", 6600), True)


@pytest.mark.parametrize("last_line", ["", "\n", "\r\n", '\nweb_host = "::"\n'])
def test_switching_the_page_changes_nothing_else(last_line, root):
    path, text = root / "frisson.toml", f'# Mine, é\nmqtt_host = "localhost"{last_line}'
    path.write_text(text)
    os.chown(path, 0, 123)
    path.chmod(0o640)
    with_host = {"web_host": "0.0.0.0"} | tomllib.loads(text)
    for action, port in (("page-on", {"web_port": 3747}), ("page-off", {})) * 2:
        write_settings(action, root)
        assert tomllib.loads(path.read_text()) == with_host | port
    assert path.read_bytes().startswith(text.encode())
    assert (path.stat().st_gid, stat.S_IMODE(path.stat().st_mode)) == (123, 0o640)
