"""Keeps a long-lived process small and quick to start."""

import ctypes
import gc
from contextlib import suppress

_M_ARENA_MAX = -8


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


def return_free_memory() -> None:
    _libc("malloc_trim", 0)
