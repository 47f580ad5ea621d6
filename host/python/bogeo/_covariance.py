"""Covariance functions that add and multiply."""

import copy
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _arguments, _core
from ._frames import Names


class Kernel:
    """A covariance function. `+` and `*` combine up to 8 of them.

    `name` is "matern12", "matern32", "matern52", "rbf", "rational-quadratic", "periodic", "linear"
    or "constant". It sees the given `columns`, by their numbers or by their names in a DataFrame,
    or else all. `length_scales` and `period` are a number, or one for each of its columns. What is
    left at None is fitted.
    """

    def __init__(
        self,
        name: str = "matern52",
        columns: Sequence[int | str] | None = None,
        *,
        length_scales: ArrayLike | None = None,
        variance: float | None = None,
        period: ArrayLike | None = None,
    ) -> None:
        self.name = _arguments.text("Kernel: name", name)
        self.columns = None if columns is None else _columns(columns)
        self.length_scales = numbers_of("Kernel: length_scales", length_scales) or None
        self.variance = number_of("Kernel: variance", variance)
        self.period = numbers_of("Kernel: period", period) or None
        self._operands: tuple[Kernel, ...] = ()
        self._compiled(self._names())

    @property
    def terms(self) -> list["Kernel"]:
        """The kernels that were added and multiplied, in the order in which they were written."""
        return [term for operand in self._operands for term in operand.terms] or [self]

    def __add__(self, other: "Kernel") -> "Kernel":
        return self._combined("+", other) if isinstance(other, Kernel) else NotImplemented

    def __mul__(self, other: "Kernel") -> "Kernel":
        return self._combined("*", other) if isinstance(other, Kernel) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Kernel) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        if self._operands:
            return f" {self.name} ".join(
                f"({operand!r})" if self.name + operand.name == "*+" else repr(operand)
                for operand in self._operands
            )
        given = (f", {key}={value!r}" for key, value in list(vars(self).items())[1:] if value)
        return f"Kernel({self.name!r}{''.join(given)})"

    def _combined(self, operation: str, other: "Kernel") -> "Kernel":
        both = Kernel()
        both.name, both._operands = operation, (self, other)
        both._compiled(both._names())
        return both

    def _names(self) -> Names:
        """Stands for a frame's columns until there is one, so that a kernel is checked at once."""
        return list(dict.fromkeys(c for term in self.terms for c in term.columns or ()))

    def _compiled(self, names: Names | None) -> _core.Kernel:
        if self._operands:
            left, right = (operand._compiled(names) for operand in self._operands)
            return left.combined(self.name == "+", right)
        places = [_place(column, names) for column in self.columns or ()]
        lengths, periods = self.length_scales or [], self.period or []
        return _core.Kernel(self.name, places, lengths, self.variance, periods)

    def _filled_from(self, fitted: _core.Kernel, terms: Iterator[int] | None = None) -> "Kernel":
        terms = terms or itertools.count()
        filled = copy.copy(self)
        filled._operands = tuple(each._filled_from(fitted, terms) for each in self._operands)
        if not self._operands:
            lengths, filled.variance, periods = fitted.hyperparameters(next(terms))
            filled.length_scales, filled.period = lengths or None, periods or None
        return filled


def numbers_of(name: str, given: ArrayLike | None) -> list[float]:
    if given is None:
        return []
    numbers = _arguments.doubles(name, given, (0, 1)).reshape(-1).tolist()
    if not numbers:
        raise ValueError(f"{name} is empty; pass None to have it fitted")
    return numbers


def number_of(name: str, given: float | None) -> float | None:
    return None if given is None else _arguments.number(name, given)


def _columns(given: Any) -> list[int | str]:
    items = [given] if isinstance(given, str) or not hasattr(given, "__iter__") else list(given)
    if not items:
        raise ValueError("Kernel: columns is empty; pass None for all of them")
    if len({isinstance(item, str) for item in items}) > 1:
        raise ValueError(f"Kernel: columns = {items!r} mixes names and numbers")
    name = "Kernel: columns"
    return [str(c) if isinstance(c, str) else _arguments.integer(name, c, 0) for c in items]


def _place(column: int | str, names: Names | None) -> int:
    if not isinstance(column, str):
        return column
    if names is None or names.count(column) != 1:
        raise ValueError(f"fit: the kernel needs one column of x with the name {column!r}")
    return names.index(column)
