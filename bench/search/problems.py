"""The problems. A point has reals from 0 to 1, and whole numbers from 0 for the other kinds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import bogeo

Vector = NDArray[np.float64]

CHOICES = 4
INTEGERS = 12
CURVE_STEPS = 50
TARGETS = np.logspace(2, -8, 51)  # the regrets by which a run on BBOB is scored


class Result(NamedTuple):
    value: Any
    regret: float = np.nan  # without the noise
    constraint: float | None = None
    standard_error: float | None = None


@dataclass(frozen=True)
class Task:
    """One seed's instance of a problem, to be minimized."""

    function: Callable[[Vector], Result]
    levels: list[int]
    """For each parameter: 0 if it is real, and else how many values it has."""
    progress: Callable[[list[Result]], Any]
    """The run's regret, reward or hypervolume after each result."""
    categories: int = 0
    """So many of the first parameters have no order."""
    objectives: int = 1
    enough: float = -np.inf
    """A run may end at this regret, since no score could rise any more."""
    known: list[tuple[Vector, float]] = field(default_factory=list)
    """Points and their values, which bogeo is given before its first trial."""
    batch: int = 1
    """How many trials are proposed at a time, by those who can."""
    noisy: bool = False
    pool: Vector | None = None
    """The only settings. The function then takes a row's number and a step of its training."""


def regrets(results: list[Result]) -> list[float]:
    """The true regret of the trial that looked best, of those not known to be bad or imprecise."""
    unfit = (np.inf, np.inf)
    looks = (unfit if (r.constraint or 0) > 0 or r.standard_error else r[:2] for r in results)
    return [regret for _, regret in accumulate(looks, min)]


def rewards(results: list[Result]) -> Vector:
    return -np.minimum.accumulate([result.value for result in results])


def well(x: Vector) -> float:
    """A broad basin, and far from it a narrow, deeper one."""
    return float(min(1 + np.sum((x + 0.5) ** 2), 30 * np.sum((x - 0.45) ** 2)))


# On the cube from −1 to 1, with the least value 0.
FORMULAS = {
    "ridge": lambda x: float(np.sum(np.cumsum(x) ** 2)),
    "well": well,
    "ripples": lambda x: float(x @ x + 1 - np.cos(5e3 * x.sum())),
}


@dataclass(frozen=True)
class Function:
    """A function whose minimum is known: a built-in one, one of `FORMULAS` as in "ridge:6", or
    one of COCO's as in "bbob7:10"."""

    name: str
    moved: bool = False
    """The optimum is near the middle of the box, so each seed moves it."""
    noise: float = 0
    imprecise: float = 0
    """If above 0, only this share of the results is noisy, and each states its standard error."""
    idle: int = 0
    """Further parameters, which have no effect."""
    integers: int = 0
    categories: int = 0
    choices: int = CHOICES
    constrained: bool = False
    """A plane through the optimum cuts off one side."""

    def _formula(self, seed: int) -> tuple[Callable[[Vector], float], Vector, Vector]:
        """The regret, its bounds, and the unit point that discrete values are arranged around."""
        title, _, size = self.name.partition(":")
        if title.startswith("bbob"):
            import ioh

            coco = ioh.get_problem(int(title[4:]), seed, int(size))
            least, place = coco.optimum.y, coco.optimum.x / 10 + 0.5
            return lambda x: coco(x) - least, np.tile([-5.0, 5.0], (int(size), 1)), place
        if title in FORMULAS:
            bounds = np.tile([-1.0, 1.0], (int(size), 1))
            return FORMULAS[title], bounds, np.full(len(bounds), 0.5)
        known = bogeo.benchmark(self.name)
        middle = np.full(len(known.bounds), 0.5)
        return lambda x: float(known(x) - known.minimum), known.bounds, middle

    def task(self, seed: int) -> Task:
        formula, bounds, optimum = self._formula(seed)
        random, noise = np.random.default_rng(seed), np.random.default_rng([seed, 1])
        low, high = bounds.T
        shift = random.uniform(0.1, 0.3, len(low)) * random.choice([-1, 1], len(low)) * self.moved
        # Choices have no order, and one value of each discrete parameter is that of the optimum.
        orders = [random.permutation(self.choices) for _ in range(self.categories)]
        orders += [np.arange(INTEGERS)] * self.integers
        offsets = [(order - random.integers(len(order))) / (2 * len(order)) for order in orders]
        normal = random.standard_normal(len(low))

        def function(point: Vector) -> Result:
            unit = point[: len(low)] - shift
            for j, offset in enumerate(offsets):
                unit[j] = optimum[j] + offset[int(point[j])]
            regret = formula(low + unit * (high - low))
            error = 0 if self.imprecise and noise.random() > self.imprecise else self.noise
            constraint = normal @ (unit - optimum) if self.constrained else None
            value = regret + error * noise.standard_normal()
            return Result(value, regret, constraint, error if self.imprecise else None)

        levels = [*map(len, orders), *[0] * (len(low) + self.idle - len(orders))]
        exact = self.name.startswith("bbob") and not (self.noise or self.constrained)
        enough = TARGETS[-1] if exact else -np.inf
        return Task(function, levels, regrets, self.categories, 1, enough, noisy=self.noise > 0)


