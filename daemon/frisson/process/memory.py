"""Keeps a long-lived process small and quick to start."""

import ctypes
import gc
from contextlib import suppress
from itertools import count

_M_ARENA_MAX = -8
# numpy keeps up to so many freed buffers of each size under this, for ever.
_NUMPY_KEPT, _NUMPY_SMALL_BYTES = 7, 1024
# The sizes are emptied a share at a time, so that no call takes a millisecond.
_SHARES = 16
_turns = count()


def _libc(function: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError, TypeError):  # only glibc has these
        getattr(ctypes.CDLL(None), function)(*arguments)


def begin_starting() -> None:
    """Turn off garbage collection: imports make little, and looking takes a tenth of their time."""
    gc.disable()
    # Otherwise each thread gets a heap of its own.
    _libc("mallopt", _M_ARENA_MAX, 1)


def finish_starting() -> None:
    """Turn collection back on, sparing it the objects that start-up made: they live for ever."""
    gc.collect()
    gc.freeze()
    gc.enable()
    return_free_memory()


def tidy_after_work() -> None:
    """Call after work on arrays that grow with the history, and so pass through every size."""
    import numpy as np

    share = next(_turns) % _SHARES
    if not share and gc.get_freeze_count():
        gc.collect()  # quick once start-up's objects are frozen, and it empties Python's own lists
    for size in range(1 + share, _NUMPY_SMALL_BYTES, _SHARES):
        for buffer in [np.empty(size, np.uint8) for _ in range(_NUMPY_KEPT)]:
            buffer.resize(_NUMPY_SMALL_BYTES, refcheck=False)  # too large to be kept
    return_free_memory()


def return_free_memory() -> None:
    _libc("malloc_trim", 0)
