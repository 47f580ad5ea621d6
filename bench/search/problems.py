"""The problems. Each is a function on a box, to be minimized, and a way to score a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

TARGETS = np.logspace(2, -8, 51)


@dataclass(frozen=True)
class Task:
    function: Callable[[Vector], Any]
    low: Vector
    high: Vector
    progress: Callable[[Vector], Vector]
    """From a run's values to its score after each evaluation. Higher is better."""
    objectives: int = 1


def bbob(name: str, seed: int) -> Task:
    """COCO's function and dimension, as in "7:10". The seed is the instance.
    The score is the share of the targets that have been reached."""
    import ioh

    number, dimensions = map(int, name.split(":"))
    problem = ioh.get_problem(number, seed, dimensions)
    least = problem.optimum.y

    def progress(values: Vector) -> Vector:
        return (np.minimum.accumulate(values)[:, None] - least <= TARGETS).mean(axis=1)

    return Task(problem, np.full(dimensions, -5.0), np.full(dimensions, 5.0), progress)


def control(name: str, seed: int) -> Task:
    """A linear policy for one seeded episode of a gymnasium task, as in "Hopper:500".
    The score is the best reward."""
    import gymnasium

    title, steps = name.split(":")
    world = gymnasium.make(f"{title}-v5").unwrapped
    shape = (world.action_space.shape[0], world.observation_space.shape[0])

    def loss(weights: Vector) -> float:
        policy, total = weights.reshape(shape), 0.0
        state, _ = world.reset(seed=seed)
        for _ in range(int(steps)):
            state, reward, fallen, *_ = world.step(np.clip(policy @ state, -1, 1))
            total -= float(reward)
            if fallen:
                break
        return total

    ones = np.ones(np.prod(shape))
    return Task(loss, -ones, ones, lambda values: -np.minimum.accumulate(values))


def front(name: str, seed: int) -> Task:
    """One of pymoo's problems with its parameters and objectives, as in "dtlz2:6:3". The score is
    the share of the whole front's hypervolume, up to a tenth of its extent beyond its worst."""
    import moocore
    from pymoo.problems import get_problem
    from pymoo.util.ref_dirs import get_reference_directions

    title, parameters, objectives = name.split(":")
    sizes = {"n_var": int(parameters)} | ({} if "zdt" in title else {"n_obj": int(objectives)})
    problem = get_problem(title, **sizes)
    if title == "dtlz2":
        rays = get_reference_directions("das-dennis", int(objectives), n_partitions=30)
        whole = problem.pareto_front(rays)
    elif "dtlz" in title:
        # pymoo would download these fronts. On them, all later parameters are at their best.
        grid = np.full((20_000, problem.n_var), 0.0 if title == "dtlz7" else 0.5)
        free = int(objectives) - 1
        grid[:, :free] = np.random.default_rng(0).random((len(grid), free))
        whole = moocore.filter_dominated(problem.evaluate(grid))
    else:
        whole = problem.pareto_front()
    reference = whole.max(axis=0) + 0.1 * np.ptp(whole, axis=0)

    def progress(values: Vector) -> Vector:
        volumes = [moocore.hypervolume(values[: n + 1], ref=reference) for n in range(len(values))]
        return np.array(volumes) / moocore.hypervolume(whole, ref=reference)

    return Task(problem.evaluate, problem.xl, problem.xu, progress, int(objectives))


FAMILIES = {"bbob": bbob, "control": control, "front": front}
