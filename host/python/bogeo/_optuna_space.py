"""The space of an Optuna study, with its branches, as far as the study's trials show it."""

import itertools
import math
import random
from dataclasses import dataclass, field, replace
from typing import Any

import optuna

from . import _core
from ._parameters import Categorical, Integer, Linear, Parameter, Real
from ._space import Space

_MAX_INTEGER = 10**14
_MAX_VARIANTS = 8


@dataclass(frozen=True)
class Scale:
    """One of Optuna's distributions as a parameter, perhaps over a wider range than its own.
    Choices and steps are counted from the distribution's first."""

    distribution: Any
    parameter: Parameter
    step: float | None = None

    @classmethod
    def covering(cls, distributions: list[Any], *values: Any) -> "Scale":
        """Of the last one, over the ranges of all and over `values`."""
        last = distributions[-1]
        if isinstance(last, optuna.distributions.CategoricalDistribution):
            return cls(last, Categorical(range(len(last.choices))))
        ends = [*values, *(end for one in distributions for end in (one.low, one.high))]
        low, high = min(ends), max(ends)
        step = None if last.log else last.step
        if step is not None:
            low, high = round((low - last.low) / step), round((high - last.low) / step)
        whole = last.step is not None and max(-low, high) <= _MAX_INTEGER
        return cls(last, (Integer if whole else Real)(low, high, log=last.log), step)

    def levels(self) -> range:
        """Empty for a range of real numbers."""
        if isinstance(self.parameter, Categorical):
            return range(len(self.parameter.choices))
        if isinstance(self.parameter, Integer):
            return range(self.parameter.low, self.parameter.high + 1)
        return range(0)

    def theirs(self, ours: float) -> Any:
        own = self.distribution
        if isinstance(self.parameter, Categorical):
            return own.to_external_repr(ours)
        value = ours if own.step is None else self._within(round(ours))
        if self.step is not None:
            value = own.low + value * self.step
            if isinstance(value, float) and math.isclose(value, own.high, rel_tol=1e-12):
                value = own.high
        return value

    def _within(self, ours: float) -> float:
        low, high = self._ends()
        return min(max(ours, low), high)

    def ours(self, theirs: Any) -> float | None:
        """None for a value outside the range, which an enqueued or an earlier trial can have."""
        if isinstance(self.parameter, Categorical):
            return int(self.distribution.to_internal_repr(theirs))
        if self.step is not None:
            theirs = round((theirs - self.distribution.low) / self.step)
        low, high = self._ends()
        return theirs if low <= theirs <= high else None

    def any_value(self, draws: random.Random) -> float:
        if isinstance(self.parameter, Categorical):
            return draws.choice(self.levels())
        low, high = self._ends()
        margin = 0.5 if isinstance(self.parameter, Integer) else 0
        if self.distribution.log:
            value = math.exp(draws.uniform(math.log(low - margin), math.log(high + margin)))
        else:
            value = draws.uniform(low - margin, high + margin)
        return self._within(round(value) if margin else value)

    def _ends(self) -> tuple[float, float]:
        assert isinstance(self.parameter, Real | Integer)
        return self.parameter.low, self.parameter.high


@dataclass(frozen=True)
class Variable:
    """A parameter of the study. One whose range goes with a branch has a variable in each."""

    name: str
    scale: Scale
    is_variant: bool = False
    when: dict[str, list[int]] = field(default_factory=dict)
    fixed: float | None = None
    """The value that the next trial will have, whatever is proposed."""

    def occurs_in(self, trial: Any) -> bool:
        own = trial.distributions.get(self.name)
        return own is not None and (own == self.scale.distribution or not self.is_variant)

    def value_in(self, trial: Any) -> float | None:
        return self.scale.ours(trial.params[self.name]) if self.occurs_in(trial) else None


