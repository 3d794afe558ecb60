"""Where the commands on this machine find a daemon, and whom each end may trust."""

import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SOCKET_NAME = "daemon.sock"
_LONGEST_PATH = 100
_CREDENTIALS = struct.Struct("iII")


@contextmanager
def addresses(folder: Path) -> Iterator[list[str]]:
    """The socket in a state folder, and on Linux, an abstract one that is named after the folder.

    A daemon with a broker takes the second, since some tools cannot copy a folder that holds
    a socket.
    """
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        path, status = str(folder / SOCKET_NAME), os.fstat(descriptor)
        if sys.platform != "linux":
            yield [path]
            return
        if len(os.fsencode(path)) > _LONGEST_PATH:
            path = f"/proc/self/fd/{descriptor}/{SOCKET_NAME}"
        yield [path, f"\0frisson-{status.st_dev}-{status.st_ino}"]
    finally:
        os.close(descriptor)


def is_trusted(peer: socket.socket, folder: Path) -> bool:
    """Whether the other end is root, this user or the folder's owner."""
    if sys.platform != "linux":
        return True
    # An abstract socket has no mode, so anyone can connect to it or take its name.
    credentials = peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return _CREDENTIALS.unpack(credentials)[1] in (0, os.geteuid(), folder.stat().st_uid)
