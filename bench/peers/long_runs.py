"""What a suggestion costs in a long run."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import bogeo

from .race import Cost

History = list[tuple[Any, dict[str, Any]]]


def ripples(x: Any) -> float:
    return float(np.sum((x - 0.3) ** 2 - np.cos(12 * (x - 0.3)) / 50))


OUTCOMES: dict[str, Callable[[Any], dict[str, Any]]] = {
    "one objective": lambda x: {"value": ripples(x)},
    "a constraint": lambda x: {"value": ripples(x), "constraints": [x[0] - x[1]]},
    "two objectives": lambda x: {"value": [ripples(x), ripples(1 - x)]},
}


def history(results: int, d: int, kind: str = "one objective") -> History:
    return [(row, OUTCOMES[kind](row)) for row in np.random.default_rng(0).random((results, d))]


def loaded(d: int, past: History, journal: Path | None = None) -> bogeo.Optimizer:
    space = {f"x{place}": bogeo.Real(0, 1) for place in range(d)}
    optimizer = bogeo.Optimizer(bogeo.Space(space), journal=journal)
    for row, outcome in past:
        optimizer.add(dict(zip(space, row.tolist(), strict=True)), **outcome)
    return optimizer


def advance(optimizer: bogeo.Optimizer, steps: int, f: Callable[[Any], float] = ripples) -> None:
    for _ in range(steps):
        trial = optimizer.ask()
        optimizer.tell(trial, f(np.array(list(trial.params.values()))))


def first_suggestion(results: int, d: int) -> Cost:
    """After `add` from Python, and after opening a journal."""
    # In memory, since writing a journal waits for the disk after each result.
    folder = TemporaryDirectory(dir="/dev/shm")

    def cases(kind: str) -> dict[str, Callable[[], Any]]:
        past = history(results, d, kind)
        loaded(d, past, Path(folder.name, kind)).close()
        return {
            f"{kind}, added": lambda: loaded(d, past).ask(),
            f"{kind}, resumed": lambda: loaded(d, [], Path(folder.name, kind)).ask(),
        }

    others = {name: case for kind in OUTCOMES for name, case in cases(kind).items()}
    cholesky = partial(np.linalg.cholesky, np.eye(2048) + 0.1)
    cholesky()  # starts its threads
    name = f"NumPy's Cholesky, against a first suggestion from {results:,} x {d:,}"
    return Cost(name, cholesky, others, once=True)


def later(few: int, many: int, d: int) -> Cost:
    def steps(results: int) -> Callable[[], None]:
        optimizer = loaded(d, history(results, d))
        advance(optimizer, 5)
        return partial(advance, optimizer, 100)

    name = f"100 later suggestions from {few:,} x {d}"
    return Cost(name, steps(few), {f"from {many:,}": steps(many)}, once=True)


def memory(results: int, d: int) -> Cost:
    def run() -> list[Any]:
        advance(loaded(d, history(results, d)), 20)
        return []

    return Cost(f"Loading {results:,} x {d}, and 20 suggestions", run, memory=True)


def whole_run_in_batches(d: int) -> Cost:
    import cma

    def theirs() -> None:
        options = {"bounds": [0, 1], "seed": 1, "verbose": -9, "popsize": 100}
        strategy = cma.CMAEvolutionStrategy(np.full(d, 0.5), 0.2, options)
        for _ in range(50):
            points = strategy.ask()
            strategy.tell(points, [ripples(point) for point in points])

    def ours() -> None:
        optimizer = loaded(d, [])
        for _ in range(50):
            for trial in optimizer.ask_batch(100):
                optimizer.tell(trial, ripples(np.fromiter(trial.params.values(), float)))

    return Cost(f"pycma, 5,000 trials in batches of 100, d = {d}", theirs, {"bogeo": ours}, True)


def whole_run(trials: int, pause: float) -> Cost:
    import cma

    def f(x: Any) -> float:
        if pause:
            time.sleep(pause)
        return ripples(x)

    options = {"bounds": [0, 1], "seed": 1, "verbose": -9, "maxfevals": trials}
    theirs = partial(cma.fmin2, f, np.full(60, 0.5), 0.2, options)
    ours = partial(advance, loaded(60, []), trials, f)
    name = f"pycma, {trials:,} trials of {1000 * pause:g} ms, d = 60"
    return Cost(name, theirs, {"bogeo": ours}, once=True)
