"""Batches that are proposed as a whole, and what `auto` and GP-DC gain from many results."""

from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import bogeo
from bogeo import Categorical, Integer, Linear, Optimizer, Real, Space

WHOLE = ["auto", "turbo", "thompson", "gp-dcor", "cmaes"]


def cube(size):
    return {f"x{j}": Real(0, 1) for j in range(size)}


def bowl(point):
    return float(np.sum((np.asarray(point) - 0.3) ** 2))


def points_of(trials):
    return np.array([list(trial.params.values()) for trial in trials])


def informed(size, results, function=bowl, **options):
    optimizer = Optimizer(cube(size), **{"seed": 1, "threads": 1, **options})
    for point in np.random.default_rng(0).random((results, size)):
        optimizer.add(dict(zip(cube(size), point, strict=True)), function(point))
    return optimizer


@pytest.mark.parametrize("strategy", WHOLE)
def test_a_batch_of_several_rounds_has_different_points_with_their_predictions(strategy):
    trials = informed(4, 30, strategy=strategy).ask_batch(300)
    assert [trial.id for trial in trials] == list(range(30, 330))
    assert pdist(points_of(trials)).min() > 0
    means, errors = np.array([(*t.rationale.mean, *t.rationale.standard_error) for t in trials]).T
    values = np.array([bowl(point) for point in points_of(trials)])
    assert np.median(np.abs(means - values) / errors) < 3


@pytest.mark.parametrize("strategy", WHOLE)
def test_a_batch_goes_where_the_values_are_low(strategy):
    values = [bowl(point) for point in points_of(informed(4, 40, strategy=strategy).ask_batch(40))]
    uniform_mean = 4 * (1 / 12 + 0.2**2)
    assert np.mean(values) < 0.6 * uniform_mean


@pytest.mark.parametrize("strategy", WHOLE)
def test_a_batch_takes_each_point_of_a_small_space_once(strategy):
    space = {"n": Integer(0, 19), "c": Categorical(["a", "b", "c"])}
    optimizer = Optimizer(space, strategy=strategy, seed=0)
    for trial in optimizer.ask_batch(15):
        optimizer.tell(trial, (trial.params["n"] - 7) ** 2 + (trial.params["c"] == "a"))
    optimizer.ask_batch(45)
    assert len({tuple(trial.params.values()) for trial in optimizer.trials}) == 60


@pytest.mark.parametrize("strategy", WHOLE)
def test_a_run_in_large_batches_resumes_exactly(strategy, tmp_path):
    def play(optimizer):
        trials = optimizer.ask_batch(40)
        for trial, point in zip(trials, points_of(trials), strict=True):
            optimizer.tell(trial, bowl(point))
        return points_of(trials)

    unbroken = Optimizer(cube(10), strategy=strategy, seed=3)
    for _ in range(3):
        with Optimizer(cube(10), strategy=strategy, seed=3, journal=tmp_path / "run.jsonl") as part:
            np.testing.assert_array_equal(play(part), play(unbroken))


def test_auto_follows_the_trend_of_more_results_than_its_arms_see():
    # Under this much noise, the 768 results that the arms see do not place the minimum.
    noise = np.random.default_rng(1)
    optimizer = informed(12, 4000, lambda point: bowl(point) + 0.12 * noise.standard_normal())
    steps = [trial for trial in optimizer.ask_batch(32) if trial.rationale.arm == "trend"]
    assert min(map(bowl, points_of(steps))) < 0.01


def valley(size, condition):
    """A turned ellipsoid, whose curvatures span that ratio."""
    axes = np.linalg.qr(np.random.default_rng(2).standard_normal((size, size)))[0]
    weights = np.logspace(0, np.log10(condition), size)
    return lambda point: float(weights @ (axes @ (np.asarray(point) - 0.3)) ** 2)


@pytest.mark.parametrize("size", [40, 41])
def test_the_trend_finds_the_minimum_of_an_exact_quadratic(size):
    function = valley(size, 100)
    first = informed(size, 1800, function).ask()
    assert function(list(first.params.values())) < 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_auto_copes_when_the_results_near_the_best_are_all_one_corner(seed):
    result = bogeo.minimize(np.sum, [(-1, 1)] * 2, budget=100, repeats=True, seed=seed, threads=1)
    assert result.fun == -2


def test_the_trend_gives_the_arms_the_shape_of_a_rippled_valley():
    smooth = valley(14, 1e5)

    def rippled(point):
        return smooth(point) * (1 + 0.05 * np.sin(40 * np.sum(point)))

    def least(seed, **options):
        optimizer = informed(14, 2000, rippled, seed=seed, **options)
        for _ in range(6):
            trials = optimizer.ask_batch(16)
            for trial, point in zip(trials, points_of(trials), strict=True):
                optimizer.tell(trial, rippled(point))
        return optimizer.best.value

    ratios = [least(seed) / least(seed, strategy_options={"rule.trend": 0}) for seed in range(4)]
    assert np.median(ratios) < 0.4


