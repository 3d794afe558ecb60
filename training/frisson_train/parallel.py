"""Spreads work over this machine's cores, or over a Dask cluster."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from frisson.errors import FrissonError
from frisson_train.forked import forked_map

_CONNECT_S = 10
# Enough to keep every worker busy, without holding a whole study's EEG at once.
_TASKS_PER_WORKER = 8

# Whether `parallel_map` forks. Only on Linux are the system's libraries safe in a fork.
_forks = ContextVar("forks", default=False)

T = TypeVar("T")


@contextmanager
def workers(jobs: int = -1, scheduler: str | None = None) -> Iterator[None]:
    """Within this context, `parallel_map` uses so many cores, or this Dask scheduler."""
    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(parallel_config(n_jobs=jobs))
            stack.callback(_forks.reset, _forks.set(sys.platform == "linux"))
        else:
            stack.enter_context(_cluster(scheduler))
            stack.enter_context(parallel_config("dask", n_jobs=-1))
        yield


def _cluster(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise FrissonError("--dask needs the `dask` extra: pip install '.[train,dask]'") from None
    try:
        return Client(scheduler, timeout=_CONNECT_S)
    except (OSError, ValueError) as error:
        raise FrissonError(f"no Dask scheduler at {scheduler} ({error}); check --dask") from None


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    """The items in lists that are just long enough to keep every worker busy."""
    remaining, size = iter(items), _TASKS_PER_WORKER * effective_n_jobs(None)
    while batch := list(islice(remaining, size)):
        yield batch


def parallel_map(function: Callable[..., T], arguments: Iterable[tuple[Any, ...]]) -> Iterator[T]:
    """Call the function with each tuple of arguments. Results are in order, on any workers."""
    if _forks.get() and (jobs := effective_n_jobs(None)) > 1:
        calls = [partial(_alone, function, call) for call in arguments]
        return forked_map(calls, min(jobs, len(calls)) - 1)
    tasks = (delayed(function)(*call) for call in arguments)
    results: Iterator[T] = Parallel(return_as="generator", batch_size=1, max_nbytes=None)(tasks)
    return results


def _alone(function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    """The call, with no workers of its own."""
    with parallel_config(n_jobs=1):
        return function(*arguments)
