"""A whole run in one call, on this thread or on an executor's workers."""

import contextlib
import warnings
from collections.abc import Callable, Mapping
from concurrent import futures
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments
from ._executors import run_jobs, usable_executor, workers_of
from ._fingerprint import fingerprint, name_of
from ._optimizer import MinimizeResult, Optimizer
from ._parameters import Real
from ._space import Space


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

    def argument_of(id: int) -> Any:
        trial = optimizer._trial(id)
        return trial.params if by_name else np.array(trial._fields[0])

    def tell(id: int, value: Any) -> None:
        if _arguments.any_array("minimize: f's value", value).size != 1:
            raise ValueError(f"minimize: f returned {value!r}, but it must return one number")
        optimizer.tell(optimizer._trial(id), value)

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
            optimizer._compiled.run_to_budget(budget, lambda id: tell(id, f(argument_of(id))))
        else:
            run_jobs(
                lambda count: [trial.id for trial in optimizer.claim(count, budget=budget)],
                lambda id: executor.submit(f, argument_of(id)),
                lambda id, result: tell(id, result()),
                workers=lambda: jobs,
                wait_after_error=True,
            )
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
