"""Where an optimizer may look."""

import gc
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from . import _arguments, _core
from ._parameters import Categorical, Integer, Linear, Ordinal, Parameter, Real

Rule = Callable[[dict[str, Any]], Any]


class Space:
    """Named parameters, and the rules that every proposal keeps.

    pool: the only points to propose. It is a DataFrame, or rows that are dicts or have their
        values in the parameters' order.
    constraints: a list of `Linear`.
    allowed: gets the dict of a point's parameters, and says whether it may be proposed.
    """

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        *,
        pool: Iterable[Any] | None = None,
        constraints: Iterable[Linear] | None = None,
        allowed: Rule | None = None,
    ) -> None:
        if not isinstance(parameters, Mapping):
            raise ValueError(f"Space takes a dict of parameters, not {parameters!r}")
        for name, parameter in parameters.items():
            if not isinstance(parameter, Parameter):
                raise ValueError(
                    f"parameter {name!r} is {parameter!r}, not a Real, Integer or Categorical, "
                    "nor an Ordinal"
                )
        self._parameters = dict(parameters)
        self._constraints = _checked_constraints(constraints)
        self._allowed = allowed
        self._plain = all(type(each) is Real and not each.when for each in parameters.values())
        compiled = [self._compile(name) for name in parameters]
        self._compiled = _core.Space(compiled)
        if pool is not None:
            self._compiled = _core.Space(compiled, self._encode_pool(pool))
        if self._constraints:
            linear = [constraint._compiled() for constraint in self._constraints]
            self._compiled = self._compiled.with_constraints(linear)
        if allowed is not None:
            self._on_points = _on_points(allowed, self._parameters)  # the library only borrows it
            self._compiled = self._compiled.with_allowed(self._on_points)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "Space":
        """Reads a space file. Its choices become text, as they are in a journal."""
        declared = json.loads(_core.space_file_json(os.fsencode(path)))
        kinds = {each["name"]: each for each in declared["parameters"]}
        parameters = {name: _declared_parameter(each, kinds) for name, each in kinds.items()}
        constraints = [Linear(**each) for each in declared.get("constraints", [])]
        return cls(parameters, constraints=constraints)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """The parameters by name, in their order."""
        return MappingProxyType(self._parameters)

    @property
    def constraints(self) -> list[Linear]:
        """The linear constraints."""
        return list(self._constraints)

    @property
    def allowed(self) -> Rule | None:
        """The function that says whether a point may be proposed, if there is one."""
        return self._allowed

    @property
    def pool(self) -> list[dict[str, Any]] | None:
        """The pool's distinct points that the space allows, if there is a pool."""
        return [self._decode(point) for point in self._compiled.pool()] or None

    def allows(self, params: Mapping[str, Any]) -> bool:
        """Whether a point within the ranges keeps to the steps, the constraints and `allowed`."""
        return self._compiled.allows(self._encode(params))

    def __repr__(self) -> str:
        size = len(self._compiled.pool())
        parts = [
            repr(self._parameters),
            size and f"pool=<{size} points>",
            self._constraints and f"constraints={self._constraints!r}",
            self._allowed and f"allowed={self._allowed!r}",
        ]
        return f"Space({', '.join(str(part) for part in parts if part)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._parameters, self.pool, self._constraints, self._allowed)

    def _compile(self, name: str) -> _core.Parameter:
        parameter = self._parameters[name]
        compiled = parameter._compiled(_arguments.text("a parameter's name", name))
        for parent_name, values in (parameter.when or {}).items():
            parent = self._parameters.get(parent_name)  # the library names a missing one
            texts = [
                parent._text(f"parameter {name!r}: when {parent_name}", value)
                for value in values
                if parent is not None
            ]
            compiled = compiled.only_when(parent_name, texts)
        return compiled

    def _values_of(self, name: str, numbers: list[float]) -> Any:
        parameter = self._parameters[name]
        values = [parameter._decode(number) for number in numbers]
        numeric = isinstance(parameter, Real | Integer) or getattr(parameter, "_numeric", False)
        return np.array(values) if numeric else values

    def _encode_rows(self, rows: Any) -> list[list[float]]:
        """As a pool; or one dict, or a dict of columns."""
        if hasattr(rows, "keys") and not hasattr(rows, "columns"):
            given = dict(rows)
            if given and all(isinstance(cells, list | np.ndarray) for cells in given.values()):
                if len({len(cells) for cells in given.values()}) > 1:
                    raise ValueError("rows has columns of different lengths")
                rows = [
                    dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)
                ]
            else:
                rows = [given]
        return self._encode_pool(rows, "rows")

    def _encode_pool(self, pool: Any, argument: str = "pool") -> list[list[float]]:
        is_frame = hasattr(pool, "columns") and hasattr(pool, "to_dict")
        if is_frame:
            pool = pool[[name for name in self._parameters if name in pool]]
        if (is_frame or type(pool) is np.ndarray) and self._takes_as_it_is(np.asarray(pool)):
            return _listed_rows(np.asarray(pool, np.float64))
        if is_frame:
            pool = pool.to_dict("records")
        if not isinstance(pool, Iterable):
            raise ValueError(f"{argument} = {pool!r}, but it must be a list of points")
        points = []
        for row, params in enumerate(pool):
            try:
                points.append(self._encode(params))
            except ValueError as error:
                raise ValueError(f"row {row} of the {argument}: {error}") from None
        return points

    def _takes_as_it_is(self, table: Any) -> bool:
        """Whether it has a column of numbers for each parameter, and they need no encoding."""
        numeric = all(isinstance(each, Real | Integer) for each in self._parameters.values())
        return numeric and table.dtype.kind in "iuf" and table.shape[1:] == (len(self._parameters),)

    def _encode(self, params: Any) -> list[float]:
        names = list(self._parameters)
        if self._plain and type(params) is dict and list(params) == names:
            # A long history has millions of numbers.
            numbers = list(params.values())
            if set(map(type, numbers)) <= {float, np.float64}:
                return numbers
        if hasattr(params, "keys"):
            given = dict(params)
        else:
            is_row = isinstance(params, Iterable) and not isinstance(params, str)
            values = list(params) if is_row else [params]
            if len(values) != len(names):
                raise ValueError(f"{params!r} is not one value for each of {names}")
            given = dict(zip(names, values, strict=True))
        point: list[float] = []
        for name, parameter in self._parameters.items():
            if name in given:
                point.append(_number_for(name, parameter, given.pop(name)))
            elif parameter.when:
                point.append(math.nan)
            else:
                raise ValueError(f"there is no value for the parameter {name!r}")
        if given:
            raise ValueError(f"there is no parameter named {next(iter(given))!r}")
        return point

    def _decode(self, point: list[float]) -> dict[str, Any]:
        if self._plain:
            return dict(zip(self._parameters, point, strict=True))
        return _decoded(self._parameters, point)


