"""Real pylsl outlets, in a network namespace that has only loopback."""

import json
import socket
import subprocess
import sys
import time
from importlib.util import find_spec

import numpy as np

from rigs import PATIENCE_S, ROOT, program, require
from rigs.processes import BIN, Daemon


class Network:
    """A network namespace. Nothing in it can reach another machine, or be found from one."""

    def __init__(self):
        require(find_spec("pylsl"), "pylsl")
        private = [program("unshare"), "--map-root-user", "--net"]
        require(subprocess.run([*private, "true"]).returncode == 0, "a private network namespace")
        script = f"{program('ip')} link set lo up && echo up && exec cat"
        self._holder = subprocess.Popen(
            [*private, "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._holder.stdout.readline() == b"up\n"
        self.enter = [program("nsenter"), "--target", str(self._holder.pid), "--user", "--net"]
        self.enter.append("--preserve-credentials")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._holder.communicate(timeout=PATIENCE_S)

    def daemon(self, *arguments, command=(BIN / "frisson",), **options):
        return Daemon("--source", "lsl", *arguments, command=[*self.enter, *command], **options)


class Sender:
    """A process that holds outlets."""

    def __init__(self, network, folder):
        self._samples = folder / f"samples-{id(self)}.npz"
        self.process = subprocess.Popen(
            [*network.enter, sys.executable, "-c", "from rigs import lsl; lsl.serve()"],
            cwd=ROOT / "tests",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def _order(self, verb, **arguments):
        print(json.dumps([verb, arguments]), file=self.process.stdin, flush=True)
        assert self.process.stdout.readline() == "done\n"

    def open(self, name, columns, rate_hz=256, kind="EEG", source_id="", format="float32"):
        """`columns` is a count, or a label, a unit and a type for each."""
        self._order("open", name=name, columns=columns, header=[kind, rate_hz, format, source_id])

    def push(self, name, values, stamps=(), speed=None, chunk=12):
        """Once an inlet has subscribed. `values` is shaped (columns, samples)."""
        np.savez(self._samples, rows=np.transpose(values), stamps=stamps)
        self._order("push", name=name, path=str(self._samples), speed=speed, chunk=chunk)

    def close(self, name):
        self._order("close", name=name)


def serve():
    """A sender's process: it carries out each order on standard input, and answers."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    import pylsl

    outlets, rates = {}, {}

    def open_(name, columns, header):
        kind, rates[name], format_, source_id = header
        count = columns if isinstance(columns, int) else len(columns)
        info = pylsl.StreamInfo(name, kind, count, rates[name], format_, source_id)
        channels = info.desc().append_child("channels")
        for column in [] if isinstance(columns, int) else columns:
            channel = channels.append_child("channel")
            for key, value in zip(("label", "unit", "type"), column, strict=False):
                channel.append_child_value(key, value)
        outlets[name] = pylsl.StreamOutlet(info)

    def push(name, path, speed, chunk):
        with np.load(path) as file:
            rows, stamps = file["rows"], file["stamps"]
        assert outlets[name].wait_for_consumers(PATIENCE_S)
        began = time.monotonic()
        for first in range(0, len(rows), chunk):
            if speed:
                time.sleep(max(0, began + first / rates[name] / speed - time.monotonic()))
            part = slice(first, first + chunk)
            outlets[name].push_chunk(rows[part].tolist(), stamps[part].tolist() or 0.0)

    verbs = {"open": open_, "push": push, "close": lambda name: outlets.pop(name) and None}
    for verb, arguments in map(json.loads, sys.stdin):
        verbs[verb](**arguments)
        print("done", flush=True)
