"""The ask/tell loop."""

import math
import os
import threading
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _closing, _core, _devices, _options
from ._arguments import Doubles
from ._space import Space
from ._trial import Candidates, Trial

Values = ArrayLike | Mapping[int, float | None] | None
Result = TypeVar("Result")


@_options.described
class Optimizer:
    """Proposes trials and learns from their results. The same options, calls and results give the
    same trials. A call that raises changes nothing, in memory or in the journal. Threads may share
    an optimizer.

    strategy_options: the constants of the strategy; see `strategies()`.
    maximize: a bool, or one for each of several objectives.
    journal: a file that records every trial, and from which the run resumes if it exists.
    acquisition: takes the place of the strategy. It gets `Candidates` and returns a score for
        each; the highest is proposed.
    """

    def __init__(
        self,
        space: Space,
        *,
        maximize: bool | Sequence[bool] = False,
        journal: str | os.PathLike[str] | None = None,
        strategy_options: Mapping[str, float | str] | None = None,
        acquisition: Callable[[Candidates], ArrayLike] | None = None,
        device: str | None = None,
        threads: int | None = None,
        **keywords: Any,
    ) -> None:
        self._space = space if isinstance(space, Space) else Space(space)
        objective = keywords.pop("_objective", ("", ""))  # from `minimize`
        options = _options.compiled(keywords)
        options.objective_source, options.objective_version = objective
        options.strategy_options = _options.constants(strategy_options)
        if isinstance(maximize, list | tuple | np.ndarray) and len(maximize) > 0:
            self._maximize = [_options.switch("maximize", each) for each in maximize]
            options.maximize_each = self._maximize
        else:
            self._maximize = [_options.switch("maximize", maximize)]
            options.maximize = self._maximize[0]
        self._objective_name = options.objective_name
        self._target = options.target
        self._has_journal = journal is not None
        if journal is not None:
            if not isinstance(journal, str | bytes | os.PathLike) or not os.fspath(journal):
                raise ValueError(f"journal = {journal!r}, but it must be a path")
            options.set_journal(os.fsencode(journal))
        self._acquisition = None if acquisition is None else _on_arrays(acquisition)
        options.set_callbacks(_warn, self._acquisition)

        context = _devices.new_context(device, threads)
        self._compiled = _core.Optimizer(context, self._space._compiled, options)
        self._lock = threading.RLock()
        self._state = _core.CallState()
        self._trials: dict[int, Trial] = {}  # made when first asked for
        self._listed: list[Trial] = []
        self._finalizer = _closing.Finalizer(self._compiled, self._lock, options.shared)
        weakref.finalize(self, self._finalizer.finalize)

    def ask(self) -> Trial:
        """Proposes a trial, at a point that no other trial has. After a crash, the trials that
        it cut off come first. Raises SpaceExhausted when no point is left."""
        return self.ask_batch(1)[0]

    def ask_batch(self, count: int) -> list[Trial]:
        """Proposes `count` trials that keep away from each other. It returns fewer only if the
        space runs out, and raises SpaceExhausted if it already has."""
        count = _arguments.integer("ask_batch: count", count)
        return self._hand_out(lambda: self._compiled.ask(count), claims=False)

    def claim(self, count: int, *, budget: int) -> list[Trial]:
        """Like `ask_batch`, but keeps within `budget` and takes over abandoned trials.

        It returns up to `count` of the pending trials that nobody is at work on. If there are none,
        it proposes new ones while the run has fewer than `budget`. The list is empty when there is
        nothing to do. A trial that one more crash would fail is handed out alone.
        """
        count = _arguments.integer("claim: count", count, 1)
        budget = _arguments.integer("claim: budget", budget, 0)
        return self._hand_out(lambda: self._compiled.claim(count, budget), claims=True)

    def report(self, trial: Trial | int, step: int, value: float | None) -> bool:
        """Records an intermediate value of a pending trial, such as the loss after an epoch. If
        this returns True, stop the trial and tell its last value. One that runs to its end has a
        full result."""
        step = _arguments.integer("report: step", step)
        number = math.nan if value is None else _arguments.number("report: value", value)
        return self._change("report", trial, lambda id: self._compiled.report(id, step, number))

    def tell(
        self,
        trial: Trial | int,
        value: Values,
        *,
        constraints: ArrayLike | None = None,
        note: str = "",
        standard_error: Values = None,
        stopped_at: int | None = None,
    ) -> None:
        """Finishes a pending trial, given as itself or by its id. With a journal, the result is on
        the disk when this returns.

        value: one, or one for each objective. None, NaN or an infinity marks the trial as failed.
            If only some objectives were measured, give {index: value}.
        constraints: each holds if it is at most 0.
        standard_error: this result's own noise, in the same form as `value`.
        stopped_at: the step, if it was stopped early and not by `report`.
        """
        given = value, constraints, note, standard_error, stopped_at
        self._change("tell", trial, lambda id: self._compiled.tell(id, self._outcome(*given)))

    def add(
        self,
        params: Mapping[str, Any],
        value: Values,
        *,
        constraints: ArrayLike | None = None,
        note: str = "",
        standard_error: Values = None,
        stopped_at: int | None = None,
    ) -> Trial:
        """Records a result that was obtained elsewhere, and returns it as a trial. The arguments
        after `params` are those of `tell`."""
        point = self._space._encode(params)
        given = value, constraints, note, standard_error, stopped_at
        return self._call(lambda: self._trial(self._compiled.add(point, self._outcome(*given))))

    def add_pending(self, params: Mapping[str, Any]) -> Trial:
        """Records an evaluation that is under way elsewhere, to be told later."""
        point = self._space._encode(params)
        return self._call(lambda: self._trial(self._compiled.add_pending(point)))

    @property
    def space(self) -> Space:
        """The space that is searched."""
        return self._space

    @property
    def trials(self) -> list[Trial]:
        """All trials in the order of their ids, including the pending and the failed ones."""
        with self._lock:
            self._refresh()
            size = self._state.settled if self._state.busy else self._compiled.size()
            self._listed.extend(map(self._trial, range(len(self._listed), size)))
            return list(self._listed)

    @property
    def pending(self) -> list[Trial]:
        """The trials whose results have not been told yet."""
        return [trial for trial in self.trials if trial.status == "pending"]

    @property
    def best(self) -> Trial | None:
        """The feasible trial with the best value, if any. With several objectives, use
        `pareto_set`."""
        with self._lock:
            self._refresh()
            id = self._compiled.best()
            return None if id is None else self._trial(id)

    @property
    def pareto_set(self) -> list[Trial]:
        """The feasible trials that no other beats in one objective without losing in another."""
        with self._lock:
            self._refresh()
            return [self._trial(id) for id in self._compiled.pareto_set()]

    def recommendation(self) -> Trial | None:
        """The feasible trial with the best prediction. Under noise, `best` is partly the
        luckiest."""
        with self._lock:
            self._refresh()
            id = self._call(self._compiled.recommendation)
            return None if id is None else self._trial(id)

    def predict(
        self, rows: Any, *, objective: int = 0, noise: bool = False
    ) -> tuple[Doubles, Doubles]:
        """The mean and the standard error that a model of all the results expects, in your sign and
        units. This and the next three need two results, and change no later proposal.

        rows: as for a pool: a DataFrame, or rows that are dicts or are in the parameters' order.
        noise: the standard error is that of a new measurement, and not of the function itself.
        """
        points = self._space._encode_rows(rows)
        noise = _options.switch("noise", noise)
        return self._explain(
            "predict", objective, lambda index: _core.predict(self._compiled, points, index, noise)
        )

    def importances(self, *, objective: int = 0) -> dict[str, float]:
        """Each parameter's share of the model's variation over the space, the greatest first. They
        are total Sobol indices, scaled to add up to 1, and are as good as `cross_validation`."""
        return self._explain(
            "importances", objective, lambda index: dict(_core.importances(self._compiled, index))
        )

    def effect(self, name: str, *, objective: int = 0) -> tuple[Any, Doubles, Doubles]:
        """(values, mean, standard_error) along one parameter, with the others at the best trial in
        which it is active. The values are an array of numbers, or a list of the choices."""
        name = _arguments.text("effect: name", name)
        numbers, mean, error = self._explain(
            "effect", objective, lambda index: _core.effect(self._compiled, name, index)
        )
        return self._space._values_of(name, numbers), mean, error

    def cross_validation(self, *, objective: int = 0) -> tuple[Doubles, Doubles, Doubles]:
        """(observed, mean, standard_error) of each result, predicted without it and its replicates.
        The standard error includes the noise."""
        return self._explain(
            "cross_validation",
            objective,
            lambda index: _core.cross_validation(self._compiled, index),
        )

    def close(self, *, interrupted: bool = False) -> None:
        """Frees the journal. The trials can still be read. Pending ones stay under way, unless
        `interrupted`: then the next optimizer's `ask` hands them out again."""
        self._call(lambda: self._compiled.close(bool(interrupted)))

    def __enter__(self) -> "Optimizer":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._call(lambda: _closing.close(self._compiled, error))

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("an Optimizer cannot be pickled or copied; give it a journal to save it")

    def _call(self, call: Callable[[], Result]) -> Result:
        """One call at a time. However it ends, the trials that were handed out then show their
        changes. No generator may hold the lock, since Ctrl-C can leave one suspended."""
        with self._lock:
            result: Result = self._state.run(self._compiled, self._trials, call)
            return result

    def _hand_out(self, ids: Callable[[], list[int]], claims: bool) -> list[Trial]:
        if self._has_journal:
            self._finalizer.note_ask(claims)
        return self._call(lambda: list(map(self._trial, ids())))

    def _change(self, call: str, trial: Trial | int, change: Callable[[int], Result]) -> Result:
        """Calls `change` with the id of one of this optimizer's trials."""
        id = trial.id if isinstance(trial, Trial) else _arguments.integer(f"{call}: trial", trial)

        def checked() -> Result:
            if id >= self._compiled.size():
                self._compiled.refresh()
            if not 0 <= id < (size := self._compiled.size()):
                raise ValueError(f"there is no trial {id}; there are {size} trials")
            if isinstance(trial, Trial) and trial._point != self._trial(id)._point:
                raise ValueError(f"trial {id} is not this optimizer's; use add for such a result")
            return change(id)

        result = self._call(checked)
        if isinstance(trial, Trial) and trial is not self._trials[id]:  # a copy, as from a worker
            trial._fields = self._trials[id]._fields
        return result

    def _explain(self, call: str, objective: int, explain: Callable[[int], Result]) -> Result:
        index = _arguments.integer(f"{call}: objective", objective)
        with self._lock:
            self._refresh()
            return self._call(lambda: explain(index))

    def _refresh(self) -> None:
        if self._has_journal and not self._state.busy:
            self._call(self._compiled.refresh)

    def _outcome(
        self, value: Any, constraints: Any, note: Any, standard_error: Any, stopped_at: Any
    ) -> _core.Outcome:
        if (
            constraints is not None
            and _arguments.any_array("constraints", constraints).dtype == bool
        ):
            raise ValueError(
                "constraints must be numbers that hold when at most 0, not True or False"
            )
        partial = False
        if isinstance(value, Mapping):
            values = _by_index("value", value, self._objective_count(value))
            partial = sum(map(math.isfinite, values)) == len(value)
        else:
            values = _numbers("value", value)
        if values and isinstance(standard_error, Mapping):
            errors = _by_index("standard_error", standard_error, len(values))
        else:
            errors = _numbers("standard_error", standard_error) if values else []
        if len(errors) == 1 and partial and len(value) == 1:
            errors *= len(values)
        return _core.Outcome(
            values,
            _numbers("constraints", constraints),
            _arguments.text("note", note).encode(errors="replace").decode(),
            errors,
            partial,
            None if stopped_at is None else _arguments.integer("stopped_at", stopped_at),
        )

    def _objective_count(self, given: Mapping[Any, Any]) -> int:
        self._compiled.refresh()
        if known := self._compiled.objectives():
            return known
        if len(self._maximize) > 1:
            return len(self._maximize)
        if len(given) > 1 and set(given) == set(range(len(given))):
            return len(given)
        raise ValueError(
            f"value = {given!r}, but how many objectives there are is not yet known; "
            "give `maximize` one entry for each"
        )

    def _trial(self, id: int) -> Trial:
        if id not in self._trials:
            self._trials[id] = Trial(id, self._space._decode, self._compiled.trial(id))
        return self._trials[id]


