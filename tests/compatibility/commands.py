"""Runs `frisson` and `frisson-train` in this process, which saves an interpreter's start."""

import io
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import NamedTuple


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def call(program, *arguments):
    main = import_module(f"{program.replace('-', '_')}.cli").main
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:  # --help and --version
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def output_of(program, *arguments):
    """What a command prints, having checked that it succeeds."""
    status, out, err = call(program, *arguments)
    assert status == 0, f"`{program} {' '.join(map(str, arguments))}` exits {status}: {err}"
    return out
