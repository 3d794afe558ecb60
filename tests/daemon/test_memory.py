"""Memory that numpy would keep for ever is given back."""

import ctypes
import platform

import numpy as np

from frisson.process.memory import tidy_after_work
from rigs import require


class MallocInfo(ctypes.Structure):
    _fields_ = (
        ("before", ctypes.c_size_t * 7),
        ("in_use", ctypes.c_size_t),
        ("after", ctypes.c_size_t * 2),
    )


def test_buffers_of_every_small_size_are_freed():
    require(platform.libc_ver()[0] == "glibc", "glibc")
    info = ctypes.CDLL(None).mallinfo2
    info.restype = MallocInfo
    arrays = [np.empty(size, np.uint8) for size in range(1, 1024) for _ in range(7)]
    del arrays
    before = info().in_use
    for _ in range(16):
        tidy_after_work()
    assert before - info().in_use > 3e6
