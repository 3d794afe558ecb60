"""A real sshd on loopback, with keys and configs of its own, and a relay that cuts the link."""

import getpass
import os
import socket
import subprocess
import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from rigs import LOOPBACK, free_port, program, wait_for_server
from rigs.processes import BIN, run


class Sshd(ExitStack):
    """`ssh -F config pi` reaches it, and `cut` reaches it through the relay.

    `through` is a command that sshd is started by.
    """

    def __init__(self, folder, user=None, through=()):
        super().__init__()
        self._port, self._relay_port = free_port(), free_port()
        for key in ("host", "user"):
            run(program("ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", folder / key)
        (folder / "known_hosts").write_text(f"device {(folder / 'host.pub').read_text()}")
        variables = {"PATH": f"{BIN}:{os.defpath}", "PYTHONPATH": os.getenv("PYTHONPATH", "")}
        server = [
            f"ListenAddress {LOOPBACK}:{self._port}",
            f"HostKey {folder}/host",
            f"AuthorizedKeysFile {folder}/user.pub",
            "SetEnv " + " ".join(f'"{name}={value}"' for name, value in variables.items()),
            *("PidFile none", "StrictModes no", "PasswordAuthentication no"),
        ]
        client = [
            *("Host cut", f"Port {self._relay_port}"),
            *("Host *", f"HostName {LOOPBACK}", f"Port {self._port}", "HostKeyAlias device"),
            f"User {user or getpass.getuser()}",
            f"IdentityFile {folder}/user",
            f"UserKnownHostsFile {folder}/known_hosts",
            *("IdentityAgent none", "BatchMode yes", "KexAlgorithms curve25519-sha256"),
            # As people have them, for logging in.
            *("RequestTTY force", "RemoteCommand tmux attach"),
        ]
        (folder / "sshd_config").write_text("\n".join(server) + "\n")
        self.config = folder / "ssh_config"
        self.config.write_text("\n".join(client) + "\n")
        if os.geteuid() == 0:
            Path("/run/sshd").mkdir(exist_ok=True)
        command = [
            *through,
            program("sshd"),
            "-D",
            "-E",
            folder / "log",
            "-f",
            folder / "sshd_config",
        ]
        process = self.enter_context(subprocess.Popen(command))
        self.callback(process.terminate)
        wait_for_server(process, self._port)

    @contextmanager
    def cutting_after(self, size):
        """Meanwhile the host `cut` takes one connection, and drops it after so many bytes down."""

        def carry(source, target, left):
            with suppress(OSError):
                while left and (data := source.recv(min(left, 2**14))):
                    target.sendall(data)
                    left -= len(data)
            with suppress(OSError):
                target.shutdown(socket.SHUT_RDWR)

        def relay():
            with (
                closing(listener.accept()[0]) as near,
                socket.create_connection((LOOPBACK, self._port)) as far,
            ):
                upward = threading.Thread(target=carry, args=(near, far, 2**40))
                upward.start()
                carry(far, near, size)
                upward.join()

        with socket.create_server((LOOPBACK, self._relay_port)) as listener:
            threading.Thread(target=relay, daemon=True).start()
            yield
