"""Runs the library's job loop on a `concurrent.futures.Executor`."""

import contextlib
import os
from collections.abc import Callable
from concurrent import futures
from typing import Any

from . import _core


def usable_executor(call: str, executor: Any) -> futures.Executor | None:
    if executor is not None and not hasattr(executor, "shutdown"):
        raise ValueError(f"{call}: executor = {executor!r}, but it must be an Executor")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        return executor.get_executor(pure=False)
    return executor


def workers_of(executor: Any) -> int:
    """The standard has no way to ask, so this knows Python's own, mpi4py's and Dask's."""
    if executor is None:
        return 1
    if hasattr(executor, "_client"):
        return max(sum(executor._client.nthreads().values()), 1)
    known = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    # A pool of mpi4py that is broken or shut down has none, and only `submit` will say so.
    return max(known, 1) if isinstance(known, int) else os.cpu_count() or 1


def run_jobs(
    claim: Callable[[int], list[int]],
    submit: Callable[[int], futures.Future[Any]],
    record: Callable[[int, Callable[[], Any]], None],
    *,
    workers: Callable[[], int],
    wait_after_error: bool,
) -> None:
    """Submits the jobs that `claim` hands out, and passes `record` each with its future's `result`.

    After an exception, the jobs that have succeeded are still recorded. With `wait_after_error`, so
    are those that cannot be cancelled, unless the exception is an interrupt.
    """
    running: dict[futures.Future[Any], int] = {}

    def start(job: int) -> None:
        running[submit(job)] = job

    def collect() -> int:
        futures.wait(running, return_when=futures.FIRST_COMPLETED)
        ended = [future for future in running if future.done()]
        for future in ended:
            record(running.pop(future), future.result)
        return len(ended)

    try:
        _core.run_jobs(claim, start, collect, workers)
    except BaseException as error:
        waits = wait_after_error and isinstance(error, Exception)
        for future in [future for future in running if not future.cancel()]:
            with contextlib.suppress(Exception):
                if (waits or future.done()) and future.exception() is None:
                    record(running[future], future.result)
        raise
