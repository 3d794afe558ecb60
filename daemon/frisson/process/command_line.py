"""What both commands share: a user's mistake is one line and exit status 2."""

import argparse
import io
import os
import sys
from collections.abc import Callable
from typing import NoReturn

from frisson.errors import FrissonError, printable, shown


class Parser(argparse.ArgumentParser):
    """An argument parser that takes no abbreviations, and raises `FrissonError` on a mistake."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        # An abbreviation that works today would break on the day a similar flag is added.
        super().__init__(*args, allow_abbrev=False, **kwargs)  # type: ignore[arg-type,misc]

    def error(self, message: str) -> NoReturn:
        raise FrissonError(f"{message}; see `{self.prog} --help`")


def between(low: float, high: float, whole: bool = True) -> Callable[[str], float]:
    """An argument type for a number in a range."""

    def parse(text: str) -> float:
        try:
            value = float(text)
            if low <= value <= high and (value.is_integer() or not whole):
                return int(value) if whole else value
        except ValueError:
            pass
        kind = "a whole number" if whole else "a number"
        raise argparse.ArgumentTypeError(f"{shown(text)} is not {kind} from {low} to {high}")

    return parse


def use_one_blas_thread() -> None:
    """Call before numpy loads. On products this small, threads cost more than they save."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def exit_status(program: str, action: Callable[[], None]) -> int:
    """Run a command. Returns 0, 2 for a user's mistake, or 130 for Ctrl-C."""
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
        print(f"{program}: error: {printable(message)}", file=sys.stderr)
        return 2
    return 0
