"""How often the summaries' statements hold: the figures in docs/explanations.md.

The rules' constants were chosen with --tuning, which has other functions and other seeds. The
intervals' widening was also chosen on the seeds from 100, so its check starts at 200.
"""

import io
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import bogeo

Doubles = NDArray[np.float64]
TUNING = "branin hartmann3 ackley:2 levy:4 eggholder goldstein-price random-curve:1 zakharov:3"
HELD_OUT = "hartmann6 himmelblau ackley:4 levy:2 six-hump-camel beale dejong5 random-curve:2"


def reaction(x: Doubles) -> float:
    """The yield in the laboratory tutorial, with its sign turned."""
    heat = np.exp(-(((x[0] - 85) / 32) ** 2))
    return float(-90 * heat * (1 - np.exp(-x[1] * x[2] ** 0.3 / 30)))


@dataclass
class Problem:
    name: str
    function: Callable[[Doubles], Any]
    bounds: Doubles
    seed: int

    def __post_init__(self) -> None:
        self.random = np.random.default_rng([self.seed, *self.name.encode()])
        self.names = [f"x{j}" for j in range(len(self.bounds))]
        # Every second seed has noise, of a twentieth of the usual values' spread.
        low, high = np.quantile([self.function(x) for x in self.uniform(200)], [0.05, 0.75])
        self.noise = self.seed % 2 * (high - low) / 20

    def uniform(self, count: int) -> Doubles:
        return self.random.uniform(self.bounds[:, 0], self.bounds[:, 1], (count, len(self.bounds)))

    def measure(self, points: Any) -> pd.DataFrame:
        values = [self.function(x) + self.noise * self.random.normal() for x in np.array(points)]
        return pd.DataFrame(np.array(points), columns=self.names).assign(y=values)

    def campaign(self, strategy: str, count: int, batch: int = 4) -> pd.DataFrame:
        space = {
            name: bogeo.Real(*ends) for name, ends in zip(self.names, self.bounds, strict=True)
        }
        optimizer = bogeo.Optimizer(bogeo.Space(space), strategy=strategy, seed=self.seed)
        rounds = []
        for _ in range(count // batch):
            trials = optimizer.ask_batch(batch)
            rounds.append(self.measure([list(trial.params.values()) for trial in trials]))
            for trial, value in zip(trials, rounds[-1]["y"], strict=True):
                optimizer.tell(trial, value)
        return pd.concat(rounds, ignore_index=True)

    def analyze(self, sheet: pd.DataFrame, **options: Any) -> dict[str, Any]:
        options |= {"parameters": self.names, "maximize": False, "reconstruct": False}
        return bogeo.analyze(sheet, objective="y", order="rows", **options).to_dict()["runs"][0]

    def suggest(self, sheet: pd.DataFrame, folder: Path) -> pd.DataFrame:
        entry = '[[parameter]]\nname = "{}"\ntype = "real"\nlow = {}\nhigh = {}\n'
        (folder / "space.toml").write_text("".join(map(entry.format, self.names, *self.bounds.T)))
        sheet.to_csv(folder / "sheet.csv", index=False)
        words = "suggest sheet.csv --space space.toml --objective y --directions min --count 4"
        command = [str(Path(bogeo.__file__).parent / "bin" / "bogeo"), *words.split()]
        command += ["--seed", str(self.seed), "--predictions", "--format", "csv"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
        return pd.read_csv(io.StringIO(done.stdout))


def problems(tuning: bool, seeds: int, first: int = 100) -> Iterator[Problem]:
    for seed in range(seeds) if tuning else range(first, first + seeds):
        yield Problem("reaction", reaction, np.array([[30, 120], [10, 120], [0.5, 5]]), seed)
        for name in (TUNING if tuning else HELD_OUT).split():
            function = bogeo.benchmark(name)
            yield Problem(name, function, np.array(function.bounds), seed)


def shares(table: pd.DataFrame, column: str, *keys: str) -> Iterator[pd.DataFrame]:
    """How often a column is true, in the groups of each key."""
    for key in keys:
        yield table.assign(all="").groupby(key)[column].agg(["size", "sum", "mean"])


def stopping(tuning: bool, seeds: int) -> Iterator[pd.DataFrame]:
    """Whether twice the trials gain under a tenth of the progress, where the summary says so."""
    rows = []
    for problem in problems(tuning, seeds):
        for strategy, batch in [("auto", 1), ("auto", 4), ("ei", 4), ("cmaes", 4), ("random", 4)]:
            run = problem.campaign(strategy, 160, batch)
            for count in [20, 32, 48, 64, 80]:
                said = " ".join(problem.analyze(run[:count], explain=False)["sentences"])
                best = run["y"][:count].min()
                gain = best - run["y"][: 2 * count].min()
                holds = gain < 0.1 * (run["y"][:20].median() - best)
                rows.append((problem.name, strategy, "unlikely to help" in said, holds))
    table = pd.DataFrame(rows, columns=["function", "strategy", "said", "holds"])
    yield from shares(table, "holds", "all", "said")
    yield from shares(table[table["said"]], "holds", "function", "strategy")


def slips(tuning: bool, seeds: int) -> Iterator[pd.DataFrame]:
    """How often a true result is doubted, and how often a mistyped one is."""
    rows = []
    for problem in problems(tuning, seeds):
        for strategy in ["auto", "random"]:
            run = problem.campaign(strategy, 52)
            sheets: list[tuple[str, pd.DataFrame, int | None]] = [
                ("clean", run[:count], None) for count in [12, 20, 32, 52]
            ]
            # A record that gains more than a tenth of the progress, on the day that it is typed.
            for row in range(10, len(run)):
                best = run["y"][:row].min()
                if best - run["y"][row] > 0.1 * (run["y"][:row].median() - best):
                    sheets.append(("true record", run[: row + 1], row))
            if strategy == "random" and problem.name != "reaction":
                optimum = problem.measure(bogeo.benchmark(problem.name).optima[:1])
                for count in [14, 24, 50]:
                    sheet = pd.concat([run[:count], optimum], ignore_index=True)
                    sheets.append(("leap to the optimum", sheet, count))
            for factor in [10, 100, 0.1]:
                row = int(problem.random.integers(len(run)))
                sheet = run.assign(y=run["y"].mask(run.index == row, factor * run["y"]))
                kind = "other slip"
                low, high = run["y"].min(), run["y"].max()
                if not low - (high - low) < sheet["y"][row] < high + (high - low):
                    kind = "slip far out, " + ("better" if sheet["y"][row] < low else "worse")
                sheets.append((kind, sheet, row))
            for kind, sheet, marked in sheets:
                doubted = [one["trial"] for one in problem.analyze(sheet)["doubted"]]
                rows.append((kind, bool(doubted) if marked is None else marked in doubted))
    yield from shares(pd.DataFrame(rows, columns=["sheet", "doubted"]), "doubted", "sheet")


def intervals(tuning: bool, seeds: int) -> Iterator[pd.DataFrame]:
    """The share of the next results within 1.96 standard errors of what `suggest` expects."""
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        for problem in problems(tuning, seeds, first=200):
            sheet = problem.measure(problem.uniform(6))
            for number in range(1, 13):
                asked = problem.suggest(sheet, Path(folder))
                found = problem.measure(asked[problem.names])
                misses = abs(found["y"] - asked["predicted_y"]) / asked["standard_error_y"]
                rounds.append(
                    pd.DataFrame({"function": problem.name, "round": number, "z": misses})
                )
                sheet = pd.concat([sheet, found], ignore_index=True)
    shown = pd.concat(rounds).dropna()
    yield from shares(shown.assign(held=shown["z"] <= 1.96), "held", "all", "round", "function")
