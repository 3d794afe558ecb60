"""Spreads work over this machine's cores, or over a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config

from frisson.errors import FrissonError

_CONNECT_S = 10
# Enough to keep every worker busy, without holding a whole study's EEG at once.
_TASKS_PER_WORKER = 8

T = TypeVar("T")


@contextmanager
def workers(jobs: int = -1, scheduler: str | None = None) -> Iterator[None]:
    """Within this context, `parallel_map` uses so many cores, or this Dask scheduler."""
    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(parallel_config(n_jobs=jobs))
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
    tasks = (delayed(function)(*call) for call in arguments)
    results: Iterator[T] = Parallel(return_as="generator", batch_size=1, max_nbytes=None)(tasks)
    return results
