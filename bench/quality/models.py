"""The model's standard errors on tables of real experiments."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor

import bogeo

CRITERIA: dict[str, dict[str, Any]] = {
    "mean": {"strategy": "mean"},
    **{
        f"cb, λ = {w}": {"strategy": "cb", "strategy_options": {"lambda": w}} for w in (1, 3, 5, 10)
    },
    "variance": {"strategy": "variance"},
}


def space_of(settings: pd.DataFrame, numeric: Any) -> bogeo.Space:
    parameters = {
        name: numeric(column.min(), column.max())
        if pd.api.types.is_numeric_dtype(column)
        else bogeo.Categorical(sorted(set(column)))
        for name, column in settings.items()
    }
    return bogeo.Space(parameters)


def coverage(seeds: int, table: Path, objective: str) -> Iterator[pd.DataFrame]:
    """Predicts each fifth of a table's designs, with their replicates, from the other four."""
    settings = pd.read_csv(table).drop(columns="entry", errors="ignore")
    values = settings.pop(objective)
    space = space_of(settings, bogeo.Real)
    designs = settings.groupby(list(settings)).ngroup().to_numpy()
    rows = []
    for seed, fifth in product(range(seeds), range(5)):
        held = np.random.default_rng(seed).permutation(designs.max() + 1)[designs] % 5 == fifth
        optimizer = bogeo.Optimizer(space, maximize=True)
        for params, value in zip(settings[~held].to_dict("records"), values[~held], strict=True):
            optimizer.add(params, value)
        mean, error = optimizer.predict(settings[held], noise=True)
        misses = abs(values[held] - mean)
        rows.append((np.mean(misses <= 1.96 * error), 1 - np.mean(misses**2) / values[held].var()))
    yield pd.DataFrame(rows, columns=["covered", "R²"])


def ser(seeds: int, table: Path) -> Iterator[pd.DataFrame]:
    """Mean SER and SED of each criterion. A forest of the table stands for the experiment."""
    results = pd.read_csv(table)
    space = space_of(results[["power", "time", "pressure", "gas"]], bogeo.Integer)
    gases = sorted(set(results["gas"]))

    def features(row: Any) -> list[float]:
        numbers = [row[name] for name in ("power", "time", "pressure")]
        return numbers + [row["gas"] == gas for gas in gases]

    forest = RandomForestRegressor(50, min_samples_leaf=5, random_state=0)
    forest.fit([features(row) for row in results.to_dict("records")], results["ratio"])
    rows = []
    for (name, options), seed in product(CRITERIA.items(), range(seeds)):
        optimizer = bogeo.Optimizer(space, seed=seed, initial_size=20, search="focus", **options)
        foreign = bogeo.Optimizer(space)  # it has the results, but no record of the measures
        for _ in range(60):
            trial = optimizer.ask()
            optimizer.tell(trial, -forest.predict([features(trial.params)])[0])
            foreign.add(trial.params, trial.value)
        own, rebuilt = bogeo.analyze(optimizer).curves(), bogeo.analyze(foreign).curves()
        rows.append([name, *(np.nanmean(c[20:]) for c in (own["ser"], own["sed"], rebuilt["ser"]))])
    means = pd.DataFrame(rows, columns=["criterion", "SER", "SED", "SER, reconstructed"])
    yield means.groupby("criterion", sort=False).mean()
