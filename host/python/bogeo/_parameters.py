"""The kinds of parameter, and linear constraints on them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from . import _arguments, _core

_HASHED = (str, int, float, bool)


@dataclass(frozen=True, repr=False)
class _Conditional:
    when: Mapping[str, Any] | None = field(default=None, kw_only=True, hash=False)
    """It is active only if each parameter named here is active and has one of the listed values."""

    def __post_init__(self) -> None:
        kind = type(self).__name__
        if not isinstance(self.when, Mapping | None):
            raise ValueError(
                f'{kind}: when = {self.when!r}, but it must be a dict such as {{"solver": ["sgd"]}}'
            )
        lists = {
            _arguments.text(f"{kind}: a name in when", name): _listed(values)
            for name, values in (self.when or {}).items()
        }
        object.__setattr__(self, "when", lists or None)
        _core.Space([self._compiled(kind)])

    def __repr__(self) -> str:
        own = sorted(fields(self), key=lambda one: one.name == "when")
        shown = {one.name: getattr(self, one.name) for one in own}
        parts = [f"{name}={value!r}" for name, value in shown.items() if value is not None]
        return f"{type(self).__name__}({', '.join(parts)})"

    def _compiled(self, name: str) -> _core.Parameter:
        """Without its conditions, which only the whole space can make sense of."""
        raise NotImplementedError

    def _encode(self, name: str, value: Any) -> float:
        return _arguments.number(name, value)

    def _decode(self, number: float) -> Any:
        return number

    def _text(self, name: str, value: Any) -> str:
        """As a condition names it."""
        return repr(self._encode(name, value)).removesuffix(".0")


@dataclass(frozen=True, repr=False)
class Real(_Conditional):
    """A parameter that takes any number from `low` to `high`, both included.

    log: searches evenly in the logarithm.
    step: proposes only low, low + step, and so on.
    when: makes the parameter conditional. With {"solver": ["sgd"]}, it is active only if `solver`
        is active and has one of those values.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None

    def _compiled(self, name: str) -> _core.Parameter:
        low, high = (
            _arguments.number(f"{name}: {end}", getattr(self, end)) for end in ("low", "high")
        )
        return _stepped(_core.Parameter.real(name, low, high, bool(self.log)), name, self.step)


@dataclass(frozen=True, repr=False)
class Integer(_Conditional):
    """A parameter that takes any whole number from `low` to `high`, both included. `log`, `step`
    and `when` are as for `Real`."""

    low: int
    high: int
    _: KW_ONLY
    log: bool = False
    step: int | None = None

    def _compiled(self, name: str) -> _core.Parameter:
        low, high = (_whole(f"{name}: {end}", getattr(self, end)) for end in ("low", "high"))
        return _stepped(_core.Parameter.integer(name, low, high, bool(self.log)), name, self.step)

    def _decode(self, number: float) -> Any:
        return int(number)