def _declared_parameter(fields: dict[str, Any], others: dict[str, dict[str, Any]]) -> Parameter:
    def typed(parent: str, text: str) -> Any:
        return float(text) if "log" in others[parent] else text  # only numbers have that key

    kind = {"real": Real, "integer": Integer, "categorical": Categorical, "ordinal": Ordinal}
    own = {key: value for key, value in fields.items() if key not in ("name", "type", "when")}
    if fields["type"] == "integer" and "step" in own:
        own["step"] = int(own["step"])
    when = {
        parent: [typed(parent, text) for text in texts]
        for parent, texts in fields.get("when", {}).items()
    }
    parameter: Parameter = kind[fields["type"]](**own, when=when)
    return parameter


def _listed_rows(table: Any) -> list[list[float]]:
    """Without the collector, whose passes over a million new lists would take most of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return table.tolist()
    finally:
        if was_enabled:
            gc.enable()


def _decoded(parameters: Mapping[str, Parameter], point: list[float]) -> dict[str, Any]:
    return {
        name: parameter._decode(number)
        for (name, parameter), number in zip(parameters.items(), point, strict=True)
        if not math.isnan(number)
    }


def _number_for(name: str, parameter: Parameter, value: Any) -> float:
    """A conditional parameter may be blank, unless that is one of its choices."""
    try:
        return parameter._encode(name, value)
    except (ValueError, TypeError):  # pandas' NA cannot be compared
        is_nan = isinstance(value, float) and math.isnan(value)
        is_blank = value is None or is_nan or type(value).__name__ == "NAType"
        if parameter.when and (is_blank or (isinstance(value, str) and not value)):
            return math.nan
        raise


def _checked_constraints(given: Any) -> list[Linear]:
    is_list = isinstance(given, Iterable)
    constraints = list(given) if is_list else [] if given is None else [given]
    for constraint in constraints:
        if not isinstance(constraint, Linear):
            raise ValueError(f"the constraint {constraint!r} is no Linear; a function is `allowed`")
    return constraints


def _on_points(allowed: Rule, parameters: Mapping[str, Parameter]) -> Callable[[list[float]], bool]:
    if not callable(allowed):
        raise ValueError(f"allowed = {allowed!r}, but it must be a function")

    def rule(point: list[float]) -> bool:
        answer = allowed(_decoded(parameters, point))
        if answer is None:
            raise ValueError("allowed returned None, but it must return True or False")
        return bool(answer)

    return rule


def _rebuilt(parameters: Any, pool: Any, constraints: Any, allowed: Any) -> Space:
    return Space(parameters, pool=pool, constraints=constraints, allowed=allowed)
