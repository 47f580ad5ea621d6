"""A whole run in one call, on this thread or on an executor's workers."""

import contextlib
import os
import warnings
from collections.abc import Callable, Mapping
from concurrent import futures
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments
from ._fingerprint import fingerprint, name_of
from ._optimizer import MinimizeResult, Optimizer
from ._parameters import Real
from ._space import Space
from ._trial import Trial


def minimize(
    f: Callable[[Any], float | None],
    bounds: ArrayLike | Space,
    *,
    budget: int,
    executor: futures.Executor | None = None,
    jobs: int | None = None,
    **optimizer_options: Any,
) -> MinimizeResult:
    """Minimizes `f`, by evaluating it until there are `budget` trials.

    An exception from `f` or from the executor is passed on. With a journal, the same call then
    resumes the run. The journal is refused for a function of another name, unless `objective_name`
    says that it is the same objective.

    f: returns one number, or None or NaN if the trial failed.
    bounds: the low and high end of each coordinate, as (d, 2); `f` then takes a 1-D array. Or a
        Space; `f` then takes a dict.
    executor: any `concurrent.futures.Executor`. The trials then depend on which ends first.
    jobs: how many evaluations to keep running. Default: as many as the executor has workers.
        Without an executor, more than one job runs on threads.
    optimizer_options: the keywords of `Optimizer`, such as `strategy`, `seed` and `journal`.
    """
    by_name = isinstance(bounds, Space | Mapping)
    space = space_of("minimize", bounds)
    budget = _arguments.integer("minimize: budget", budget, 1)
    executor = usable_executor("minimize", executor)
    jobs = workers_of(executor) if jobs is None else _arguments.integer("minimize: jobs", jobs, 1)

    def argument_of(trial: Trial) -> Any:
        return trial.params if by_name else np.array(trial._fields[0])

    if optimizer_options.get("journal") is not None:
        optimizer_options["_objective"] = name_of(f), fingerprint(f)
    with contextlib.ExitStack() as stack:
        optimizer = stack.enter_context(Optimizer(space, budget=budget, **optimizer_options))
        if {trial.status for trial in optimizer.trials} - {"pending"} == {"failed"}:
            message = "every trial in the journal has failed; retry_failed=True tries them again"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        if executor is None and jobs > 1:
            executor = stack.enter_context(futures.ThreadPoolExecutor(jobs))
        if executor is None:

            def evaluate(id: int) -> None:
                trial = optimizer._trial(id)
                _tell(optimizer, trial, f(argument_of(trial)))

            optimizer._compiled.run_to_budget(budget, evaluate)
        else:
            submit = executor.submit
            _keep_busy(optimizer, budget, jobs, lambda trial: submit(f, argument_of(trial)))
        best, trials = optimizer.best, optimizer.trials
    return MinimizeResult(
        x=np.full(len(space.parameters), np.nan) if best is None else np.array(best._fields[0]),
        fun=np.nan if best is None else best.value,
        points=np.array([trial._fields[0] for trial in trials]),
        values=np.array([trial.value for trial in trials]),
        params=None if best is None else best.params,
        maximize=optimizer._maximize[0],
        target=optimizer._target,
    )


def usable_executor(call: str, executor: Any) -> futures.Executor | None:
    if executor is not None and not hasattr(executor, "shutdown"):
        raise ValueError(f"{call}: executor = {executor!r}, but it must be an Executor")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        return executor.get_executor(pure=False)
    return executor


def space_of(call: str, bounds: Any) -> Space:
    if isinstance(bounds, Space):
        return bounds
    if isinstance(bounds, Mapping):
        return Space(bounds)
    box = _arguments.doubles(f"{call}: bounds", bounds, (2,))
    if box.shape[1] != 2:
        raise ValueError(f"{call}: bounds has shape {box.shape}, but it must be (d, 2)")
    for row, (low, high) in enumerate(box):
        if not (np.isfinite([low, high]).all() and low <= high):
            raise ValueError(f"{call}: row {row} of bounds is ({low}, {high}), which is no range")
    return Space({f"x{j + 1}": Real(low, high) for j, (low, high) in enumerate(box)})


def workers_of(executor: Any) -> int:
    """The standard has no way to ask, so this knows Python's own, mpi4py's and Dask's."""
    if executor is None:
        return 1
    if hasattr(executor, "_client"):
        return max(sum(executor._client.nthreads().values()), 1)
    known = getattr(executor, "_max_workers", None) or getattr(executor, "num_workers", None)
    # A pool of mpi4py that is broken or shut down has none, and only `submit` will say so.
    return max(known, 1) if isinstance(known, int) else os.cpu_count() or 1


def _tell(optimizer: Optimizer, trial: Trial, value: Any) -> None:
    if _arguments.any_array("minimize: f's value", value).size != 1:
        raise ValueError(f"minimize: f returned {value!r}, but it must return one number")
    optimizer.tell(trial, value)


def _keep_busy(
    optimizer: Optimizer, budget: int, jobs: int, start: Callable[[Trial], futures.Future[Any]]
) -> None:
    running: dict[futures.Future[Any], Trial] = {}

    def record(future: futures.Future[Any]) -> None:
        trial = running.pop(future)
        _tell(optimizer, trial, future.result())

    try:
        while True:
            while len(running) < jobs and (claimed := optimizer.claim(1, budget=budget)):
                running[start(claimed[0])] = claimed[0]
            if not running:
                return
            futures.wait(running, return_when=futures.FIRST_COMPLETED)
            for future in [future for future in running if future.done()]:
                record(future)
    except BaseException as error:
        # Work that cannot be called off is worth waiting for, unless the user wants out.
        patient = isinstance(error, Exception)
        for future in [future for future in running if not future.cancel()]:
            if patient or future.done():
                with contextlib.suppress(Exception):
                    record(future)
        raise