class _Descriptors(tuple[tuple[float | None, ...], ...]):
    """Rows in which None is a missing number, so that equal tables compare equal."""

    __slots__ = ()

    @classmethod
    def of(cls, given: Any, choices: list[Any]) -> "_Descriptors":
        if hasattr(given, "columns") and hasattr(given, "index"):
            labels = list(given.index)
            for choice in choices:
                if labels.count(choice) != 1:
                    raise ValueError(
                        f"Categorical: the index of descriptors has {choice!r} "
                        f"{labels.count(choice)} times, but it must have each choice once"
                    )
            given = given.iloc[[labels.index(choice) for choice in choices]]
            given = given.astype(object).where(given.notna(), None).to_numpy()
        try:
            table = np.array(given, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(f"Categorical: descriptors must be rows of numbers: {error}") from None
        if table.ndim != 2 or len(table) != len(choices):
            raise ValueError(
                f"Categorical: descriptors has the shape {table.shape}, but it must have a row "
                f"for each of the {len(choices)} choices"
            )
        return cls(tuple(None if math.isnan(x) else x for x in row) for row in table.tolist())

    def __repr__(self) -> str:
        return f"<{len(self)} x {len(self[0])} numbers>"


@dataclass(frozen=True, repr=False)
class Categorical(_Conditional):
    """A parameter that takes one of `choices`, which have no order and may be any objects.
    Trials hand them back as they are, and a journal knows them by their text. `when` is as for
    `Real`.

    descriptors: a row of numbers for each choice, or a DataFrame whose index has the choices.
        Choices with similar rows are taken to give similar results. Numbers may be missing.
    """

    choices: Sequence[Any]
    descriptors: Any = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        choices = _items("Categorical: choices", self.choices)
        if isinstance(self.choices, set | frozenset):
            choices.sort(key=repr)  # a set's order changes from run to run
        object.__setattr__(self, "choices", tuple(choices))
        if self.descriptors is not None:
            object.__setattr__(self, "descriptors", _Descriptors.of(self.descriptors, choices))
        super().__post_init__()

    def _compiled(self, name: str) -> _core.Parameter:
        rows = [[math.nan if x is None else x for x in row] for row in self.descriptors or ()]
        return _core.Parameter.categorical(name, _labels(self.choices), rows)

    @cached_property
    def _places(self) -> dict[Any, int]:
        return _places_of(self.choices)

    def _encode(self, name: str, value: Any) -> float:
        return _place_of(name, value, self.choices, self._places)

    def _decode(self, number: float) -> Any:
        return self.choices[int(number)]

    def _text(self, name: str, value: Any) -> str:
        return _labels(self.choices)[_place_of(name, value, self.choices, self._places)]


@dataclass(frozen=True, repr=False)
class Ordinal(_Conditional):
    """A parameter that takes one of `values`, which have an order. Numbers keep their spacing,
    or with `log` that of their logarithms. Other objects are evenly spaced, in the order given.
    `when` is as for `Real`."""

    values: Sequence[Any]
    _: KW_ONLY
    log: bool = False

    def __post_init__(self) -> None:
        is_set = isinstance(self.values, set | frozenset)
        object.__setattr__(self, "values", tuple(_items("Ordinal: values", self.values)))
        if not self._numeric and (is_set or self.log):
            raise ValueError(f"Ordinal: {'a set' if is_set else 'log'} will do only for numbers")
        super().__post_init__()

    @cached_property
    def _places(self) -> dict[Any, int]:
        return _places_of(self.values)

    @cached_property
    def _numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    def _compiled(self, name: str) -> _core.Parameter:
        if not self._numeric:
            return _core.Parameter.ordinal_choices(name, _labels(self.values))
        numbers = [_arguments.number(name, value) for value in self.values]
        return _core.Parameter.ordinal_numbers(name, numbers, bool(self.log))

    def _encode(self, name: str, value: Any) -> float:
        if self._numeric:
            return super()._encode(name, value)
        return _place_of(name, value, self.values, self._places)

    def _decode(self, number: float) -> Any:
        if self._numeric:
            return next((value for value in self.values if float(value) == number), number)
        return self.values[int(number)]

    def _text(self, name: str, value: Any) -> str:
        if self._numeric:
            return super()._text(name, value)
        return _labels(self.values)[_place_of(name, value, self.values, self._places)]


Parameter = Real | Integer | Categorical | Ordinal


@dataclass(frozen=True)
class Linear:
    """A constraint of a `Space`: low ≤ Σ weight × parameter ≤ high.

    `weights` maps the names of parameters to their weights. Either end may be left out, and equal
    ends make an equality. An inactive parameter counts as 0.
    """

    weights: Mapping[str, float] = field(hash=False)
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.weights, Mapping):
            raise ValueError(f"Linear: weights = {self.weights!r}, but it must be a dict")
        object.__setattr__(self, "weights", dict(self.weights))
        self._compiled()

    def _compiled(self) -> _core.Linear:
        weights = {
            _arguments.text("Linear: a name", name): _arguments.number(f"Linear: {name}", weight)
            for name, weight in self.weights.items()
        }
        low = -math.inf if self.low is None else _arguments.number("Linear: low", self.low)
        high = math.inf if self.high is None else _arguments.number("Linear: high", self.high)
        return _core.Linear(weights, low, high)


def _stepped(parameter: _core.Parameter, name: str, step: Any) -> _core.Parameter:
    if step is None:
        return parameter
    return parameter.with_step(_arguments.number(f"{name}: step", step))


def _whole(name: str, value: Any) -> int:
    is_whole_float = isinstance(value, float) and value.is_integer()
    return _arguments.integer(name, int(value) if is_whole_float else value)


def _items(name: str, given: Any) -> list[Any]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise ValueError(f"{name} = {given!r}, but it must be a list")
    return [_plain(item) for item in given]


def _listed(values: Any) -> list[Any]:
    """One value stands for a list of it."""
    is_one = isinstance(values, str | bytes | type) or not isinstance(values, Iterable)
    return [values] if is_one else list(values)


def _plain(choice: Any) -> Any:
    return choice.item() if isinstance(choice, np.generic) else choice


def _places_of(choices: Sequence[Any]) -> dict[Any, int]:
    """The first place of each text and number, so that a pool need not search for them."""
    backwards = reversed(list(enumerate(choices)))
    return {(type(each), each): place for place, each in backwards if type(each) in _HASHED}


def _place_of(name: str, value: Any, choices: Sequence[Any], places: dict[Any, int]) -> int:
    value = _plain(value)
    if type(value) in _HASHED and (place := places.get((type(value), value))) is not None:
        return place
    for place, choice in enumerate(choices):
        if choice is value or (type(choice) is type(value) and np.array_equal(choice, value)):
            return place
    if value not in choices:
        raise ValueError(f"{name} = {value!r} is not one of {list(choices)}")
    return choices.index(value)


def _labels(choices: Sequence[Any]) -> list[str]:
    labels = [_label(choice) for choice in choices]
    return labels if len(set(labels)) == len(labels) else [repr(choice) for choice in choices]


def _label(choice: Any) -> str:
    """As in a space file. A function's own text has its address, which changes from run to run."""
    if isinstance(choice, bool):
        return str(choice).lower()
    return str(getattr(choice, "__qualname__", choice))
