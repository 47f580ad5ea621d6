"""What the nearest-neighbour process costs in accuracy."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bogeo

from ..peers.processes import read_shuffled, split


def scores(gp: bogeo.GaussianProcess, points: Any, truth: Any) -> dict[str, float]:
    mean, variance = gp.predict(points)
    variance = variance + gp.noise_variance
    squares = (mean - truth) ** 2
    return {
        "error": np.sqrt(squares.mean()),
        "negative log density": np.mean(squares / variance + np.log(2 * np.pi * variance)) / 2,
        "covered": np.mean(squares < 1.96**2 * variance),
    }


def held_out(seeds: int, table: Path) -> Iterator[pd.DataFrame]:
    """Predicts a random fifth of a table of numbers without a header, whose last column is y."""
    rows = []
    for seed in range(seeds):
        x, y, points, truth = split(np.random.default_rng(seed).permutation(read_shuffled(table)))
        for name, gp in {
            "exact, 2,000 rows": bogeo.GaussianProcess().fit(x[:2000], y[:2000]),
            "30 neighbours": bogeo.GaussianProcess(neighbors=30).fit(x, y),
            "auto": bogeo.GaussianProcess(neighbors="auto").fit(x, y),
        }.items():
            rows.append({"model": name} | scores(gp, points, truth))
    yield pd.DataFrame(rows).groupby("model", sort=False).mean()


def dimensions(seeds: int) -> Iterator[pd.DataFrame]:
    """The errors of both processes on the same 2,000 rows of a noisy sum of waves."""
    rows = []
    shapes = [(2, 2), (8, 8), (32, 4), (32, 32)]
    for (columns, active), seed in product(shapes, range(seeds)):
        random = np.random.default_rng(seed)
        x = random.random((4000, columns))
        truth = np.sin(3 * x[:, :active] + 2 * x[:, :1]).sum(axis=1)
        truth /= truth.std()
        y = truth[:2000] + 0.1 * random.normal(size=2000)
        row: dict[str, Any] = {"columns": columns, "that matter": active}
        for name, neighbors in (("exact", None), ("auto", "auto")):
            gp = bogeo.GaussianProcess(neighbors=neighbors).fit(x[:2000], y)  # type: ignore[arg-type]
            row[name] = scores(gp, x[2000:], truth[2000:])["error"]
        rows.append(row)
    yield pd.DataFrame(rows).groupby(["columns", "that matter"]).mean()