def space_of(variables: dict[str, Variable]) -> Space:
    """A fixed variable keeps its range for the earlier trials, and a rule holds the next to it."""
    parameters = {
        key: replace(one.scale.parameter, when=one.when) for key, one in variables.items()
    }
    fixed = {key: one.fixed for key, one in variables.items() if one.fixed is not None}
    choices = {key: at for key, at in fixed.items() if isinstance(parameters[key], Categorical)}
    return Space(
        parameters,
        constraints=[Linear({key: 1}, at, at) for key, at in fixed.items() if key not in choices],
        allowed=(lambda params: choices.items() <= params.items()) if choices else None,
    )


def latest_distributions(trials: list[Any]) -> dict[str, Any]:
    """Of every parameter that can vary. A trial that fixed one does not undo its range."""
    return {
        name: distribution
        for trial in trials
        for name, distribution in trial.distributions.items()
        if not distribution.single()
    }


def collapsed_ranges(trials: list[Any]) -> dict[str, Any]:
    """The parameters that have had one value for their range in all trials since some trial."""
    values: dict[str, Any] = {}
    varying: set[str] = set()  # as when only one branch has the single value
    for trial in trials:
        for name, distribution in trial.distributions.items():
            if distribution.single():
                values[name] = trial.params[name]
            elif name in values:
                varying.add(name)
    return {name: value for name, value in values.items() if name not in varying}


def infer_variables(
    trials: list[Any], distributions: dict[str, Any], fixed: dict[str, Any]
) -> dict[str, Variable]:
    """A variable for each of `distributions`, under the conditions that explain which trials had
    it. Where no choices or integers do, as after `if x > 0`, it is always proposed. `fixed` has the
    values that some of them are known to get."""
    branches = _Branches(trials)
    histories = {
        name: [trial.distributions[name] for trial in trials if name in trial.distributions]
        for name in distributions
    }
    for name in sorted(distributions, key=lambda name: -len(histories[name])):  # parents first
        history = [one for one in histories[name] if not one.single()]
        if name in fixed:
            scale = Scale.covering([*history, distributions[name]], fixed[name])
            branches.add(name, Variable(name, scale, fixed=scale.ours(fixed[name])))
        elif not branches.add_variants(name, history):
            given = distributions[name]
            is_settled = history[-1:] != [given] or history[-2:] == [given, given]
            scale = Scale.covering([given] if is_settled else history)
            branches.add(name, branches.explained(Variable(name, scale)) or Variable(name, scale))
    return branches.variables


class _Branches:
    """Collects the variables. Each may be a parent of those that are added after it."""

    def __init__(self, trials: list[Any]) -> None:
        self.variables: dict[str, Variable] = {}
        self._trials = trials
        self._finder = _core.ConditionFinder([trial.values is not None for trial in trials])
        self._parents: list[tuple[str, range]] = []

    def add(self, key: str, variable: Variable) -> None:
        self.variables[key] = variable
        levels = variable.scale.levels()
        if 0 < len(levels) <= _core.ConditionFinder.max_levels:
            found = map(variable.value_in, self._trials)
            places = [-1 if level is None else int(level) - levels.start for level in found]
            self._finder.add_parent(places, len(levels))
            self._parents.append((key, levels))

    def add_variants(self, name: str, history: list[Any]) -> bool:
        """If the ranges take turns, and conditions say which is used."""
        changes = sum(one != other for one, other in itertools.pairwise(history))
        kinds = list(dict.fromkeys(history)) if changes else []  # choices may not be hashable
        if not 1 < len(kinds) <= min(changes, _MAX_VARIANTS):
            return False
        variants = [self.explained(Variable(name, Scale.covering([one]), True)) for one in kinds]
        if not all(variants):
            return False
        for number, variant in enumerate(filter(None, variants)):
            self.add(f"{name} (range {number})", variant)
        return True

    def explained(self, variable: Variable) -> Variable | None:
        """The variable with conditions that rule out every trial that went without it."""
        condition = self._finder.explain(list(map(variable.occurs_in, self._trials)))
        if condition is None:
            return None
        when = {}
        for parent, places in condition.items():
            key, levels = self._parents[parent]
            when[key] = [levels[place] for place in places]
        return replace(variable, when=when)
