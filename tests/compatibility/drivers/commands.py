"""Runs `frisson` and `frisson-train` in this process, which saves an interpreter's start."""

import io
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from typing import NamedTuple


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class _Screen(io.StringIO):
    def __init__(self, interrupt_at):
        super().__init__()
        self._interrupt_at = interrupt_at

    def write(self, text):
        written = super().write(text)
        if self._interrupt_at is not None and self._interrupt_at in text:
            raise KeyboardInterrupt
        return written


def call(program, *arguments, interrupt_at=None):
    """Ctrl-C is pressed when the text `interrupt_at` is printed."""
    main = import_module(f"{program.replace('-', '_')}.cli").main
    with redirect_stdout(_Screen(interrupt_at)) as out, redirect_stderr(io.StringIO()) as err:
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:  # --help, --version and a doctor that finds a fault
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def output_of(program, *arguments):
    """What a command prints, having checked that it succeeds."""
    status, out, err = call(program, *arguments)
    assert status == 0, f"`{program} {' '.join(map(str, arguments))}` exits {status}: {err}"
    return out
