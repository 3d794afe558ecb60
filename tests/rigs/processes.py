"""Frisson's commands as real processes, and the socket that stands in for systemd."""

import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

from rigs import LOOPBACK, PATIENCE_S, free_port, program, shared, strict_json, wait_until

BIN = Path(sys.executable).parent


def run(*command, check=True, **options):
    result = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=600, **options
    )
    assert not check or result.returncode == 0, result.stdout + result.stderr
    return result


def train(*arguments):
    return run(BIN / "frisson-train", *arguments)


def offline_scores(recording, model):
    lines = train("score", recording, "--model", model, "--json").stdout.splitlines()
    return [strict_json(line) for line in lines]


def planted_study(folder, strength, seed=0):
    """Real Muse EEG with random ratings, and an effect of this strength planted in it."""
    shared("data/muse-background")
    run(
        sys.executable,
        shared("tools/make_study.py"),
        folder,
        "--strength",
        strength,
        "--seed",
        seed,
    )
    return folder / "trials.csv"


def refusal(main, arguments, capsys):
    """The message for a mistake, having checked that it is one line and exit status 2."""
    capsys.readouterr()
    assert main(list(map(str, arguments))) == 2
    output = capsys.readouterr()
    assert output.out == ""
    (line,) = output.err.splitlines()
    return line


def system_calls_of(group):
    """The calls that one of systemd's groups allows."""
    names = run(program("systemd-analyze"), "syscall-filter", group).stdout.splitlines()[1:]
    names = [name.strip() for name in names if not name.strip().startswith("#")]
    return {call for n in names for call in (system_calls_of(n) if n.startswith("@") else [n])}


class Daemon:
    """A real `frisson run`, listening for OSC on a port of its own."""

    def __init__(self, *arguments, env=None, command=(BIN / "frisson",), cwd=None, verb="run"):
        self.osc_port = free_port(socket.SOCK_DGRAM)
        self.process = subprocess.Popen(
            list(map(str, [*command, verb, "--osc-port", self.osc_port, *arguments])),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, **(env or {})},
            cwd=cwd,
        )
        self.lines, self.log = [], []
        self._readers = [
            threading.Thread(target=self._collect, args=pair, daemon=True)
            for pair in ((self.process.stdout, self.lines), (self.process.stderr, self.log))
        ]
        for reader in self._readers:
            reader.start()
        self._sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)

    @staticmethod
    def _collect(pipe, lines):
        with pipe:
            for line in pipe:
                lines.append(line)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.wait()
        self._sender.close()
        assert "Traceback" not in "".join(self.log), "".join(self.log)

    def wait(self):
        status = self.process.wait(PATIENCE_S)
        for reader in self._readers:
            reader.join()
        return status

    def stop(self):
        self.process.terminate()
        return self.wait()

    def wait_for_log(self, text):
        def logged():
            assert self.process.poll() is None, "".join(self.log)
            return any(text in line for line in self.log)

        wait_until(logged, f"{text!r} in the log")

    def send(self, datagram):
        self._sender.sendto(datagram, (LOOPBACK, self.osc_port))

    def payloads(self, topic):
        """What a daemon with no broker has printed."""
        messages = [strict_json(line) for line in list(self.lines)]
        return [message for message in messages if message.pop("topic").endswith(f"/{topic}")]

    def resident_mb(self, field="VmRSS:"):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(field)[1].split()[0]) * 1024 / 1e6

    def peak_resident_mb(self):
        return self.resident_mb("VmHWM:")


class Systemd(socket.socket):
    """The socket on which a service tells systemd how it is."""

    def __init__(self, folder, watchdog_s=60, abstract=True):
        """An abstract socket cannot be reached from another network namespace."""
        super().__init__(socket.AF_UNIX, socket.SOCK_DGRAM)
        address = f"@frisson-test-{os.getpid()}-{folder.name}" if abstract else f"{folder}/notify"
        self.bind(address.replace("@", "\0") if abstract else address)
        self.settimeout(PATIENCE_S)
        self.env = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": str(int(watchdog_s * 1e6))}

    def wait_for(self, message):
        """The messages that came before it."""
        return list(iter(lambda: self.recv(256).decode(), message))
