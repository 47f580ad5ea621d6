"""The time and the memory of single large jobs."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import bogeo

from .race import Cost

RANDOM = np.random.default_rng(0)

# A careless method takes quadratic time on these.
TARGETS: dict[str, Callable[[Any], Any]] = {
    "a target of 0 and 1": lambda y: 1.0 * (y > 0),
    "one huge outlier": lambda y: np.r_[1e12, y[1:]],
}

# Rows, columns and the call.
CALLS: dict[str, tuple[int, int, Callable[[Any], Any]]] = {
    "Ball counts": (100_000, 32, lambda x: [bogeo.ball_counts(x, radii=[1.3])]),
    "kNN, k = 10": (100_000, 32, lambda x: bogeo.knn(x, k=10)),
    "NeighborIndex": (1_000_000, 3, lambda x: bogeo.NeighborIndex(x).knn(x[0], k=1)),
    "dCor": (1_000_000, 2, lambda x: [np.array(bogeo.distance_correlation(*x.reshape(2, -1)))]),
}


def information(rows: int, kind: str) -> Cost:
    from sklearn.feature_selection import mutual_info_regression

    x = RANDOM.normal(size=(rows, 4))
    y = TARGETS[kind](x[:, 0] + RANDOM.normal(size=rows))
    ours = partial(bogeo.dependence_scan, x, y, measure="mi")
    theirs = partial(mutual_info_regression, x, y)
    return Cost(f"MI scan, {rows:,} x 4, {kind}", ours, {"scikit-learn": theirs})


def _pool(name: str, space: dict[str, Any], pool: Any) -> Cost:
    return Cost(name, lambda: bogeo.Optimizer(bogeo.Space(space, pool=pool)).ask())


def pool_of_choices(rows: int, choices: int) -> Cost:
    names = [f"c{i}" for i in range(choices)]
    pool = [{"kind": names[i % choices], "x": x} for i, x in enumerate(RANDOM.random(rows))]
    space = {"kind": bogeo.Categorical(names), "x": bogeo.Real(0, 1)}
    return _pool(f"A pool of {rows:,} rows and {choices:,} choices", space, pool)


def pool_of_numbers(rows: int) -> Cost:
    space = dict.fromkeys("abc", bogeo.Real(0, 1))
    return _pool(f"A pool of {rows:,} x 3", space, RANDOM.random((rows, 3)))


def memory(name: str, rows: int) -> Cost:
    _, columns, call = CALLS[name]
    x = RANDOM.random((rows, columns))
    return Cost(f"{name}, {rows:,} x {columns}", partial(call, x), memory=True)


def curves(rows: int) -> Cost:
    x = RANDOM.random((rows, 32))
    run = partial(bogeo.geometric_metrics, optima=x[:3], minimum=0, bounds=[[0, 1]] * 32)
    name = f"All metric curves, {rows:,} x 32"
    return Cost(name, lambda: run(x, x[:, 0]).values(), memory=rows > 10_000)


def analysis(trials: int) -> Cost:
    """Trials that close in on a point, in Optuna's layout."""
    points = 0.3 + np.linspace(1, 0.05, trials)[:, None] * RANDOM.uniform(-0.3, 0.7, (trials, 50))
    cells = np.c_[np.arange(trials).astype(str), ((points - 0.3) ** 2).sum(axis=1), points]
    folder = TemporaryDirectory()

    def written(file: str) -> Callable[[], Any]:
        header = ",".join(["number", "value", *(f"params_x{j}" for j in range(50))])
        np.savetxt(Path(folder.name, file), cells, "%s", ",", header=header, comments="")
        command = [sys.executable, *f"-m bogeo analyze {file} --minimize --report a.html".split()]
        return lambda: subprocess.check_output(command, cwd=folder.name)

    numeric = written("numeric.csv")
    cells[:, 2:12] = np.array(list("abcdef"))[(6 * points[:, :10]).astype(int)]
    cells[cells[:, 2] == "a", 42:] = ""
    mixed = {"mixed and conditional": written("mixed.csv")}
    return Cost(f"A report on {trials:,} trials of 50 parameters", numeric, mixed, once=True)


def _fitting(name: str, rows: int, **options: Any) -> Callable[[], bogeo.GaussianProcess]:
    f = bogeo.benchmark(name)
    x = np.random.default_rng(0).uniform(f.bounds[:, 0], f.bounds[:, 1], (rows, len(f.bounds)))
    return partial(bogeo.GaussianProcess(**options).fit, x, f(x))


def fit(name: str, rows: int) -> Cost:
    others = (
        {"leave-one-out": _fitting(name, rows, criterion="leave-one-out")} if rows <= 500 else {}
    )
    return Cost(f"Fit to {rows:,} points of {name}", _fitting(name, rows), others, once=rows > 500)


def pathwise_draws(points: int) -> Cost:
    draw = partial(_fitting("levy:100", 200)().sample, count=1024, seed=0, method="pathwise")
    x = RANDOM.uniform(-10, 10, (points, 100))
    return Cost(f"1,024 pathwise draws at {points:,} x 100", lambda: [draw(x)], memory=True)


def estimator_steps(steps: int) -> Cost:
    estimator = bogeo.Estimator([(0, 1), (0, 1)], mesh=30, draws=300)

    def run() -> None:
        for _ in range(steps):
            probe = estimator.ask()
            points, weights = estimator.quadrature(probe)
            estimator.tell(probe, float(weights @ np.sin(9 * points[:, 0] * points[:, 1])))

    return Cost(f"{steps} steps of the estimator on a 30 x 30 mesh", run, once=True)
