"""What both commands share: a user's mistake is one line and exit status 2."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from typing import NoReturn

from frisson.errors import FrissonError


class Parser(argparse.ArgumentParser):
    def __init__(self, *args: object, **kwargs: object) -> None:
        # An abbreviation that works today would break on the day a similar flag is added.
        super().__init__(*args, allow_abbrev=False, **kwargs)  # type: ignore[arg-type,misc]

    def error(self, message: str) -> NoReturn:
        raise FrissonError(f"{message}; see `{self.prog} --help`")


def use_one_blas_thread() -> None:
    """Call before numpy loads. On products this small, threads cost more than they save."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def exit_status(program: str, action: Callable[[], None]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks is no reason to stop.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        action()
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Keep the last flush from complaining too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (FrissonError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.filename:
            message = f"{error.filename}: {error.strerror}; check the path and its permissions"
        line = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
        print(f"{program}: error: {line}", file=sys.stderr)
        return 2
    return 0
