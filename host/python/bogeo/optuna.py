"""bogeo as an Optuna sampler: optuna.create_study(sampler=BogeoSampler())"""

import math
import random
import secrets
import threading
import warnings
from typing import Any

try:
    import optuna
except ImportError as error:
    raise ImportError("bogeo.optuna needs Optuna: pip install 'bogeo[optuna]'") from error

from . import _arguments
from ._errors import SpaceExhausted
from ._optimizer import Optimizer
from ._optuna_space import (
    Scale,
    Variable,
    collapsed_ranges,
    infer_variables,
    latest_distributions,
    space_of,
)
from ._parameters import Real
from ._space import Space
from ._trial import Trial

__all__ = ["BogeoSampler"]

# Of running trials that show no parameters, those further back are taken to be dead.
_MAX_ANTICIPATED = 64
_MAX_DEAD_ENDS = 8


class BogeoSampler(optuna.samplers.BaseSampler):  # type: ignore[misc]
    """Proposes a trial's parameters together, from a model of all earlier trials. It learns the
    study's branches and ranges from those trials. A pruned trial counts as a poor result. Running
    trials are kept away from, and so are failed ones.

    seed: makes a study on one thread repeatable. Default: a fresh one.
    independent_sampler: for a parameter that the model could not foresee, such as one that is met
        for the first time. Default: a uniform draw.
    optimizer_options: those of `bogeo.Optimizer`, such as strategy="gp-dcor". The study gives the
        directions, and its storage takes the place of a journal.
    """

    def __init__(
        self, *, seed: int | None = None, independent_sampler: Any = None, **optimizer_options: Any
    ) -> None:
        for name in {"journal", "maximize", "shared", "target"} & set(optimizer_options):
            raise ValueError(f"BogeoSampler takes no {name}, which is the Optuna study's business")
        seed = secrets.randbits(63) if seed is None else _arguments.seed("seed", seed)
        self._options = {**optimizer_options, "seed": seed}
        Optimizer(Space({"x": Real(0, 1)}), **self._options)  # so that a mistake shows at once
        self._independent = independent_sampler
        self.__setstate__({})

    def __getstate__(self) -> dict[str, Any]:
        return {"_options": self._options, "_independent": self._independent}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._lock = threading.Lock()
        self._mirror: _Mirror | None = None
        self._said: set[str] = set()

    def reseed_rng(self) -> None:
        self._options = {**self._options, "seed": secrets.randbits(63)}
        if self._independent is not None:
            self._independent.reseed_rng()

    def infer_relative_search_space(self, study: Any, trial: Any) -> dict[str, Any]:
        return latest_distributions(_others(study, trial))

    def sample_relative(
        self, study: Any, trial: Any, search_space: dict[str, Any]
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        study = _whole(study)
        with self._lock:
            trials = _others(study, trial)
            fixed = _fixed_values(study, trial, trials, search_space)
            known = latest_distributions(trials)
            distributions = search_space | {name: known[name] for name in fixed if name in known}
            variables = infer_variables(trials, distributions, fixed)
            mirror = self._mirror
            if mirror is None or not mirror.can_follow(study, variables, trials, self._options):
                mirror = self._mirror = _Mirror(study, variables, trials, self._options, mirror)
            proposal = mirror.propose(trial.number, trials)
        if proposal is not None:
            return {name: value for name, value in proposal.items() if name in search_space}
        if _shows_whole_space(trials) and not _enqueued(trial):
            self._say(
                "every point of the space has been tried, so the trials from here on are repeats"
            )
        if self._independent is not None:
            return {}
        return {name: self._draw(trial, name, kind) for name, kind in search_space.items()}

    def sample_independent(
        self, study: Any, trial: Any, param_name: str, param_distribution: Any
    ) -> Any:
        if self._independent is None:
            return self._draw(trial, param_name, param_distribution)
        if any(other.values is not None for other in _others(study, trial)):
            self._say(
                f"the model has no proposal for {param_name!r}, which is left to "
                + type(self._independent).__name__
            )
        return self._independent.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: Any, trial: Any) -> None:
        if self._independent is not None:
            self._independent.before_trial(study, trial)

    def after_trial(self, study: Any, trial: Any, state: Any, values: Any) -> None:
        if self._independent is not None:
            self._independent.after_trial(study, trial, state, values)

    def _draw(self, trial: Any, name: str, distribution: Any) -> Any:
        scale = Scale.covering([distribution])
        draws = random.Random(f"{self._options['seed']} {trial.number} {name}")
        return scale.theirs(scale.any_value(draws))

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warnings.warn(f"BogeoSampler: {message}", RuntimeWarning, stacklevel=3)