@dataclass(frozen=True)
class Batches:
    """A function of reals that is tried in batches, after some results at random points."""

    function: Function
    batch: int
    known: int = 0

    def task(self, seed: int) -> Task:
        task = self.function.task(seed)
        points = np.random.default_rng([seed, 2]).random((self.known, len(task.levels)))
        known = [task.function(point) for point in points]
        return replace(
            task,
            progress=lambda results: regrets(known + results)[self.known :],
            known=[(point, result.value) for point, result in zip(points, known, strict=True)],
            batch=self.batch,
        )


@dataclass(frozen=True)
class Optima:
    """A built-in function with several global minima. One is found once a trial lies within 0.03 of
    it, in the unit cube of the parameters that matter."""

    name: str
    idle: int

    def task(self, seed: int) -> Task:
        known = bogeo.benchmark(self.name)
        low, high = known.bounds.T
        places = (known.optima - low) / (high - low)
        reached = []

        def function(point: Vector) -> Result:
            unit = point[: len(low)]
            reached.append(np.linalg.norm(places - unit, axis=1) < 0.03)
            return Result(float(known(low + unit * (high - low))))

        def found(_: list[Result]) -> Vector:
            return np.logical_or.accumulate(reached).sum(axis=1)

        return Task(function, [0] * (len(low) + self.idle), found)


@dataclass(frozen=True)
class Control:
    """A linear policy for one seeded episode of a gymnasium task."""

    name: str
    steps: int

    def task(self, seed: int) -> Task:
        import gymnasium

        world = gymnasium.make(f"{self.name}-v5").unwrapped
        shape = (world.action_space.shape[0], world.observation_space.shape[0])

        def loss(point: Vector) -> Result:
            policy, total = (2 * point - 1).reshape(shape), 0.0
            state, _ = world.reset(seed=seed)
            for _ in range(self.steps):
                state, reward, fallen, *_ = world.step(np.clip(policy @ state, -1, 1))
                total -= float(reward)
                if fallen:
                    break
            return Result(total)

        return Task(loss, [0] * (shape[0] * shape[1]), rewards)


