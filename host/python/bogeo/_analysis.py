"""Explains the run of any optimizer."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _core, _traces
from ._arguments import Doubles, integer, number, text
from ._devices import context
from ._diagnostics import set_given
from ._optimizer import Optimizer
from ._reported import Path, Reported, _path
from ._space import Space


class Analysis(Reported):
    """What `analyze` found. It prints as a summary, and shows as a report in a notebook."""

    def __init__(self, core: Any) -> None:
        self._core = core

    @property
    def run_names(self) -> list[str]:
        """The name of each run, such as its file's name or its key in the dict of traces."""
        return self._core.run_names()

    @property
    def warnings(self) -> list[str]:
        """Whatever was odd about the input."""
        return self._core.warnings()

    def curves(self, run: int | str = 0) -> dict[str, Doubles]:
        """The columns of `csv` for one run, with an entry for each completed trial."""
        if isinstance(run, str):
            if run not in self.run_names:
                raise ValueError(f"curves: run = {run!r}, but the runs are {self.run_names}")
            run = self.run_names.index(run)
        curves = self._core.curves(integer("curves: run", run))
        return {**curves, "trial": curves["trial"].astype(np.int64)}

    def to_dict(self) -> dict[str, Any]:
        """Everything that `json` holds."""
        return json.loads(self.json())

    def summary(self) -> str:
        """What `bogeo analyze` prints."""
        return self._core.summary()

    def csv(self) -> str:
        """What `bogeo analyze --format csv` prints."""
        return self._core.csv()

    def json(self) -> str:
        """What `bogeo analyze --format json` prints."""
        return self._core.json()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("an Analysis cannot be pickled or copied; keep its to_dict() or its report")

    def __repr__(self) -> str:
        return self.summary().rstrip()


def analyze(
    *traces: Any,
    objective: str | Sequence[str] | None = None,
    parameters: str | Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    maximize: bool | Sequence[bool] | None = None,
    reference: ArrayLike | None = None,
    space: Space | Path | None = None,
    function: Any = None,
    optima: Path | ArrayLike | None = None,
    optimal_value: float | None = None,
    radius: float | None = None,
    k: int | None = None,
    mean_radius: float | None = None,
    draws: int | None = None,
    seed: int = 0,
    reconstruct: bool = True,
    group: str | Sequence[str] | None = None,
    order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    study: str | None = None,
    explain: bool = True,
    surrogate: str = "gp",
    confirm: Sequence[int] = (),
    device: str | None = None,
    threads: int | None = None,
) -> Analysis:
    """Says what a run found, when it explored and whether to go on; or compares several.

    A trace is a file that `bogeo analyze` reads, a pandas DataFrame in one of those layouts, an
    Optuna study, an Optimizer or the result of `minimize`. Pass several, a list of them, or a dict
    from names to traces. A list in such a dict holds the repetitions of one method.

    `group` names the columns that tell a table's runs apart, and `order` the one that orders its
    trials. `sheet` chooses from a workbook, and `study` from a file of Optuna's storage.
    `encoding` names a table's encoding, if it is not UTF-8. `delimiter` and `header_row`, which
    counts from 1, are for a table in which those are not found.

    `maximize` is needed unless the trace records its direction, or `function` is given. `ignore`
    names columns that are no parameters.

    `objective` and `parameters` name columns, where the layout does not. `space`, a Space or a
    space file, gives bounds and log scales. `function`, a benchmark or its name, also gives the
    optima. Otherwise `optima`, an array (s, d) or a table's path, adds precision and recall, and
    `optimal_value` adds the regrets. `radius` to `seed` are as in `geometric_metrics`, in the unit
    cube. `reconstruct=False` skips rebuilding SER and SED, which takes most of the time, and
    `explain=False` skips the model behind the importances and effects. With
    `surrogate="neighbors"`, that model sees all the results of a long run.

    A result that looks mistyped is left out with a warning, unless `confirm` lists its row. The
    rows of a DataFrame are counted from 0.

    With a list of several objectives, `maximize` may be a list too, and `reference` is the worst
    value of each that adds to the hypervolume.

    Raises ValueError if a trace cannot be read, if its direction or a column is in doubt, or if
    none has two completed trials.
    """
    options = _core.AnalysisOptions()
    if isinstance(objective, list | tuple):
        options.objectives = [text("analyze: objective", name) for name in objective]
    else:
        set_given("analyze", options, text, objective=objective)
    if isinstance(maximize, list | tuple):
        options.maximize_each = [_switch("analyze: maximize", each) for each in maximize]
    else:
        set_given("analyze", options, _switch, maximize=maximize)
    if ignore is not None:
        options.ignore = [_name_list("analyze: ignore", ignore)]
    if reference is not None:
        options.reference = _arguments.doubles("analyze: reference", reference, (1,)).tolist()
    set_given("analyze", options, text, order=order, sheet=sheet, study=study)
    set_given("analyze", options, text, encoding=encoding, delimiter=delimiter, surrogate=surrogate)
    set_given("analyze", options, text, function=getattr(function, "name", function))
    set_given("analyze", options, _name_list, parameters=parameters, group=group)
    set_given("analyze", options, _switch, reconstruct=reconstruct, explain=explain)
    set_given("analyze", options, integer, k=k, draws=draws, header_row=header_row)
    set_given(
        "analyze",
        options,
        number,
        optimal_value=optimal_value,
        radius=radius,
        mean_radius=mean_radius,
    )
    if not np.iterable(confirm):
        raise ValueError(f"analyze: confirm = {confirm!r}, but it must be a list of rows")
    options.confirm = [integer("analyze: confirm", row) for row in confirm]
    options.seed = _arguments.seed("analyze: seed", seed)
    if isinstance(space, Space):
        options.space = space._compiled
    elif space is not None:
        options.read_space(_path("analyze: space", space))
    if isinstance(optima, str | os.PathLike):
        options.read_optima(_path("analyze: optima", optima))
    elif optima is not None:
        options.set_optima(np.atleast_2d(_arguments.doubles("analyze: optima", optima, (1, 2))))

    named = _named(traces)
    collected = _core.Traces(options, len(named))
    for name, trace, repetition in named:
        _add(collected, name, trace, repetition)
    result = Analysis(collected.analyze(context(device, threads)))
    for warning in result.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    return result


def _add(collected: Any, name: str, trace: Any, repetition: bool) -> None:
    if _is_path(trace):
        collected.add_file(_path("analyze: a trace", trace))
    elif isinstance(trace, Optimizer):
        name = name or "Optimizer"
        with trace._lock:
            trace._refresh()
            collected.add_optimizer(
                trace._compiled, name, trace._objective_name, trace._maximize, trace._target
            )
    else:
        table = _traces.table_of(trace)
        name = name or table.name
        collected.add_table(name, table.header, table.rows, table.maximize, table.space)
    collected.name_last(name, repetition)


def _named(traces: Sequence[Any]) -> list[tuple[str, Any, bool]]:
    """Each trace, with the name that it was given or an empty one, and whether it shares that."""
    named: list[tuple[str, Any, bool]] = []
    for trace in traces:
        for name, runs in trace.items() if isinstance(trace, Mapping) else [("", trace)]:
            several = isinstance(runs, list | tuple)
            named += [
                (str(name), run, several and name != "") for run in (runs if several else [runs])
            ]
    return named


def _is_path(value: Any) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def _name_list(name: str, value: Any) -> str:
    if not isinstance(value, str) and np.iterable(value):
        value = ",".join(map(str, value))
    return text(name, value)


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} = {value!r}, but it must be True or False")
    return bool(value)
