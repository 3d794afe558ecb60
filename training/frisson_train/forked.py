"""Runs calls in this process and in forks of it, which share its libraries and its data.

A fresh worker takes seconds and 170 MB to load the libraries, and must be sent every argument.
"""

import multiprocessing
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection, wait
from pickle import dumps, loads
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from frisson.errors import FrissonError
from frisson.process.memory import return_free_memory

T = TypeVar("T")


def forked_map(calls: Sequence[Callable[[], T]], forks: int) -> Iterator[T]:
    """Each call's result, in order. Whichever process is free takes the next call."""
    context = multiprocessing.get_context("fork")
    taken = context.Value("q", 0)

    def take() -> int | None:
        with taken.get_lock():
            number: int = taken.value
            taken.value += 1
        return number if number < len(calls) else None

    def work(results: Connection) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its forks
        for pipe in pipes:
            pipe.close()

        def send(message: bytes) -> None:
            try:
                results.send_bytes(message)
            except OSError:
                signal.raise_signal(signal.SIGKILL)  # the parent has died

        # The parent reads only between its own calls. OpenMP's threads do not survive a fork.
        with ThreadPoolExecutor(1) as sender, threadpool_limits(1):
            for number in iter(take, None):
                sender.submit(send, dumps((number, _outcome(calls[number]))))

    pipes: list[Any] = []
    outcomes: dict[int, Any] = {}
    processes = []
    try:
        if forks > 0:
            return_free_memory()  # or each fork would hold it too
        for _ in range(forks):
            ours, theirs = context.Pipe(duplex=False)
            pipes.append(ours)
            with theirs:
                process = context.Process(target=work, args=(theirs,), daemon=True)
                process.start()
            processes.append(process)
        for wanted in range(len(calls)):
            while wanted not in outcomes:
                outcomes |= _received(pipes, 0)
                if wanted in outcomes:
                    break
                if (number := take()) is not None:
                    outcomes[number] = _outcome(calls[number])
                elif pipes:
                    outcomes |= _received(pipes, None)
                else:
                    raise FrissonError("a worker died, perhaps for lack of memory; lower --jobs")
            result, error = outcomes.pop(wanted)
            if error:
                raise error
            yield result
    finally:
        for process in processes:
            process.kill()
            process.join()
        for pipe in pipes:
            pipe.close()


def _outcome(call: Callable[[], T]) -> tuple[Any, Exception | None]:
    try:
        return call(), None
    except Exception as error:
        if multiprocessing.parent_process():
            error.add_note(traceback.format_exc())
        return None, error


def _received(pipes: list[Any], patience_s: float | None) -> dict[int, Any]:
    """All the outcomes that have come, by number. It removes the pipes of forks that ended."""
    outcomes: dict[int, Any] = {}
    while pipes and (ready := wait(pipes, patience_s)):
        patience_s = 0
        for pipe in [pipe for pipe in pipes if pipe in ready]:
            try:
                outcomes.update([loads(pipe.recv_bytes())])
            except (EOFError, OSError):
                pipes.remove(pipe)
                pipe.close()
    return outcomes
