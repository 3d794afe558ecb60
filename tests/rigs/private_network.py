"""A network namespace for a test that must stay the real root, as the installer's do."""

import ctypes
import os
from contextlib import contextmanager
from pathlib import Path

from rigs import program, require
from rigs.processes import run

_CLONE_NEWNET = 0x40000000


def ip(*commands):
    run(program("ip"), "-batch", "-", input="\n".join(commands) + "\n")


@contextmanager
def private_network():
    """Meanwhile this thread, and all that it starts, has only a loopback of its own."""
    require(os.geteuid() == 0, "the right to be root")
    libc = ctypes.CDLL(None)
    with Path("/proc/thread-self/ns/net").open() as original:
        require(libc.unshare(_CLONE_NEWNET) == 0, "a private network namespace")
        try:
            ip("link set lo up")
            yield
        finally:
            assert libc.setns(original.fileno(), _CLONE_NEWNET) == 0
