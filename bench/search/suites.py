"""Which runs make a row of the results.

The rules of `auto` are chosen on `TUNING` alone. No problem of `HELD_OUT` is in it with the same
seed, and a seed of BBOB is an instance: it moves and turns the function.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bogeo

from .problems import (
    TARGETS,
    Batches,
    Control,
    Curves,
    Front,
    Function,
    Optima,
    Problem,
    Rover,
    Vector,
)
from .runs import Run

_SHARE = "targets reached"


@dataclass(frozen=True)
class Suite:
    title: str
    score: str  # a "regret" should be low, and any other score high
    problems: tuple[Problem, ...]
    budget: int
    seeds: range
    rivals: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    """Those of `auto` that are meant for such problems."""

    def runs(self, contender: str) -> list[Run]:
        return [Run(contender, p, self.budget, seed) for seed in self.seeds for p in self.problems]

    def scores(self, progress: Vector) -> Vector:
        """The targets are regrets, so a gain of 0.1 in their share is a tenth of the regret."""
        by_targets = self.score == _SHARE
        return (progress[..., None] <= TARGETS).mean(axis=-1) if by_targets else progress

    def quick(self) -> "Suite":
        return replace(
            self, problems=self.problems[::8], budget=min(self.budget, 30), seeds=self.seeds[:1]
        )


def _bbob(size: int, budget: int, seeds: range, kind: str = "") -> Suite:
    parts = {
        "multimodal": (3, 4, 7, *range(15, 25)),
        "valleys": (6, *range(8, 15)),
        "f15 to f24": range(15, 25),
        "scattered": (16, 20, 21, 22, 23),
        "funnels": (3, 15, 17, 18, 19, 24),
    }
    numbers = parts.get(kind, range(1, 25))
    kinds: dict[str, dict[str, Any]] = {
        "mixed": {"categories": 3, "integers": 2, "choices": 5},
        "listed": {"integers": size},
        "constrained": {"constrained": True},
        "noisy": {"noise": 1},
        "imprecise": {"noise": 10, "imprecise": 0.1},
        "among 30": {"idle": 30 - size},
    }
    problems = tuple(Function(f"bbob{n}:{size}", **kinds.get(kind, {})) for n in numbers)
    title = ", ".join(filter(None, ["BBOB", f"d = {size}", kind, f"{budget:,} trials"]))
    peers = () if kind else ("COBYQA", "lq-CMA-ES")
    return Suite(title, _SHARE, problems, budget, seeds, peers)


def _against(suite: Suite, *rivals: str) -> Suite:
    return replace(suite, rivals=rivals)


def _batches(size: int, budget: int, seeds: range, batch: int, known: int = 0) -> Suite:
    suite = _bbob(size, budget, seeds, f"batches of {batch}" + f" after {known:,}" * (known > 0))
    functions = (Function(f"bbob{number}:{size}") for number in range(1, 25))
    return replace(suite, problems=tuple(Batches(each, batch, known) for each in functions))


def _control(name: str, steps: int, seeds: range) -> Suite:
    return Suite(f"Control, {name}", "reward", (Control(name, steps),), 1000, seeds, ("pycma",))


def _front(name: str, parameters: int, objectives: int, seeds: range) -> Suite:
    title = f"Front, {name.upper()}, d = {parameters}, {objectives} objectives"
    problems = (Front(name, parameters, objectives),)
    return Suite(title, "share of hypervolume", problems, 60, seeds, ("Optuna GP", "Optuna TPE"))


def _short(title: str, name: str, **changes: Any) -> Suite:
    peers = ("default Optuna GP", "default Optuna TPE", "BoTorch")
    return Suite(f"Short, {title}", "regret", (Function(name, **changes),), 30, range(10), peers)


def _mixed(title: str, function: Function, budget: int, seeds: int, *rivals: str) -> Suite:
    title = f"Mixed, {title}, {budget} trials"
    return Suite(title, "regret", (function,), budget, range(11, 11 + seeds), rivals)


def _wide(title: str, function: Function, budget: int) -> Suite:
    return Suite(f"Wide, {title}", "regret", (function,), budget, range(11, 41), ("gp-dcor", "ei"))


def _optima(name: str, idle: int, budget: int) -> Suite:
    title = f"Optima, {name}, {idle} idle parameters, {budget} trials"
    problems = (Optima(name, idle),)
    return Suite(title, "optima found", problems, budget, range(11, 31), ("gp-dcor", "ei"))


def _strategies(suite: Suite, names: Iterable[str]) -> Suite:
    title = suite.title.replace(suite.title.split(",")[0], "Strategies")
    return replace(suite, title=title, budget=30, seeds=range(10), rivals=tuple(names))


_APART = {"auto", "brent", "dib", "grid", "mean", "nehvi", "variance"}
_COMPARABLE = [each.name for each in bogeo.strategies() if each.name not in _APART]

_MIXED = {
    "Ackley, 5": Function("ackley:5", moved=True, integers=1, categories=2),
    "Ridge, 6": Function("ridge:6", moved=True, integers=2, categories=1),
}
_OPTUNAS = ("default Optuna GP", "default Optuna TPE")

HELD_OUT = [
    _bbob(3, 60, range(11, 16)),
    _bbob(5, 100, range(11, 14)),
    _bbob(10, 200, range(11, 19)),
    _bbob(20, 400, range(11, 13)),
    _bbob(40, 1000, range(11, 12)),
    _bbob(5, 1000, range(11, 13)),
    _against(_bbob(5, 100, range(11, 12), "one instance"), "Optuna GP"),
    _against(_bbob(5, 100, range(11, 23), "f15 to f24"), "PyBADS", "COBYQA", "lq-CMA-ES"),
    _against(_bbob(8, 80, range(11, 13), "mixed"), "Optuna GP", "Optuna TPE", "CatCMA", "ei"),
    _bbob(3, 60, range(11, 15), "listed"),
    _bbob(4, 80, range(11, 14), "constrained"),
    _against(_bbob(4, 80, range(11, 13), "noisy"), "PyBADS"),
    _bbob(4, 80, range(11, 13), "imprecise"),
    _bbob(4, 100, range(11, 13), "among 30"),
    _batches(10, 500, range(11, 13), 50),
    _batches(24, 200, range(11, 12), 20, known=400),
    _batches(24, 200, range(11, 12), 20, known=10_000),
    _control("Swimmer", 300, range(11, 23)),
    _control("Hopper", 500, range(11, 23)),
    _control("HalfCheetah", 200, range(11, 23)),
    *(_front(name, 6, 2, range(11, 14)) for name in ("zdt1", "zdt2", "zdt3")),
    *(_front(name, 6, 3, range(11, 14)) for name in ("dtlz2", "dtlz7")),
    _short("Branin, 2", "branin"),
    _short("Goldstein-Price, 2", "goldstein-price"),
    _short("Six-hump camel, 2", "six-hump-camel"),
    _short("Hartmann, 3, noisy", "hartmann3", noise=0.2),
    _short("Colville, 4", "colville", moved=True),
    _short("Ackley, 5, mixed", "ackley:5", moved=True, integers=1, categories=2),
    _short("Hartmann, 6", "hartmann6"),
    _short("Ridge, 6, mixed", "ridge:6", moved=True, integers=2, categories=1),
    _short("Levy, 8, noisy", "levy:8", moved=True, noise=2),
    _short("Ackley, 16", "ackley:16", moved=True),
    _short("Hartmann, 3 of 20", "hartmann3", idle=17),
    _short("Levy, 100", "levy:100", moved=True),
    *(_mixed(title, each, 100, 8, *_OPTUNAS, "CatCMA") for title, each in _MIXED.items()),
    *(_mixed(f"short, {title}", each, 40, 5, "HEBO", "Ax") for title, each in _MIXED.items()),
    _wide("Levy, 50", Function("levy:50", moved=True), 100),
    _wide("Hartmann, 6 of 128", Function("hartmann6", idle=122), 80),
    _optima("branin", 0, 50),
    _optima("himmelblau", 0, 50),
    _optima("branin", 30, 80),
    _optima("himmelblau", 30, 80),
    _strategies(_short("Branin", "branin"), _COMPARABLE),
    _strategies(_short("Hartmann 3", "hartmann3"), _COMPARABLE),
    _strategies(_front("zdt1", 3, 2, range(10)), ["nehvi", "dib", "random"]),
]


def on_data(folder: Path) -> list[Suite]:
    """The held-out suites that need `rover_obstacles.csv` and the tables in `taskset`."""
    rover = (Rover(folder / "rover_obstacles.csv"),)
    tables = sorted((folder / "taskset").glob("*.csv.gz"))
    curves = tuple(Curves(path.name.removesuffix(".csv.gz"), path.parent) for path in tables)
    rivals = ("auto -stopping", "random", "Optuna TPE")
    return [
        Suite("Rover, batches of 100", "reward", rover, 5000, range(11, 16), ("pycma",)),
        Suite("TaskSet, 1,000 steps", "regret", curves, 1000, range(11, 21), rivals),
    ]


_CLASSICS = (
    *map(Function, ("beale", "bukin6", "dejong5", "eggholder", "himmelblau", "gardner")),
    *(Function(name, moved=True) for name in ("bohachevsky", "zakharov:4", "levy:4", "ackley:8")),
)
_RIPPLES = (Function("ripples:16", moved=True),)
_WELLS = (Function("well:2"), Function("well:3"))


def _testing(rules: str, suite: Suite) -> Suite:
    """By the regret, which also tells apart the runs that reach no target."""
    return replace(suite, score="regret", rules=tuple(rules.split()))


def _own(title: str, problems: tuple[Problem, ...], budget: int, seeds: int) -> Suite:
    return Suite(f"{title}, {budget} trials", "regret", problems, budget, range(101, 101 + seeds))


TUNING = [
    _testing("listed", _bbob(3, 50, range(101, 107), "listed")),
    _testing("early", _bbob(3, 40, range(101, 111), "among 30")),
    _testing("early", _own("Classic functions", _CLASSICS, 30, 30)),
    _testing("early exploration trend", _bbob(5, 100, range(101, 106))),
    _testing("exploration", _bbob(7, 80, range(101, 109), "mixed")),
    _testing("exploration restart", _own("Narrow wells", _WELLS, 150, 50)),
    _testing("restart", _bbob(2, 200, range(101, 109), "multimodal")),
    _testing("restart", _bbob(5, 600, range(101, 107), "scattered")),
    _testing("persistence", _bbob(4, 500, range(101, 107), "valleys")),
    _testing("funnel", _bbob(3, 450, range(101, 109), "multimodal")),
    _testing("funnel", _bbob(5, 1000, range(101, 107), "funnels")),
    _testing("roughness", _own("Ripples, d = 16", _RIPPLES, 250, 24)),
    _testing("roughness", _bbob(16, 400, range(101, 105), "funnels")),
    _testing("many", _bbob(80, 300, range(101, 102), "multimodal")),
    _testing("many", _own("Levy, d = 300", (Function("levy:300", moved=True),), 500, 3)),
    _testing("caution", _bbob(3, 60, range(101, 105), "imprecise")),
    _testing("trend", _batches(20, 160, range(101, 103), 40, known=8000)),
    _testing("trend", _bbob(10, 200, range(101, 105))),
    _batches(8, 400, range(101, 103), 50),
    _control("Walker2d", 200, range(1, 5)),
    _control("Reacher", 50, range(1, 5)),
    _front("zdt3", 4, 2, range(1, 4)),
    _front("dtlz5", 5, 3, range(1, 4)),
]
