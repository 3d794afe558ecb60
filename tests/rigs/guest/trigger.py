"""Runs in the guest, and holds it still at a chosen change of a file, for the host to cut it off.

At real-time priority on the one processor, it runs as soon as the writer's system call returns.
"""

import ctypes
import glob
import json
import os
import re
import struct
import sys
from pathlib import Path

CHANGES = {"write": 0x2, "rename": 0x80, "create": 0x100, "delete": 0x200}
_IS_FOLDER = 0x40000000
_HEADER = struct.Struct("iIII")


def changes_under(root):
    """Yields None once it watches, and then each change as text, such as `write /a/b`."""
    libc, folders = ctypes.CDLL(None), {}
    queue = libc.inotify_init()

    def watch(top):
        for folder, _, _ in os.walk(top):
            folders[libc.inotify_add_watch(queue, folder.encode(), sum(CHANGES.values()))] = folder

    watch(root)
    yield None
    while data := os.read(queue, 65536):
        while data:
            number, mask, _, length = _HEADER.unpack_from(data)
            name, data = data[_HEADER.size :][:length], data[_HEADER.size + length :]
            path = f"{folders.get(number)}/{name.rstrip(bytes(1)).decode()}"
            if mask & _IS_FOLDER and mask & CHANGES["create"]:
                watch(path)
            yield from (f"{kind} {path}" for kind, bit in CHANGES.items() if mask & bit)


def holds_anything(pattern):
    return any(os.lstat(path).st_size for path in glob.glob(pattern))  # noqa: PTH207


def main(signals, root, change, count, present, absent):
    Path("/proc/sys/kernel/sched_rt_runtime_us").write_text("-1")
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(50))
    changes = changes_under(root)
    next(changes)
    Path(signals, "armed").touch()
    for seen in filter(re.compile(change).search, changes):
        count -= 1
        if (
            count <= 0
            and all(map(holds_anything, present))
            and not any(map(holds_anything, absent))
        ):
            Path(signals, "seen").write_text(seen)
            Path(signals, "held").touch()
            while True:
                pass


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
