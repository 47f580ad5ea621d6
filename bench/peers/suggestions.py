"""The time that an optimizer takes to think. The peers need PyTorch."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import optuna

import bogeo

from .botorch_peer import botorch_suggestion
from .optional import torch
from .race import Peer, Race

optuna.logging.set_verbosity(optuna.logging.ERROR)


def _on_unit_cube(name: str) -> tuple[Callable[[Any], Any], int]:
    """A benchmark's regret at one or more points, and its dimension."""
    f = bogeo.benchmark(name)
    low, high = f.bounds.T
    return lambda unit: f(low + np.asarray(unit) * (high - low)) - f.minimum, len(low)


def suggestion(name: str, observations: int, floor: float, goal: float) -> Race:
    """From nothing but the observations, so that no library starts from an earlier fit."""
    regret, d = _on_unit_cube(name)
    x = np.random.default_rng(0).random((observations, d))
    y = regret(x)
    names = [f"x{j}" for j in range(d)]
    rows = [dict(zip(names, unit.tolist(), strict=True)) for unit in x]

    def ours() -> Any:
        optimizer = bogeo.Optimizer(bogeo.Space(dict.fromkeys(names, bogeo.Real(0, 1))))
        for params, value in zip(rows, y, strict=True):
            optimizer.add(params, value)
        return list(optimizer.ask().params.values())

    ranges = dict.fromkeys(names, optuna.distributions.FloatDistribution(0, 1))
    study = optuna.create_study()
    for params, value in zip(rows, y, strict=True):
        study.add_trial(optuna.create_trial(params=params, distributions=ranges, value=value))

    def by_optuna() -> Any:
        study.sampler = optuna.samplers.GPSampler(seed=0)
        trial = study.ask(ranges)
        study.tell(trial, state=optuna.trial.TrialState.FAIL)  # which the sampler ignores
        return [trial.params[name] for name in names]

    def check(*proposals: Any) -> None:
        assert all(regret(unit) < np.median(y) for unit in proposals)

    by_botorch = partial(botorch_suggestion, torch.from_numpy(x), torch.from_numpy(y))
    peers = [Peer("Optuna GP", by_optuna), Peer("BoTorch", by_botorch)]
    title = f"One suggestion, {observations} observations, d = {d}"
    return Race(title, ours, peers, check, floor, goal)


def whole_run(budget: int) -> Race:
    regret, d = _on_unit_cube("branin")

    def by_optuna() -> float:
        study = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=0))
        study.optimize(lambda t: regret([t.suggest_float(x, 0, 1) for x in "ab"]), budget)
        return study.best_value

    def by_botorch() -> float:
        torch.manual_seed(0)
        x = torch.quasirandom.SobolEngine(d, scramble=True, seed=0).draw(10, dtype=torch.double)
        while len(x) < budget:
            x = torch.vstack([x, botorch_suggestion(x, torch.from_numpy(regret(x)))])
        return regret(x).min()

    def check(*regrets: float) -> None:
        assert max(regrets) < 0.1

    return Race(
        f"A run of {budget} trials on Branin",
        lambda: bogeo.minimize(regret, [(0, 1)] * d, budget=budget).fun,
        [Peer("Optuna GP", by_optuna), Peer("BoTorch", by_botorch)],
        check,
    )
