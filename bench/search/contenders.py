"""How a contender is run: it evaluates points until `evaluate` raises `Spent`. This is bogeo."""

from collections.abc import Callable

import numpy as np

import bogeo

from .problems import CURVE_STEPS, Result, Task, Vector

Evaluate = Callable[[Vector], Result]


class Spent(Exception):
    """The budget is used up."""


def nearest_row(pool: Vector, point: Vector) -> int:
    return int(np.linalg.norm(pool - point, axis=1).argmin())


def by_bogeo(name: str, budget: int, task: Task, seed: int, evaluate: Evaluate) -> None:
    """`name` is a strategy, and then the rules to switch off, as in "auto -funnel". Early
    stopping counts as a rule."""

    def parameter(place: int, levels: int) -> bogeo.Real | bogeo.Integer | bogeo.Categorical:
        if place < task.categories:
            return bogeo.Categorical(range(levels))
        return bogeo.Integer(0, levels - 1) if levels else bogeo.Real(0, 1)

    strategy, *rules = name.split(" -")
    parameters = {f"x{j}": parameter(j, levels) for j, levels in enumerate(task.levels)}
    space = bogeo.Space(parameters, pool=task.pool)
    switches = {f"rule.{rule}": 0.0 for rule in rules if rule != "stopping"}
    optimizer = bogeo.Optimizer(
        space, strategy=strategy, strategy_options=switches, budget=budget, seed=seed, threads=1
    )
    names = list(space.parameters)
    for point, value in task.known:
        optimizer.add(dict(zip(names, point, strict=True)), value)
    while task.pool is not None:
        trial = optimizer.ask()
        row = nearest_row(task.pool, np.array(list(trial.params.values())))
        for step in range(1, CURVE_STEPS + 1):
            value = evaluate(np.array([row, step])).value
            if "stopping" not in rules and optimizer.report(trial, step, value):
                break
        optimizer.tell(trial, value)
    while True:
        for trial in optimizer.ask_batch(task.batch):
            value, _, constraint, error = evaluate(np.array(list(trial.params.values()), float))
            constraints = None if constraint is None else [constraint]
            optimizer.tell(trial, value, constraints=constraints, standard_error=error)
