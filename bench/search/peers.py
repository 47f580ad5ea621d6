"""The other optimizers.

bogeo's initial design holds the centre of the cube, so the peers start there too, apart from those
that are run at their defaults.
"""

import logging
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ..peers.botorch_peer import botorch_suggestion
from .contenders import Evaluate, nearest_row
from .problems import CHOICES, CURVE_STEPS, Task, Vector

FIRST_STEP = 0.2  # of the range
BOTORCH_INITIAL_SIZE = 10  # as Optuna's samplers take; BoTorch has no default


def centre(task: Task) -> dict[str, Any]:
    return {f"x{j}": levels // 2 if levels else 0.5 for j, levels in enumerate(task.levels)}


def by_cobyqa(task: Task, seed: int, evaluate: Evaluate) -> None:
    """Restarted at random whenever it has converged."""
    import cobyqa

    random = np.random.default_rng(seed)
    start, bounds = np.full(len(task.levels), 0.5), [[0, 1]] * len(task.levels)
    options = {"radius_init": FIRST_STEP, "radius_final": 1e-9, "maxfev": 10**6}
    while True:
        cobyqa.minimize(lambda x: evaluate(x).value, start, bounds=bounds, options=options)
        start = random.random(len(start))


def by_pycma(variant: str, task: Task, seed: int, evaluate: Evaluate) -> None:
    """Restarted with a doubled population whenever it has converged."""
    import cma

    start = np.full(len(task.levels), 0.5)
    for restart in count():
        options = {"bounds": [0, 1], "seed": 1 + seed + 1000 * restart, "verbose": -9}
        options |= {"popsize": task.batch} if task.batch > 1 else {}
        getattr(cma, variant)(lambda x: evaluate(x).value, start, FIRST_STEP, options, restarts=9)


def by_optuna(
    sampler: str, best: dict[str, bool], task: Task, seed: int, evaluate: Evaluate
) -> None:
    """`best` has the sampler's options that suit smooth functions, or nothing for its defaults."""
    import optuna

    def suggest(trial: Any, place: int, levels: int) -> Any:
        if place < task.categories:
            return trial.suggest_categorical(f"x{place}", list(range(levels)))
        if levels:
            return trial.suggest_int(f"x{place}", 0, levels - 1)
        return trial.suggest_float(f"x{place}", 0, 1)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    study = optuna.create_study(
        sampler=getattr(optuna.samplers, sampler)(seed=seed, **best),
        directions=["minimize"] * task.objectives,
        pruner=optuna.pruners.SuccessiveHalvingPruner(min_resource=1, reduction_factor=3),
    )
    if best:
        study.enqueue_trial(centre(task))
    while True:
        trial = study.ask()
        point = [suggest(trial, place, levels) for place, levels in enumerate(task.levels)]
        if task.pool is None:
            study.tell(trial, np.ravel(evaluate(np.array(point, float)).value).tolist())
            continue
        row = nearest_row(task.pool, np.array(point))
        for step in range(1, CURVE_STEPS + 1):
            trial.report(value := evaluate(np.array([row, step])).value, step)
            if trial.should_prune():
                study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                break
        else:
            study.tell(trial, value)


def by_botorch(task: Task, seed: int, evaluate: Evaluate) -> None:
    """Choices are one-hot, and the search's result is rounded: BoTorch's own search of mixed
    spaces takes several seconds a step."""
    import torch

    one_hot = task.categories * CHOICES
    levels = np.array(task.levels[task.categories :])
    rows, losses = [], []

    def try_nearest(unit: Vector) -> None:
        choices = unit[:one_hot].reshape(-1, CHOICES).argmax(axis=1)
        rest = unit[one_hot:]
        whole = np.minimum(np.floor(rest * levels), levels - 1)
        centres = np.where(levels > 0, (whole + 0.5) / np.maximum(levels, 1), rest)
        rows.append(np.concatenate([np.eye(CHOICES)[choices].ravel(), centres]))
        losses.append(evaluate(np.concatenate([choices, np.where(levels > 0, whole, rest)])).value)

    torch.manual_seed(seed)
    sobol = torch.quasirandom.SobolEngine(one_hot + len(levels), scramble=True, seed=seed)
    for unit in sobol.draw(BOTORCH_INITIAL_SIZE, dtype=torch.double):
        try_nearest(unit.numpy())
    while True:
        known = (torch.from_numpy(np.array(each)) for each in (rows, losses))
        try_nearest(botorch_suggestion(*known).numpy())


def by_pybads(task: Task, seed: int, evaluate: Evaluate) -> None:
    """Told whether there is noise, and restarted at random whenever it has converged."""
    from pybads import BADS

    warnings.simplefilter("ignore")
    random, size = np.random.default_rng(seed), len(task.levels)
    start, ends = np.full(size, 0.5), [np.full(size, end) for end in (0, 1, 0.1, 0.9)]
    for restart in count():
        options = {"display": "off", "uncertainty_handling": task.noisy}
        options |= {"random_seed": seed + 1000 * restart}
        BADS(lambda x: evaluate(np.ravel(x)).value, start, *ends, options=options).optimize()
        start = random.uniform(0.1, 0.9, size)


def by_catcma(task: Task, seed: int, evaluate: Evaluate) -> None:
    """CatCMA with margin, the version that takes integers too."""
    from cmaes import CatCMAwM

    integers = [list(range(levels)) for levels in task.levels[task.categories :] if levels]
    reals = task.levels.count(0)
    optimizer = CatCMAwM(
        [[0, 1]] * reals, integers, task.levels[: task.categories], sigma=FIRST_STEP, seed=seed
    )
    while True:
        asked = [optimizer.ask() for _ in range(optimizer.population_size)]
        points = (np.concatenate([each.c.argmax(axis=1), each.z, each.x]) for each in asked)
        optimizer.tell([(each, evaluate(x).value) for each, x in zip(asked, points, strict=True)])


def by_hebo(task: Task, seed: int, evaluate: Evaluate) -> None:
    import torch
    from hebo.design_space.design_space import DesignSpace
    from hebo.optimizers.hebo import HEBO

    def parameter(place: int, levels: int) -> dict[str, Any]:
        if place < task.categories:
            return {"type": "cat", "categories": list(range(levels))}
        return {"type": "int" if levels else "num", "lb": 0, "ub": levels - 1 if levels else 1}

    warnings.simplefilter("ignore")
    np.random.seed(seed)  # noqa: NPY002 (it is the generator that HEBO uses)
    torch.manual_seed(seed)
    names = list(centre(task))
    parameters = [{"name": names[j], **parameter(j, n)} for j, n in enumerate(task.levels)]
    optimizer = HEBO(DesignSpace().parse(parameters), scramble_seed=seed)
    while True:
        row = optimizer.suggest()
        optimizer.observe(row, np.array([[evaluate(row[names].to_numpy(float)[0]).value]]))


def by_ax(task: Task, seed: int, evaluate: Evaluate) -> None:
    from ax.api.client import Client
    from ax.api.configs import ChoiceParameterConfig, RangeParameterConfig

    def parameter(place: int, levels: int) -> Any:
        if place < task.categories:
            return ChoiceParameterConfig(f"x{place}", list(range(levels)), "int", is_ordered=False)
        bounds = (0, levels - 1) if levels else (0.0, 1.0)
        return RangeParameterConfig(f"x{place}", bounds, "int" if levels else "float")

    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    client = Client(random_seed=seed)
    client.configure_experiment([parameter(j, levels) for j, levels in enumerate(task.levels)])
    client.configure_optimization("-loss")
    while True:
        for index, params in client.get_next_trials(1).items():
            point = np.array([params[name] for name in centre(task)], float)
            client.complete_trial(index, {"loss": evaluate(point).value})


APART = ("Ax", "HEBO")

PEERS: dict[str, Callable[[Task, int, Evaluate], None]] = {
    "COBYQA": by_cobyqa,
    "lq-CMA-ES": partial(by_pycma, "fmin_lq_surr2"),
    "pycma": partial(by_pycma, "fmin2"),
    "Optuna GP": partial(by_optuna, "GPSampler", {"deterministic_objective": True}),
    "Optuna TPE": partial(by_optuna, "TPESampler", {"multivariate": True}),
    "default Optuna GP": partial(by_optuna, "GPSampler", {}),
    "default Optuna TPE": partial(by_optuna, "TPESampler", {}),
    "BoTorch": by_botorch,
    "PyBADS": by_pybads,
    "CatCMA": by_catcma,
    "HEBO": by_hebo,
    "Ax": by_ax,
}
