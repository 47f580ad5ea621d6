"""Gaussian processes for many points, and many processes at once."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import bogeo

from .optional import gpytorch, torch
from .race import Cost, Peer, Race


def robot_arm(rows: int) -> Any:
    """Eight joint angles, and the distance of the arm's end from a point, standardized."""
    angles = np.random.default_rng(0).uniform(-np.pi / 2, np.pi / 2, (rows, 8))
    end = np.exp(1j * angles.cumsum(axis=1)).sum(axis=1)
    table = np.c_[angles, np.abs(end - (2 + 2j))]
    return (table - table.mean(axis=0)) / table.std(axis=0)


def split(table: Any) -> tuple[Any, Any, Any, Any]:
    """The points and values of four fifths to learn from, and those of the first fifth."""
    held, known = np.split(table, [len(table) // 5])
    return known[:, :-1], known[:, -1], held[:, :-1], held[:, -1]


def read_shuffled(path: Path) -> Any:
    """Standardized. The file has numbers without a header, and the value is its last column."""
    table = np.random.default_rng(0).permutation(np.loadtxt(path, delimiter=","))
    return (table - table.mean(axis=0)) / table.std(axis=0)


def by_bogeo(x: Any, y: Any, points: Any) -> Any:
    return bogeo.GaussianProcess(neighbors="auto").fit(x, y).predict(points)[0]


def by_gpboost(x: Any, y: Any, points: Any) -> Any:
    """With its default 20 neighbours in fitting, and as many as bogeo in predicting. From a
    sensible start, Fisher scoring takes under half the time of its default optimizer."""
    import gpboost

    x, y, points = map(np.ascontiguousarray, (x, y, points))  # It misreads a column of a table.
    model = gpboost.GPModel(
        gp_coords=x, cov_function="matern_ard", cov_fct_shape=2.5, gp_approx="vecchia"
    )
    start = np.r_[0.1, 1, np.full(x.shape[1], 2.0)]
    model.fit(y=y, params={"optimizer_cov": "fisher_scoring", "init_cov_pars": start})
    model.set_prediction_data(num_neighbors_pred=100)
    return model.predict(gp_coords_pred=points, predict_var=True)["mu"]


def by_gpytorch(x: Any, y: Any, points: Any) -> Any:
    """A variational process with 512 inducing points, after 60 epochs in float."""
    x, y, points = (torch.from_numpy(each).float() for each in (x, y, points))

    class Model(gpytorch.models.ApproximateGP):  # type: ignore[misc]
        def __init__(self) -> None:
            law = gpytorch.variational.CholeskyVariationalDistribution(512)
            super().__init__(gpytorch.variational.VariationalStrategy(self, x[:512], law))
            matern = gpytorch.kernels.MaternKernel(2.5, ard_num_dims=x.shape[1])
            self.kernel = gpytorch.kernels.ScaleKernel(matern)

        def forward(self, at: Any) -> Any:
            return gpytorch.distributions.MultivariateNormal(at.new_zeros(len(at)), self.kernel(at))

    torch.manual_seed(0)
    model = Model()
    bound = gpytorch.mlls.VariationalELBO(gpytorch.likelihoods.GaussianLikelihood(), model, len(y))
    adam = torch.optim.Adam(bound.parameters(), lr=0.03)
    for _ in range(60):
        for rows in torch.randperm(len(y)).split(1024):
            adam.zero_grad()
            (-bound(model(x[rows]), y[rows])).backward()
            adam.step()
    with torch.no_grad():
        return model.eval()(points).mean.numpy()


PEERS = {"GPBoost": by_gpboost} | ({"GPyTorch": by_gpytorch} if gpytorch else {})


def regression(peer: str, rows: int, table: Path | None, floor: float | None) -> Race:
    total = rows * 5 // 4
    x, y, points, truth = split(read_shuffled(table)[:total] if table else robot_arm(total))

    def error(means: Any) -> float:
        return float(np.sqrt(np.mean((means - truth) ** 2)))

    def check(ours: Any, theirs: Any) -> None:
        assert error(ours) <= error(theirs), f"errors of {error(ours)} and {error(theirs)}"

    name = f"Fit to {len(y):,} rows of {table.name.split('.')[0] if table else 'a robot arm'}"
    run = partial(PEERS[peer], x, y, points)
    ours = partial(by_bogeo, x, y, points)
    goal = floor and 5 * floor
    return Race(f"{name}, and predict", ours, [Peer(peer, run)], check, floor, goal, error=error)


def growth(rows: int) -> Cost:
    def fitting(count: int) -> Callable[[], Any]:
        x, y, points, _ = split(robot_arm(count * 5 // 4))
        return lambda: [by_bogeo(x, y, points)]

    name = f"Fit by neighbours to {rows:,} x 8, and predict a quarter as many"
    return Cost(name, fitting(rows), {"a tenth of the rows": fitting(rows // 10)}, memory=True)


def batch(models: int) -> Cost:
    xs = np.random.default_rng(0).random((models, 50, 6))
    ys = bogeo.benchmark("hartmann6")(xs.reshape(-1, 6)).reshape(models, -1)
    fit = bogeo.GaussianProcess().fit
    loop = {"in a loop": lambda: list(map(fit, xs, ys))}
    return Cost(f"Fit {models:,} models of 50 x 6 as a batch", partial(fit, xs, ys), loop)


def sequential_draws(points: int) -> Cost:
    x, y, queries, _ = split(robot_arm(5 * points))
    gp = bogeo.GaussianProcess(neighbors="auto").fit(x[:points], y[:points])
    name = f"1,024 draws by neighbours at {points:,} x 8, from as many rows"
    return Cost(name, lambda: [gp.sample(queries, count=1024, seed=0)], memory=True)