def test_the_secant_arm_gains_with_fewer_results_than_a_quadratic_has_terms():
    function, gains, misses = valley(20, 100), Counter(), []
    for seed in range(3):
        optimizer = informed(20, 30, function, seed=seed)
        for _ in range(190):  # the terms are 231
            best, trial = optimizer.best.value, optimizer.ask()
            optimizer.tell(trial, value := function(list(trial.params.values())))
            gains[trial.rationale.arm] += max(np.log10(best / value), 0) / 3
            if (why := trial.rationale).arm == "secant":
                misses.append(abs(why.mean[0] - value) / why.standard_error[0])
    assert gains["secant"] > 0.5
    assert 0.1 < np.median(misses) < 3


def test_cmaes_does_not_carry_its_distribution_to_another_branch():
    space = {"branch": Categorical(["a", "b"])}
    space |= {f"{c}{j}": Real(0, 1, when={"branch": c}) for c in "ab" for j in range(2)}
    optimizer = Optimizer(space, strategy="cmaes", seed=0)
    for _ in range(150):
        trial = optimizer.ask()
        place = [trial.params.get(name, 9) for name in ("a0", "a1")]
        optimizer.tell(trial, min(np.sum((np.array(place) - 0.95) ** 2), 2))
    for j in range(8):
        optimizer.add({"branch": "b", "b0": 0.05 + j / 100, "b1": 0.12 - j / 100}, -1 - j / 100)
    there = [t.params["b0"] for t in optimizer.ask_batch(20) if t.params["branch"] == "b"]
    assert len(there) >= 5
    assert np.median(there) < 0.3


def test_the_trend_is_followed_in_the_same_way_after_resuming(tmp_path):
    unbroken = informed(12, 800)
    informed(12, 800, journal=tmp_path / "run.jsonl").close()
    arms = Counter()
    for _ in range(3):
        with Optimizer(cube(12), seed=1, journal=tmp_path / "run.jsonl") as part:
            ours, theirs = part.ask(), unbroken.ask()
            assert ours.params == theirs.params
            arms[ours.rationale.arm] += 1
            part.tell(ours, 5.0)
            unbroken.tell(theirs, 5.0)
    assert arms["trend"] >= 2


def test_a_mutation_keeps_most_parameters_of_the_best_result():
    space = {**cube(5), **{f"c{j}": Categorical(range(4)) for j in range(3)}}
    optimizer = Optimizer(space, seed=0)
    changes = []
    for _ in range(70):
        best, trial = optimizer.best, optimizer.ask()
        if trial.rationale.arm == "mutation":
            changes.append(sum(trial.params[name] != best.params[name] for name in space))
        optimizer.tell(trial, bowl(list(trial.params.values())))
    assert len(changes) >= 10
    assert min(changes) >= 1
    assert np.median(changes) <= 4


def test_gp_dc_gains_in_many_dimensions():
    # Of 200,000 uniform points, the best has a value of about 1.
    options = {"budget": 60, "strategy": "gp-dcor", "threads": 1}
    runs = [bogeo.minimize(bowl, [(0, 1)] * 30, seed=seed, **options) for seed in range(3)]
    assert np.mean([run.fun for run in runs]) < 1


def test_gp_dc_keeps_finding_new_good_points_among_many_categories():
    space = {f"c{j}": Categorical(range(4)) for j in range(12)}
    optimizer = Optimizer(space, strategy="gp-dcor", seed=1, threads=1)
    for point in np.random.default_rng(0).integers(4, size=(40, 12)):
        optimizer.add(dict(zip(space, point.tolist(), strict=True)), np.count_nonzero(point))
    wrong = np.count_nonzero(points_of(optimizer.ask_batch(200)), axis=1)
    assert wrong[-50:].mean() < 7  # a uniform point has 9


@pytest.mark.parametrize("strategy", ["cmaes", "thompson"])
@pytest.mark.parametrize("seed", range(3))
def test_points_that_are_moved_to_one_corner_count_as_one(strategy, seed):
    plane = Linear({f"x{j}": 1 + j / 7 for j in range(3)}, high=1)
    space = Space(cube(3), constraints=[plane])
    optimizer = Optimizer(space, strategy=strategy, seed=seed, threads=1)
    for count in (20, 60, 60):
        for trial in optimizer.ask_batch(count):
            optimizer.tell(trial, 0.1 * trial.params["x0"] - trial.params["x1"])
    assert pdist(points_of(optimizer.trials)).min() > 1e-10


def test_the_trend_copes_when_the_best_results_break_the_rules():
    parameters = cube(50) | {f"c{j}": Categorical(range(4)) for j in range(10)}
    optimizer = Optimizer(Space(parameters, constraints=[Linear({"x0": 1}, low=0.3)]), threads=1)
    random = np.random.default_rng(1)
    for _ in range(6000):
        point = {k: random.random() if k[0] == "x" else int(random.integers(4)) for k in parameters}
        optimizer.add(point, point["x0"])
    assert optimizer.ask().params["x0"] >= 0.3


def test_a_long_run_does_not_circle_a_closed_ball():
    def rastrigin(unit):
        x = 10 * unit - 4
        return float(np.sum(x**2 - 10 * np.cos(2 * np.pi * x) + 10))

    late = bogeo.minimize(rastrigin, [(0, 1)] * 3, budget=3000, seed=1, threads=1).points[-1500:]
    gaps = np.linalg.norm(late - np.median(late, axis=0), axis=1)
    assert np.mean((gaps > 0.009) & (gaps < 0.06)) < 0.5