def _others(study: Any, trial: Any) -> list[Any]:
    return [other for other in _whole(study).get_trials(False) if other.number != trial.number]


def _whole(study: Any) -> Any:
    """With Hyperband, a sampler is handed a new view each time, of one bracket's trials."""
    return getattr(study, "_study", study)


def _enqueued(trial: Any) -> dict[str, Any]:
    return dict(trial.system_attrs.get("fixed_params", {}))


def _fixed_values(
    study: Any, trial: Any, trials: list[Any], search_space: dict[str, Any]
) -> dict[str, Any]:
    """The values that the trial will get, whatever is proposed."""
    fixed = collapsed_ranges(trials)
    # A sampler that wraps this one takes the parameters that it fixes out of the search space.
    wrapper = study.sampler
    if isinstance(wrapper, optuna.samplers.PartialFixedSampler):
        for name, distribution in latest_distributions(trials).items():
            if name not in search_space:
                fixed[name] = wrapper.sample_independent(study, trial, name, distribution)
    return fixed | _enqueued(trial)


def _shows_whole_space(trials: list[Any]) -> bool:
    """Not while a trial that has no value may yet ask, or have asked, for further parameters."""
    through = [trial.params for trial in trials if trial.values is not None]
    running = [trial.params for trial in trials if not trial.state.is_finished()]
    return bool(through) and all(not params or params in through for params in running)


def _result_of(trial: Any) -> dict[str, Any]:
    """As `tell` takes it. A trial that was pruned before it reported anything has failed."""
    if trial.state == optuna.trial.TrialState.COMPLETE:
        return {"value": trial.values}
    if trial.state == optuna.trial.TrialState.PRUNED:
        return {"value": trial.values, "stopped_at": trial.last_step or 0}
    return {"value": None}


def _constraints_of(trial: Any) -> dict[str, float]:
    complete = trial.state == optuna.trial.TrialState.COMPLETE
    return getattr(trial, "constraints", {}) if complete else {}


def _safe_values(trials: list[Any]) -> dict[str, float]:
    """For each constraint, a value of the usual size that holds. It stands in where a trial set
    none, or minus infinity; Optuna takes both to be feasible."""
    sizes: dict[str, float] = {}
    for trial in trials:
        for name, value in _constraints_of(trial).items():
            sizes[name] = max(sizes.get(name, 0), abs(value) if math.isfinite(value) else 0)
    return {name: -(size or 1) for name, size in sorted(sizes.items())}


