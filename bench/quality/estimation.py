"""The experiments of the GP-DC paper on function estimation, for docs/estimation.md."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator

import bogeo

# A known function on the unit interval or square, the points at which a map of it is judged, and
# the spacing of the quadrature that measures it.
Field = tuple[Callable[[Any], Any], Any, float]


def run(field: Field, steps: Sequence[int], **options: Any) -> Iterator[dict[str, Any]]:
    """Each step's width, and at `steps` the map's R² and the coverage of its 95% intervals."""
    function, grid, spacing = field
    estimator = bogeo.Estimator([(0, 1)] * grid.shape[1], **options)
    truth = function(grid)
    for step in range(1, steps[-1] + 1):
        probe = estimator.ask()
        points, weights = estimator.quadrature(probe, spacing)
        estimator.tell(probe, float(weights @ function(points)))
        row = {"step": step, "width": probe.width}
        if step in steps:
            mean, variance = estimator.predict(grid)
            misses = (mean - truth) ** 2
            row["R²"] = 1 - misses.mean() / truth.var()
            row["covered"] = np.mean(misses <= 1.96**2 * variance)
        yield row


def compare(
    fields: list[Field],
    steps: Sequence[int],
    exponents: list[float],
    draws: int | None,
    **shared: Any,
) -> Iterator[pd.DataFrame]:
    """Mean R², the standard error of its difference from the first policy, and its widths."""
    policies: dict[str, dict[str, Any]] = {
        f"gp-dc, exponent {each:g}": {"exponent": each, "draws": draws} for each in exponents
    }
    policies |= {name: {"policy": name} for name in ("random", "narrowest")}
    first = next(iter(policies))
    table = pd.DataFrame(
        {"policy": name, "seed": seed, **row}
        for name, own in policies.items()
        for seed, field in enumerate(fields)
        for row in run(field, steps, seed=seed, **shared, **own)
    )
    judged = table.dropna().set_index(["policy", "seed", "step"]).sort_index()
    gaps = (judged["R²"] - judged["R²"].xs(first)).groupby(["policy", "step"])
    yield judged[["R²", "covered"]].groupby(["policy", "step"]).mean().assign(error=gaps.sem())
    own = table[table["policy"] == first]
    stages = pd.cut(own["step"], [2, *steps])
    shares = pd.crosstab(stages, own["width"], normalize="index")
    yield shares.assign(mean=own["width"].groupby(stages, observed=True).mean())


def curves(seeds: int) -> list[Field]:
    grid = np.linspace(0, 1, 1201)[:, None]
    return [(bogeo.benchmark(f"random-curve:{seed}"), grid, 1 / 1200) for seed in range(seeds)]


def windows(seeds: int, **options: Any) -> Iterator[pd.DataFrame]:
    """Maps random curves from their means over windows."""
    return compare(curves(seeds), (5, 10, 20, 28, 35), **options)


def gradients(seeds: int, **options: Any) -> Iterator[pd.DataFrame]:
    """Maps random curves from their smoothed slopes."""
    return compare(curves(seeds), (5, 10, 20, 28, 35), observation="gradient", **options)


def discs(seeds: int, raster: Path, **options: Any) -> Iterator[pd.DataFrame]:
    """Maps a surface from its means over discs."""
    cells = np.loadtxt(raster, delimiter=",", skiprows=1).T
    axes = [np.linspace(0, 1, side) for side in cells.shape]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    field = (RegularGridInterpolator(axes, cells), grid, 0.01)
    return compare([field] * seeds, (5, 10, 15, 20, 30), **options)
