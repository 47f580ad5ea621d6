"""Turns runs in memory into tables, in the layouts that their files would have."""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core
from ._optimizer import MinimizeResult


@dataclass
class Table:
    name: str
    header: list[str]
    rows: list[list[str | float]]
    maximize: list[bool] = field(default_factory=list)
    space: _core.Space | None = None


def table_of(run: Any) -> Table:
    if isinstance(run, MinimizeResult):
        return _result_table(run)
    if hasattr(run, "columns") and hasattr(run, "itertuples"):
        return _frame_table(run)
    if hasattr(run, "get_trials") and hasattr(run, "directions"):
        return _study_table(run)
    raise ValueError(
        f"analyze: a trace is of type {type(run).__name__}, but it must be a path, a pandas "
        "DataFrame, an Optuna study, an Optimizer or the result of minimize"
    )


def _cell(value: Any) -> str | float:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else float(value)
    return str(value)


def _result_table(result: MinimizeResult) -> Table:
    header = ["trial", *(f"x{j + 1}" for j in range(result.points.shape[1])), "value", "status"]
    rows = [
        [str(trial), *map(_cell, point), _cell(value), "failed" if np.isnan(value) else "complete"]
        for trial, (point, value) in enumerate(zip(result.points, result.values, strict=True))
    ]
    if result.target is not None:
        header.append("target_of_value")
        rows = [[*row, _cell(result.target)] for row in rows]
    return Table("minimize", header, rows, [] if result.maximize is None else [result.maximize])


def _heading(label: Any) -> str:
    """Optuna's two levels, ("params", "x"), are joined as its plain frames join them."""
    parts = label if isinstance(label, tuple) else (label,)
    return "_".join(filter(None, (str(_cell(part)) for part in parts)))


def _frame_table(frame: Any) -> Table:
    header = [_heading(label) for label in frame.columns]
    rows = [list(map(_cell, row)) for row in frame.itertuples(index=False, name=None)]
    for level, label in reversed(list(enumerate(frame.index.names))):
        # As in a saved frame, the index can restore the order of sorted rows.
        index = frame.index.get_level_values(level)
        if _heading(label) not in header and (label is not None or index.dtype.kind in "iu"):
            header.insert(0, _heading(label))
            for row, value in zip(rows, index, strict=True):
                row.insert(0, _cell(value))
    return Table("DataFrame", header, rows)


def _choice(value: Any) -> str:
    return str(value).strip() or repr(value)


def _study_table(study: Any) -> Table:
    trials = study.get_trials(deepcopy=False)
    ranges: dict[str, list[Any]] = {}
    for trial in trials:
        for name, distribution in trial.distributions.items():
            seen = ranges.setdefault(name, [])
            if seen[-1:] != [distribution]:
                seen.append(distribution)
    varied = {
        name: parameter
        for name, seen in ranges.items()
        if (parameter := _core.optuna_parameter(name, list(map(_distribution_json, seen))))
    }
    names = list(varied or ranges)

    count = len(study.directions)
    metrics = getattr(study, "metric_names", None)
    objectives = [
        f"{'values' if count > 1 else 'value'}_{name}" for name in metrics or range(count)
    ]
    if count == 1 and not metrics:
        objectives = ["value"]
    header = ["number", "state", *objectives, *(f"params_{name}" for name in names)]
    header.append("system_attrs_constraints")
    rows = [
        [
            str(trial.number),
            trial.state.name,
            *map(_cell, trial.values or [None] * count),
            *(_choice(trial.params[name]) if name in trial.params else "" for name in names),
            str([float(value) for value in _constraints(trial)]),
        ]
        for trial in trials
    ]
    maximize = [direction.name == "MAXIMIZE" for direction in study.directions]
    name = "Optuna study" if study.study_name.startswith("no-name-") else study.study_name
    space = _core.Space(list(varied.values())) if varied else None
    return Table(name, header, rows, maximize, space)


def _constraints(trial: Any) -> Any:
    if hasattr(trial, "constraints"):
        return trial.constraints.values()
    return trial.system_attrs.get("constraints") or ()


def _distribution_json(distribution: Any) -> str:
    """As Optuna stores it, but with the choices as text, since these may be any objects."""
    attributes = vars(distribution)
    if "choices" in attributes:
        attributes = {"choices": list(map(_choice, distribution.choices))}
    described = {"name": type(distribution).__name__, "attributes": attributes}
    return json.dumps(described, default=float, allow_nan=False)