class _Mirror:
    """An optimizer that is kept in step with a study, so that its models carry over."""

    def __init__(
        self,
        study: Any,
        variables: dict[str, Variable],
        trials: list[Any],
        options: dict[str, Any],
        earlier: "_Mirror | None",
    ) -> None:
        self._study = study
        self._safe_values = _safe_values(trials)
        self._variables = variables
        self._options = options
        self._optimizer = Optimizer(
            space_of(variables),
            maximize=[way == optuna.study.StudyDirection.MAXIMIZE for way in study.directions],
            **options,
        )
        self._running: dict[int, Trial] = {}
        self._finished: set[int] = set()
        # Trials that ended without a value before their last `suggest`. The optimizer has a guess
        # for the rest, but they would end there with any.
        self._dead_ends: list[dict[str, float | None]] = []
        # What was proposed for the trials that are running, which may not yet show all of it.
        self._proposals: dict[int, dict[str, Any]] = {}
        if earlier is not None and earlier._study is study:
            self._proposals = earlier._proposals

    def can_follow(
        self, study: Any, variables: dict[str, Variable], trials: list[Any], options: dict[str, Any]
    ) -> bool:
        """Not if a trial took other values than were proposed, since `ask` cannot be undone."""
        return (
            study is self._study
            and (variables, options) == (self._variables, self._options)
            and all(
                _constraints_of(trial).keys() <= self._safe_values.keys()
                for trial in trials
                if trial.number not in self._finished
            )
            and all(
                self._params(trial).items() <= self._running[trial.number].params.items()
                and (trial.params or not trial.state.is_finished())
                for trial in trials
                if trial.number in self._running
            )
        )

    def propose(self, number: int, trials: list[Any]) -> dict[str, Any] | None:
        """None if the space is exhausted.

        Workers that start together see the same trials. Each works out what the ones before it
        will propose, so that together they propose one batch.
        """
        for trial in trials:
            if trial.number < number:
                self._follow(trial)
        try:
            for trial in [one for one in trials if one.number < number][-_MAX_ANTICIPATED:]:
                is_running = trial.state == optuna.trial.TrialState.RUNNING
                if is_running and not trial.params and trial.number not in self._running:
                    self._running[trial.number] = self._optimizer.ask()
            later = [self._params(trial) for trial in trials if trial.number > number]
            while number not in self._running or self._running[number].params in later:
                self._running[number] = self._optimizer.ask()
            for _ in range(_MAX_DEAD_ENDS):
                proposed = self._running[number].params.items()
                if not any(params.items() <= proposed for params in self._dead_ends):
                    break
                self._optimizer.tell(self._running.pop(number), None)
                self._running[number] = self._optimizer.ask()
        except SpaceExhausted:  # Optuna goes on regardless
            return None
        chosen = [(self._variables[key], at) for key, at in self._running[number].params.items()]
        self._proposals[number] = {one.name: one.scale.theirs(at) for one, at in chosen}
        return self._proposals[number]

    def _follow(self, trial: Any) -> None:
        if trial.number in self._finished:
            return
        if trial.number not in self._running:
            self._open(trial)
        if not trial.state.is_finished():
            return
        if trial.number in self._running:
            params = self._params(trial)
            is_cut_short = 0 < len(params) < len(self._running[trial.number].params)
            # A choice alone may have failed by chance, and must not be ruled out for good.
            has_real = any(
                isinstance(kind, optuna.distributions.FloatDistribution)
                and kind.step is None
                and not kind.single()
                for kind in trial.distributions.values()
            )
            if trial.values is None and is_cut_short and has_real:
                self._dead_ends.append(params)
            given = {name: at for name, at in _constraints_of(trial).items() if at != -math.inf}
            self._optimizer.tell(
                self._running[trial.number],
                constraints=list((self._safe_values | given).values()),
                **_result_of(trial),
            )
            del self._running[trial.number]
        self._proposals.pop(trial.number, None)
        self._finished.add(trial.number)

    def _open(self, trial: Any) -> None:
        """Left out, a trial that ended before its last `suggest` would be proposed again."""
        params = self._params(trial)
        proposal = self._proposals.get(trial.number, {})
        if None in params.values() or not (params or (proposal and not trial.state.is_finished())):
            return
        draws = random.Random(trial.number)
        for key, variable in self._variables.items():
            name, scale = variable.name, variable.scale
            guess = scale.ours(proposal[name]) if name in proposal else None
            params.setdefault(key, scale.any_value(draws) if guess is None else guess)
        self._running[trial.number] = self._optimizer.add_pending(params)

    def _params(self, trial: Any) -> dict[str, float | None]:
        return {
            key: variable.value_in(trial)
            for key, variable in self._variables.items()
            if variable.occurs_in(trial)
        }
