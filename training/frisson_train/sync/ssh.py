"""Runs `frisson serve-sync` on a host, through the user's own ssh and if need be through sudo."""

import getpass
import re
import shlex
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue

from frisson.api.sync.protocol import GREETING, VERSION
from frisson.errors import FrissonError, shown

SERVICE_STATE = "/var/lib/frisson"
# ssh puts a host's name into the shell commands of its config, so none of the shell's signs pass.
_HOST = re.compile(r"(ssh://)?(\w[\w.@+-]*@)?[\w:\[][\w.:%+\[\]-]*")
_OPTIONS = (
    # A config that is meant for logging in may start tmux, or take ports.
    "RemoteCommand=none",
    "ClearAllForwardings=yes",
    # A dead link ends the sync within a minute.
    "ServerAliveInterval=15",
    "ServerAliveCountMax=4",
)
_PASSWORD_PROMPT = "frisson-sync-password"
# Its arguments are the state folder, and then the command.
_SCRIPT = (
    'state=$1; shift; if [ -w "$state" ] || [ -z "$(ls -d -- "$state" 2>/dev/null)" ]; '
    f'then exec "$@"; fi; exec sudo -S -p {_PASSWORD_PROMPT} -- "$@"'
)
_SSH_FAILED, _NOT_FOUND = 255, 127
_LONGEST_LINE = 4096
_PATIENCE_S = 5


@dataclass(frozen=True)
class Address:
    """How to reach a device's state folder. `program` and `state_dir` are paths on the device."""

    host: str
    program: str = "frisson"
    state_dir: str | None = None
    ssh_config: Path | None = None

    def __post_init__(self) -> None:
        if not _HOST.fullmatch(self.host) or "@-" in self.host:
            raise FrissonError(
                f"{shown(self.host)} is not a host; give a name from your ssh config, USER@HOST "
                "or ssh://USER@HOST:PORT"
            )

    @property
    def command(self) -> list[str]:
        # ssh starts in the home folder, and a quoted ~ would stay as it is.
        program = re.sub("^(~/|(?=-))", "./", self.program)
        state = self.state_dir and re.sub("^~/", "./", self.state_dir)
        serve = [program, "serve-sync", *([f"--state-dir={state}"] if state else [])]
        remote = shlex.join(["sh", "-c", _SCRIPT, "sh", state or SERVICE_STATE, *serve])
        config = ["-F", str(self.ssh_config)] if self.ssh_config else []
        return ["ssh", *config, "-T", *(f"-o{o}" for o in _OPTIONS), "--", self.host, remote]


class Connection:
    """An ssh process whose far end has greeted. ssh asks its own questions on the terminal."""

    def __init__(self, address: Address) -> None:
        self._host, pipe = address.host, subprocess.PIPE
        try:
            self._process = subprocess.Popen(address.command, stdin=pipe, stdout=pipe, stderr=pipe)
        except FileNotFoundError:
            raise FrissonError("there is no ssh command; install OpenSSH's client") from None
        assert self._process.stdin
        assert self._process.stdout
        self.requests, self.answers = self._process.stdin, self._process.stdout
        self._complaints: deque[str] = deque(maxlen=2)
        # sudo's prompts, and then the greeting, or nothing if the far end has gone.
        self._events: SimpleQueue[bytes] = SimpleQueue()
        self._error_reader = threading.Thread(target=self._read_errors, daemon=True)
        self._error_reader.start()
        threading.Thread(target=self._read_greeting, daemon=True).start()
        try:
            self._await_greeting()
        except BaseException:
            self._process.terminate()
            self.close()
            raise

    def _read_greeting(self) -> None:
        line = b""
        with suppress(OSError, ValueError):
            while (line := self.answers.readline(_LONGEST_LINE)) and not line.startswith(GREETING):
                pass  # the login shell's own output
        self._events.put(line)

    def _read_errors(self) -> None:
        errors, line, prompt = self._process.stderr, b"", _PASSWORD_PROMPT.encode()
        assert errors
        with errors:
            # A prompt ends with no line break.
            while byte := errors.read(1):
                line = line[-_LONGEST_LINE:] + byte
                if line.endswith(prompt):
                    self._events.put(prompt)
                    line = b""
                elif byte == b"\n":
                    if text := line.decode(errors="replace").strip():
                        self._complaints.append(text)
                    line = b""

    def _await_greeting(self) -> None:
        question = f"Password for sudo on {self._host}: "
        while (event := self._events.get()) == _PASSWORD_PROMPT.encode():
            self._give_password(question)
            question = "Sorry, try again: "
        if not event:
            raise FrissonError(self._why_not_started())
        if event.strip() != b"%s%d" % (GREETING, VERSION):
            raise FrissonError(f"{self._host} has another version of Frisson; upgrade both ends")
        self._complaints.clear()

    def _give_password(self, question: str) -> None:
        if not sys.stdin.isatty():
            raise FrissonError(
                f"sudo on {self._host} wants a password; run this in a terminal, or let sudo run "
                "`frisson serve-sync` there without one"
            )
        try:
            password = getpass.getpass(question)
        except EOFError:
            raise FrissonError("no password was given") from None
        with suppress(OSError):  # the reader of the greeting will find out too
            self.requests.write(f"{password}\n".encode())
            self.requests.flush()

    def _why_not_started(self) -> str:
        said, host = self.last_words(), self._host
        if self._process.returncode == _SSH_FAILED:
            return f"ssh could not reach {host} ({said}); check that `ssh {host}` works"
        if "invalid choice: 'serve-sync'" in said:
            return f"the Frisson on {host} is too old to sync; upgrade it"
        if self._process.returncode == _NOT_FOUND or "command not found" in said:
            return f"{host}: {said}; install it there, or give Frisson's path with --frisson"
        return f"{host}: {said}"

    def last_words(self) -> str:
        """Close, and return the end of what ssh or the far end wrote to standard error."""
        self.close()
        words = " ".join(self._complaints).replace("frisson: error: ", "")
        return words or "it gave no reason"

    def close(self) -> None:
        with suppress(OSError):
            self.requests.close()
        try:
            self._process.wait(_PATIENCE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        # A ControlPersist master that ssh started may hold the pipe open.
        self._error_reader.join(1)
