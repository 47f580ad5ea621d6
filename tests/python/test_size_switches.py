"""On both sides of a switch by size, a proposal lands at a bowl's known minimum."""

import numpy as np
import pytest

import bogeo

CENTRE = np.array([0.3, 0.6])


def miss(results, noise, **options):
    random = np.random.default_rng(0)
    space = bogeo.Space({"a": bogeo.Real(0, 1), "b": bogeo.Real(0, 1)})
    optimizer = bogeo.Optimizer(space, seed=0, **options)
    for a, b in random.random((results, 2)):
        value = np.sum((CENTRE - (a, b)) ** 2) + noise * random.normal()
        optimizer.add({"a": a, "b": b}, value)
    return np.linalg.norm(CENTRE - list(optimizer.ask().params.values()))


# A uniform point lies within 0.05 of the minimum once in 127 times.
@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("candidates", [2048, 2049])
def test_exact_and_pathwise_draws_lead_to_the_minimum(candidates, noise):
    assert miss(60, noise, strategy="thompson", strategy_options={"candidates": candidates}) < 0.05


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize(
    ("strategy", "results"), [("ei", 191), ("ei", 192), ("auto", 384), ("auto", 385)]
)
def test_a_shorter_screen_and_thinned_results_lead_to_the_minimum(strategy, results, noise):
    assert miss(results, noise, strategy=strategy) < 0.05


# So many exact results leave no doubt anywhere but in the corners.
@pytest.mark.parametrize("strategy", ["thompson", "turbo", "gp-dcor", "gp-dcov-x", "gp-mis"])
def test_candidates_that_the_model_is_sure_of_are_still_proposed(strategy):
    assert miss(250, 0, strategy=strategy) < 0.05
