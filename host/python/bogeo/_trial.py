"""What an optimizer hands out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _core
from ._arguments import Doubles


@dataclass(frozen=True)
class Rationale:
    """Why a trial was proposed. What does not apply is empty or NaN."""

    origin: str
    """The strategy's name; or "initial", "added", or the batch method that took over."""
    mean: list[float]
    """The prediction for each objective, in your sign and units."""
    standard_error: list[float]
    """The model's standard error for each objective."""
    ser: float
    """The standard error as a ratio to the mean of the candidates' standard errors."""
    sed: float
    """The share of the candidates whose standard error is at most the proposal's."""
    global_ser: float
    """SER against the candidates of all steps so far, if `global_measures` is set."""
    global_sed: float
    """SED against those same candidates."""
    arm: str
    """The arm that `auto` or another portfolio drew."""
    probabilities: list[float]
    """The chances of the arms "pi", "ei" and "gp-ucb"."""


@dataclass(frozen=True)
class Candidates:
    """What a custom acquisition function scores, all in your sign and units."""

    points: Doubles
    """(n, d), in the order of the parameters. A choice is its place among the choices."""
    mean: Doubles
    """(n,): the model's prediction at each point."""
    standard_error: Doubles
    """(n,): the standard error of each prediction."""
    best: float
    """The best prediction at a feasible trial."""
    _joint: _core.JointPosterior | None = field(default=None, repr=False, compare=False)

    def covariance(self, rows: ArrayLike | slice | None = None) -> Doubles:
        """The posterior covariance, without noise, between the candidates that `rows` picks out of
        `points` (default: all), or between any points in a 2-D array like `points`.

        An acquisition that calls this or `draws` is called once for each proposal, so that its
        scores may depend on the whole set of candidates.
        """
        joint = self._posterior("covariance")
        picked = slice(None) if rows is None else rows
        if not isinstance(picked, slice):
            picked = _arguments.any_array("covariance: rows", picked)
            if picked.ndim == 2:
                return joint.covariance_at(_arguments.doubles("covariance", picked, (2,)).tolist())
            picked = picked if picked.size else picked.astype(int)
        try:
            return joint.covariance(np.arange(len(self.mean))[picked].ravel().tolist())
        except IndexError as error:
            raise ValueError(f"covariance: rows must pick out candidates: {error}") from None

    def draws(self, count: int) -> Doubles:
        """Joint draws of the function at all the candidates, of shape (count, n). They follow from
        the optimizer's seed, and each call gives new ones."""
        return self._posterior("draws").draws(_arguments.integer("draws: count", count, 0))

    def _posterior(self, call: str) -> _core.JointPosterior:
        if self._joint is None:
            raise ValueError(f"{call}: these candidates did not come from an optimizer")
        return self._joint

    def __reduce__(self) -> tuple[Any, ...]:
        return Candidates, (self.points, self.mean, self.standard_error, self.best)


def _comparable(numbers: list[float]) -> list[float | None]:
    return [None if math.isnan(number) else number for number in numbers]


class Trial:
    """One evaluation of the objective. It is read-only, and shows its result once that is told."""

    __slots__ = ("_decode", "_fields", "_id")

    def __init__(
        self, id: int, decode: Callable[[list[float]], dict[str, Any]], fields: tuple[Any, ...]
    ) -> None:
        self._id = id
        self._decode = decode  # a dict for each trial would double a long run's memory
        self._fields = fields

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        return None, {"_id": self._id, "_params": self.params, "_fields": self._fields}

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        self._id, params, self._fields = (state[1][name] for name in ("_id", "_params", "_fields"))
        self._decode = lambda _: dict(params)

    @property
    def id(self) -> int:
        """Its place among the optimizer's trials, from 0."""
        return self._id

    @property
    def params(self) -> dict[str, Any]:
        """The value of each active parameter. It is a new dict each time, so you may change it."""
        return self._decode(self._fields[0])

    @property
    def status(self) -> str:
        """One of "pending", "complete" and "failed"."""
        return self._fields[1]

    @property
    def value(self) -> float:
        """The first objective; NaN unless the trial is complete."""
        return self._fields[2][0] if self._fields[2] else math.nan

    @property
    def values(self) -> list[float]:
        """Every objective of a complete trial; NaN for one that was not measured."""
        return list(self._fields[2])

    @property
    def standard_errors(self) -> list[float]:
        """One for each objective, NaN where none was given; or empty."""
        return list(self._fields[6])

    @property
    def stopped_at(self) -> int | None:
        """The step at which `report` said that it should stop, unless it ran to its end."""
        return self._fields[7]

    @property
    def constraints(self) -> list[float]:
        """The values of the constraints that were told. Each holds if it is at most 0."""
        return list(self._fields[3])

    @property
    def feasible(self) -> bool:
        """Complete, with no constraint above 0."""
        return self.status == "complete" and all(value <= 0 for value in self.constraints)

    @property
    def note(self) -> str:
        """The text that was given to `tell` or `add`, such as why the trial failed."""
        return self._fields[4]

    @property
    def rationale(self) -> Rationale:
        """Why the trial was proposed."""
        return Rationale(*self._fields[5])

    @property
    def _point(self) -> list[float | None]:
        return _comparable(self._fields[0])

    def _identity(self) -> tuple[Any, ...]:
        result = _comparable(self.values), _comparable(self.standard_errors), self.constraints
        return self._id, self._point, self.status, result, self.note, self.stopped_at

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trial):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._id)

    def __repr__(self) -> str:
        result = f"values={self.values}" if len(self.values) > 1 else f"value={self.value}"
        return f"Trial(id={self.id}, params={self.params}, status={self.status!r}, {result})"