@dataclass(frozen=True)
class Rover:
    """The rover of Wang et al. (2018), in batches of 100. Its path is a spline of 30 points."""

    obstacles: Path = field(compare=False, repr=False)

    def task(self, seed: int) -> Task:
        from scipy.interpolate import splev, splprep

        centres = np.loadtxt(self.obstacles, delimiter=",", skiprows=1)
        # SciPy refuses a point that repeats the one before it, as two in a corner would.
        nudges = 1e-6 * np.random.default_rng(0).standard_normal(60)

        def loss(point: Vector) -> Result:
            spline, _ = splprep((1.2 * point - 0.1 + nudges).reshape(30, 2).T, k=3)
            x, y = splev(np.linspace(0, 1, 1000), spline)
            near = abs(x[:, None] - centres[:, 0]) < 0.025
            near &= abs(y[:, None] - centres[:, 1]) < 0.025
            blocked = near.any(axis=1) | (np.minimum(x, y) < 0) | (np.maximum(x, y) > 1)
            prices = 0.05 + 20 * blocked
            cost = np.hypot(np.diff(x), np.diff(y)) @ (prices[:-1] + prices[1:]) / 2
            misses = np.abs([x[0] - 0.05, y[0] - 0.05, x[-1] - 0.95, y[-1] - 0.95]).sum()
            return Result(float(cost + 10 * misses - 5))

        return Task(loss, [0] * 60, rewards, batch=100)


@dataclass(frozen=True)
class Curves:
    """A table of TaskSet (Metz et al. 2020): 1,000 settings of Adam, and the loss of each after
    every step. The budget counts steps, and a regret of 1 is that of the median setting."""

    name: str
    folder: Path = field(compare=False, repr=False)

    def task(self, seed: int) -> Task:
        table = np.genfromtxt(self.folder / f"{self.name}.csv.gz", delimiter=",", skip_header=1)
        settings, losses = table[:, :8], np.nan_to_num(table[:, 9:], nan=np.inf, posinf=np.inf)
        settings[:, 1:3] = 1 - settings[:, 1:3]  # the betas were drawn by their distances from 1
        logs = np.log(settings.clip(1e-12))
        least, typical = losses.min(), np.median(losses.min(axis=1))

        def loss(place: Vector) -> Result:
            value = float(losses[int(place[0]), int(place[1]) - 1])
            return Result(value, (value - least) / (typical - least))

        pool = (logs - logs.min(axis=0)) / np.ptp(logs, axis=0)
        return Task(loss, [0] * pool.shape[1], regrets, pool=pool)


@dataclass(frozen=True)
class Front:
    """One of pymoo's problems. A run's measure is its share of the whole front's hypervolume, up to
    a tenth of the front's extent beyond its worst values."""

    name: str
    parameters: int
    objectives: int

    def task(self, seed: int) -> Task:
        import moocore
        from pymoo.problems import get_problem
        from pymoo.util.ref_dirs import get_reference_directions

        sizes = {} if "zdt" in self.name else {"n_obj": self.objectives}
        problem = get_problem(self.name, n_var=self.parameters, **sizes)
        if self.name == "dtlz2":
            rays = get_reference_directions("das-dennis", self.objectives, n_partitions=30)
            whole = problem.pareto_front(rays)
        elif "dtlz" in self.name:
            # pymoo would download these fronts. On them, all later parameters are at their best.
            grid = np.full((20_000, self.parameters), 0.0 if self.name == "dtlz7" else 0.5)
            free = self.objectives - 1
            grid[:, :free] = np.random.default_rng(0).random((len(grid), free))
            whole = moocore.filter_dominated(problem.evaluate(grid))
        else:
            whole = problem.pareto_front()
        worst = whole.max(axis=0) + 0.1 * np.ptp(whole, axis=0)

        def shares(results: list[Result]) -> Vector:
            values = np.array([result.value for result in results])
            volumes = [moocore.hypervolume(values[: n + 1], ref=worst) for n in range(len(values))]
            return np.array(volumes) / moocore.hypervolume(whole, ref=worst)

        levels = [0] * self.parameters
        return Task(lambda x: Result(problem.evaluate(x)), levels, shares, 0, self.objectives)


Problem = Function | Batches | Optima | Control | Rover | Curves | Front
