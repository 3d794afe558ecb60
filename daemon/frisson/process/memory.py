"""Keeps a long-lived process small and quick to start."""

import ctypes
import gc
from contextlib import suppress

_M_ARENA_MAX = -8


def _libc(function: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError, TypeError):  # only glibc has these
        getattr(ctypes.CDLL(None), function)(*arguments)


def begin_starting() -> None:
    """Imports make little garbage, and looking for it takes a tenth of their time."""
    gc.disable()
    # Otherwise each thread gets a heap of its own.
    _libc("mallopt", _M_ARENA_MAX, 1)


def finish_starting() -> None:
    """What is left will live for ever, so later collections need not look at it."""
    gc.collect()
    gc.freeze()
    gc.enable()
    _libc("malloc_trim", 0)