@dataclass(frozen=True)
class MinimizeResult:
    """What `minimize` returns: the best trial, and the whole run."""

    x: Doubles
    """The best point; NaN if every trial failed. A choice is its place among the choices, and an
    inactive parameter is NaN."""
    fun: float
    """The best value; NaN if every trial failed."""
    points: Doubles
    """The point of every trial, in order, as (trials, d)."""
    values: Doubles
    """The value of every trial, or NaN if it failed."""
    params: dict[str, Any] | None = None
    """The best point by name; None if every trial failed."""
    maximize: bool | None = None
    """Whether the run looked for the highest value; None in a result that was made by hand."""
    target: float | None = None
    """The value that it aimed at instead, if any."""


@dataclass(frozen=True)
class StrategyOption:
    """A constant of a strategy, which `strategy_options` can set by its `name`."""

    name: str
    help: str
    default_value: float | str | None
    """None if it depends on the problem."""


@dataclass(frozen=True)
class StrategyInfo:
    """One entry of `strategies()`: the name, a line on what it does, and its constants."""

    name: str
    summary: str
    options: list[StrategyOption]


def strategies() -> list[StrategyInfo]:
    """Every strategy, with the constants that `strategy_options` can set."""
    return [
        StrategyInfo(
            info.name,
            info.summary,
            [StrategyOption(each.name, each.help, each.default_value) for each in info.options],
        )
        for info in _core.strategies()
    ]


def _numbers(name: str, given: Any) -> list[float]:
    if type(given) is float:
        return [given]
    return [] if given is None else _arguments.doubles(name, given, (0, 1)).ravel().tolist()


def _by_index(name: str, given: Mapping[Any, Any], count: int) -> list[float]:
    """One number for each objective, and NaN for those that are left out."""
    numbers = [math.nan] * count
    for key, item in given.items():
        index = _arguments.integer(f"{name}: an objective's index", key, 0)
        if index >= count:
            raise ValueError(f"{name} has the index {index}, but there are {count} objectives")
        numbers[index] = math.nan if item is None else _arguments.number(name, item)
    return numbers


def _on_arrays(acquisition: Callable[[Candidates], ArrayLike]) -> Callable[..., list[float]]:
    if not callable(acquisition):
        raise ValueError(f"acquisition = {acquisition!r}, but it must be a function")

    def scores(*fields: Any) -> list[float]:
        result = acquisition(Candidates(*fields))
        return _arguments.doubles("the acquisition's result", result, (1,)).tolist()

    return scores


def _warn(message: bytes) -> None:
    warnings.warn(message.decode(errors="replace"), RuntimeWarning, stacklevel=3)
