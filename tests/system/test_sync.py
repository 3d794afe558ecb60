"""`frisson-train sync` through a real sshd on loopback. All EEG is simulated."""

import io
import os
import shlex
import shutil
import tempfile
from pathlib import Path

import pytest

from frisson_train.cli import main
from rigs import program, require
from rigs.headset import OscHeadset
from rigs.page import PageDaemon
from rigs.processes import BIN, refusal, run
from rigs.sshd import Sshd
from rigs.state_folders import add_play, command, history, listener_folder

NOBODY = 65534


class Terminal(io.StringIO):
    """What is typed at a terminal."""

    def isatty(self):
        return True


@pytest.fixture(scope="module")
def sshd(tmp_path_factory):
    with Sshd(tmp_path_factory.mktemp("sshd")) as server:
        yield server


def said(capsys, *words):
    capsys.readouterr()
    status = main(list(map(str, words)))
    output = capsys.readouterr()
    assert status == 0, output.err
    return output.out


def recordings(state):
    return {
        path.name: path.read_bytes() for path in listener_folder(state).recordings.glob("*.bdf")
    }


def ratings(state):
    return [(play.track, play.rating) for play in history(state).plays]


@pytest.mark.slow
def test_from_a_running_daemon_through_a_cut_to_an_installed_model(
    sshd, tmp_path, capsys, monkeypatch
):
    state, opened = tmp_path / "it's $(a) state; é", []
    monkeypatch.setattr("webbrowser.open", opened.append)
    copy = tmp_path / "copy"
    flags = ["--ssh-config", sshd.config, "--state-dir", state, "--copy", copy]
    liked = [number % 5 + 1 for number in range(0, 40, 2)]
    with PageDaemon(state, "--record") as daemon:
        headset, client = OscHeadset(daemon), daemon.client
        headset.wear(3, 10)
        for number, rating in enumerate(liked):
            client.announce(f"song {number}")
            headset.wear(rating, 35)
            if number > 1:
                client.ask("rate", rating=rating)
        whole = sum(map(len, recordings(state).values()))

        with sshd.cutting_after(whole // 2):
            assert "broke" in refusal(main, ["sync", "cut", *flags], capsys)
        arrived = recordings(copy)
        assert 5 < len(arrived) < 15
        assert arrived.items() <= recordings(state).items()

        # The daemon is still recording the last track. Only the second half is fetched.
        output = said(capsys, "sync", "pi", *flags, "--no-fit")
        assert float(output.split("(")[1].split()[0]) * 1e6 < 0.65 * whole
        assert "no rating for 2 recorded songs" in output

        headset.wear(liked[-1], 6)
        client.announce(state="stopped")
        client.ask("rate", rating=liked[-1], back=0)  # answered once the recording is closed
        monkeypatch.setattr("sys.stdin", Terminal(f"y\n{liked[1]}\n{liked[0]}\ny\n"))
        fitting = ["--method", "power", "--permutations", 199, "--open"]
        output = said(capsys, "sync", "pi", *flags, *fitting)
        assert "fetched 0 new plays and 1 recording (0." in output
        assert "Sent 2 ratings" in output
        assert recordings(copy) == recordings(state)
        assert ratings(state) == ratings(copy) == [(f"song {n}", r) for n, r in enumerate(liked)]
        assert opened == [(listener_folder(copy).path / "fitted" / "report.html").as_uri()]
        status = client.status_when(lambda status: status["model"], "the model")
        assert f"Installed {status['model']['id']} for default on pi" in output
        assert status["rated_tracks"] == 20

        assert "Erased 0 plays" in command(capsys, state, "data", "erase", "--unrated", "--yes")
        assert ratings(state) == ratings(copy)
        assert daemon.stop() == 0
    assert not list(copy.rglob("page.json"))
    assert copy.stat().st_mode & 0o077 == 0


def test_each_failure_to_start_names_its_cause(sshd, tmp_path, capsys):
    old = tmp_path / "old"
    old.write_text("#!/bin/sh\necho Welcome\necho \"invalid choice: '$1'\" >&2\nexit 2\n")
    old.chmod(0o700)
    for words, cause in (
        (["cut"], "ssh could not reach cut (ssh: connect to host 127.0.0.1"),
        (["pi", "--frisson", tmp_path / "none"], "with --frisson"),
        (["pi", "--frisson", old], "too old"),
        (["pi"], "pi: no daemon has used"),
    ):
        flags = [
            "--ssh-config",
            sshd.config,
            "--state-dir",
            tmp_path / "no",
            "--copy",
            tmp_path / "c",
        ]
        assert cause in refusal(main, ["sync", *words, *flags], capsys)
    assert not (tmp_path / "c").exists()


@pytest.fixture
def service():
    """An sshd whose own view of /etc, /var/lib and /usr/local/bin is that of an installed Pi.

    The state folder is another user's, and sudo wants the password of the user who logs in.
    """
    require(os.geteuid() == 0, "the right to be root")
    program("sudo")
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch)).chmod(0o755)
        state = folder / "lib" / "frisson"
        state.mkdir(0o700, parents=True)
        hashed = run(program("openssl"), "passwd", "-6", "open sesame").stdout.strip()
        path = shlex.quote(os.getenv("PYTHONPATH", ""))
        texts = {
            "passwd": Path("/etc/passwd").read_text() + "pi:x:61000:61000::/:/bin/sh\n",
            "shadow": f"root:*:20000::::::\npi:{hashed}:20000::::::\n",
            "sudoers": "Defaults !fqdn, timestamp_timeout=0, secure_path=/usr/local/bin\n"
            "pi ALL=(root) /usr/local/bin/frisson serve-sync\n",
            "bin/frisson": f"#!/bin/sh\nexport PYTHONPATH={path}\n"
            f'FRISSON_STATE_DIR=/var/lib/frisson exec {BIN}/frisson "$@"\n',
        }
        (folder / "bin").mkdir()
        for name, text in texts.items():
            (folder / name).write_text(text)
            (folder / name).chmod(0o755)
        places = {name: f"/etc/{name}" for name in ("passwd", "shadow", "sudoers")}
        places |= {"bin": "/usr/local/bin", "lib": "/var/lib"}
        mounts = [f"mount --bind {folder / name} {place}" for name, place in places.items()]
        through = [
            program("unshare"),
            "--mount",
            "sh",
            "-ec",
            "; ".join([*mounts, 'exec "$@"']),
            "sh",
        ]
        with Sshd(folder, "pi", through) as server:
            yield server, state


@pytest.mark.slow
def test_the_services_folder_is_reached_through_sudo(service, tmp_path, capsys, monkeypatch):
    sshd, state = service
    add_play(listener_folder(state), "a", 4, recorded=True)
    for path in (state, *state.rglob("*")):
        shutil.chown(path, NOBODY, NOBODY)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    words = ["sync", "pi", "--ssh-config", sshd.config, "--no-fit"]
    monkeypatch.setattr("sys.stdin", io.StringIO())
    assert "sudo on pi wants a password" in refusal(main, words, capsys)

    answers = {"Password for sudo on pi: ": "mistyped", "Sorry, try again: ": "open sesame"}
    monkeypatch.setattr("getpass.getpass", answers.pop)
    monkeypatch.setattr("sys.stdin", Terminal())
    assert "1 new play and 1 recording" in said(capsys, *words)
    assert answers == {}
    assert ratings(tmp_path / "frisson" / "pi") == [("a", 4)]
    assert {path.stat().st_uid for path in state.rglob("*")} == {NOBODY}
