"""Compares strategies over problems and seeds, as `bogeo study` does."""

import contextlib
import functools
import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent import futures
from typing import Any

from . import _arguments, _core, _devices
from ._executors import run_jobs, usable_executor, workers_of
from ._reported import Path, Reported, _path
from ._study_plan import Plan, Problem, Strategy, named, perform, settings_of

Row = dict[str, Any]


class StudyResult(Reported):
    """What `study` found. It shows as the report in a notebook. In the rows, an empty cell is NaN
    or empty text."""

    def __init__(self, core: _core.StudyResult) -> None:
        self._core = core

    @functools.cached_property
    def summary(self) -> list[Row]:
        """The rows of summary.csv: each metric of each problem and strategy, over the seeds."""
        return self._core.summary()

    @functools.cached_property
    def runs(self) -> list[Row]:
        """The rows of runs.csv."""
        return self._core.runs()

    @functools.cached_property
    def steps(self) -> list[Row]:
        """The rows of steps.csv."""
        return self._core.steps()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a StudyResult cannot be pickled or copied; keep its rows or its output")

    def __repr__(self) -> str:
        complete = sum(run["status"] == "complete" for run in self.runs)
        return f"<StudyResult: {complete} runs complete, {len(self.runs) - complete} failed>"


def study(
    problems: Mapping[str, Any] | Sequence[str],
    strategies: Mapping[str, Any] | Sequence[str],
    *,
    seeds: int = 10,
    budget: int = 50,
    output: Path | None = None,
    executor: futures.Executor | None = None,
    title: str = "Study",
    device: str | None = None,
    **settings: Any,
) -> StudyResult:
    """Runs every strategy on every problem with every seed, and compares them.

    problems: by name, each a benchmark's name, (f, bounds_or_space), (f, bounds_or_space, keys),
        or the keys of a problem in a study file. `f` is called as by `minimize`, and may return
        several values.
    strategies: by name, each a strategy's name, or a dict of the `Optimizer`'s keywords, which may
        have an `acquisition` and a `batch`.
    output: the folder of `bogeo study`, from which the same call resumes. Runs are made anew if
        the code or the constants of their function or acquisition have changed, or else its key
        `version`, if it has one.
    executor: any `concurrent.futures.Executor`, which is given whole runs.
    settings: other keys from the top of a study file, such as `initial_size`.

    An exception fails only its run, with a warning, unless no run at all is complete.
    """
    executor = usable_executor("study", executor)
    shared = settings_of("study", {**settings, "seeds": seeds, "budget": budget})
    own_problems = [Problem.of(*item) for item in named("problems", problems)]
    own_strategies = [Strategy.of(*item) for item in named("strategies", strategies)]
    if output is not None:
        own_problems = [problem.versioned() for problem in own_problems]
        own_strategies = [strategy.versioned() for strategy in own_strategies]
    plan = Plan(_arguments.text("study: title", title), shared, own_problems, own_strategies)
    context = _devices.new_context(device, 1)
    folder = b"" if output is None else _path("study: output", output)

    with contextlib.closing(_core.OpenStudy(plan.compiled, folder)) as opened:
        for warning in opened.warnings():
            warnings.warn(warning, RuntimeWarning, stacklevel=2)
        tasks = [
            functools.partial(
                perform, shared, own_problems[i], own_strategies[j], seed, device, folder
            )
            for i, j, seed in opened.missing()
        ]
        errors: list[Exception] = []

        def keep(place: int, result: Callable[[], bytes]) -> None:
            try:
                record = result()
            except futures.BrokenExecutor:
                raise
            except Exception as error:
                errors.append(error)
                opened.keep(place, True, _cause(error).encode(errors="replace"))
            else:
                opened.keep(place, False, record)

        if executor is None:
            for place, task in enumerate(tasks):
                keep(place, task)
        else:
            places = iter(range(len(tasks)))
            run_jobs(
                lambda count: list(itertools.islice(places, count)),
                lambda place: executor.submit(tasks[place]),
                keep,
                # Only a little ahead of the workers, so that a large study does not swamp them.
                workers=lambda: 4 * workers_of(executor),
                wait_after_error=False,
            )
        result = StudyResult(opened.conclude(context))

    if errors and not result.summary:
        raise errors[0]
    if errors:
        message = f"{len(errors)} of the study's runs failed, the first with {_cause(errors[0])}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return result


def _cause(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
