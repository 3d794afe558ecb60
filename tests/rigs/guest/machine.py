"""Boots the guest, runs commands in it, and cuts its power."""

import itertools
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from pathlib import Path

from rigs import require, wait_until
from rigs.guest.controller import Controller
from rigs.guest.headset import VirtualMuse

PATIENCE_S = 600


def cache():
    """The folder that `build.sh` filled."""
    folder = Path(os.environ.get("GUEST_CACHE", "/nonexistent")).resolve()
    require((folder / "disk/finished").exists(), "the guest that `make test-vm` builds")
    return folder


def eventually(condition, what, patience_s=180):
    """Like `wait_until`, but slower, since each look runs a command in the guest."""
    return wait_until(condition, what, patience_s, pause_s=0.5)


def _kill_with_this_process(group):
    """A test run may be killed. A kernel that is only told to stop can leave threads spinning."""
    command = ["sh", "-c", f"read never; kill -s KILL -- -{group}"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)


class Guest(ExitStack):
    """A machine with its own copy of `disk`. The host's `share` is its /mnt/host."""

    def __init__(self, disk=None, headset=None):
        super().__init__()
        disk, self._kernel = disk or cache() / "disk/disk.img", cache() / "kernel/linux.uml"
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="guest-")))
        self.disk, self.share = self.folder / "disk.img", self.folder / "share"
        self.share.mkdir()
        subprocess.run(["cp", "--sparse=always", disk, self.disk], check=True)
        self.headset = headset or VirtualMuse()
        self.controller = self._process = None
        self._numbers = itertools.count()
        self.callback(self.cut_power)

    def boot(self, *kernel_options):
        (radio, their_radio), (self._line, their_line) = socket.socketpair(), socket.socketpair()
        lines = their_radio.fileno(), their_line.fileno()
        # Starting a program stalls this kernel, and bluetoothd's socket holds only a second.
        options = f"""mem=512M ubd0={self.disk} root=/dev/ubda hostfs={self.share} quiet
            uml_dir={self.folder} con=null con0=null,fd:1 ssl=null ssl0=fd:{lines[0]}
            ssl1=fd:{lines[1]} sysctl.net.core.rmem_default={2**22}"""
        # The kernel and its processes take turns, which is several times quicker on one core.
        core = str(max(os.sched_getaffinity(0)))
        self._pending = {"booted": (booted := Future())}
        with their_radio, their_line, (self.folder / "console").open("ab") as console:
            self._process = subprocess.Popen(
                ["taskset", "--cpu-list", core, self._kernel, *options.split(), *kernel_options],
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                pass_fds=lines,
                env={"TMPDIR": "/dev/shm", "HOME": str(self.folder)},
                start_new_session=True,
            )
        self._watcher = _kill_with_this_process(group=self._process.pid)
        self.controller = Controller(radio, self.headset)
        self._reader = threading.Thread(target=self._read_statuses, daemon=True)
        self._reader.start()
        assert booted.result(PATIENCE_S) == 0, (self.folder / "console").read_text()
        return self

    def _read_statuses(self):
        with self._line, self._line.makefile() as lines, suppress(ConnectionError):
            for name, status in map(str.split, lines):
                self._pending.pop(name).set_result(int(status))
        for unfinished in list(self._pending.values()):
            unfinished.set_result(None)

    def start(self, script):
        """Starts a bash script as root. Gives its exit status as a future, and its output's path.

        The status is None if the machine stops first.
        """
        name = f"command-{next(self._numbers)}"
        (self.share / name).write_text(script)
        status = self._pending[name] = Future()
        self._line.sendall(f"{name}\n".encode())
        return status, self.share / f"{name}.out"

    def run(self, script, check=True):
        """The script's output and errors, as one text."""
        status, output = self.start(script)
        failed = status.result(PATIENCE_S) != 0
        text = output.read_text(errors="replace")
        assert not (check and failed), f"{script}\n{text}"
        return text

    def host_cpu_s(self):
        """The CPU time of the whole guest, by the host's clock, which is far finer than its own."""
        total = 0
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.getsid(int(process.name)) == self._process.pid:
                    threads = process.glob("task/*/schedstat")
                    total += sum(int(path.read_text().split()[0]) for path in threads)
        return total / 1e9

    def cut_power(self):
        """Loses the page cache. Every write that reached the disk stays, unlike on an SD card."""
        if self._process:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._watcher.kill()
            self._watcher.communicate()
            self._process.wait()
            self._process = None
            self._reader.join()
            self.controller.join()

    def shut_down(self):
        self.start("systemctl poweroff")
        self._process.wait(PATIENCE_S)
        self.cut_power()

    def reboot(self, *kernel_options):
        self.shut_down()
        return self.boot(*kernel_options)

    def keep_disk(self, path):
        """Shuts down, and moves the disk to `path`, for other guests to start from."""
        self.shut_down()
        shutil.move(self.disk, path)
