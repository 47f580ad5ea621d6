"""Covariances that add and multiply, each point's own noise, and gradients."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as sk

from bogeo import GaussianProcess, Kernel

RANDOM = np.random.default_rng(0)
X, POINTS = 3 + RANDOM.random((40, 3)), 3 + RANDOM.random((7, 3))
Y = np.sin(5 * X[:, 0]) * X[:, 2] + X[:, 1]
UNSEEN = 1e15  # a length scale that hides a column from scikit-learn
NOISE = 0.01


def given(name, columns=None, lengths=1.0, variance=1.0, **more):
    return Kernel(name, columns, length_scales=lengths, variance=variance, **more)


COMPOSED = {
    "product and linear": (
        given("matern52", [1, 0], [0.7, 0.4], 2) * given("rbf", [2], 0.9)
        + given("linear", variance=0.5),
        2 * sk.Matern([0.4, 0.7, UNSEEN], nu=2.5) * sk.RBF([UNSEEN, UNSEEN, 0.9])
        + 0.5 * sk.DotProduct(0, "fixed"),
        3,
    ),
    "polynomial": (
        (given("linear") + Kernel("constant", variance=4))
        * (given("linear") + Kernel("constant", variance=4)),
        sk.DotProduct(2) ** 2,
        3,
    ),
    "decaying season": (
        given("periodic", None, 0.8, 3, period=0.37) * given("rational-quadratic", None, 2)
        + Kernel("constant", variance=2),
        3 * sk.ExpSineSquared(0.8, 0.37) * sk.RationalQuadratic(2, 1) + sk.ConstantKernel(2),
        1,
    ),
}


@pytest.mark.parametrize("name", COMPOSED)
def test_a_composed_covariance_agrees_with_scikit_learns(name):
    ours, theirs, columns = COMPOSED[name]
    x, points = X[:, :columns], POINTS[:, :columns]
    gp = GaussianProcess(ours, noise_variance=NOISE, standardize=False).fit(x, Y)
    peer = GaussianProcessRegressor(theirs, alpha=NOISE, optimizer=None).fit(x, Y)
    mean, covariance = peer.predict(points, return_cov=True)
    np.testing.assert_allclose(gp.predict(points), (mean, np.diag(covariance)), atol=1e-7)
    np.testing.assert_allclose(gp.covariance(points), covariance, atol=1e-7)
    np.testing.assert_allclose(gp.covariance(points[:2], points[2:]), covariance[:2, 2:], atol=1e-7)
    assert gp.log_marginal_likelihood() == pytest.approx(peer.log_marginal_likelihood_value_, 1e-8)


@pytest.mark.parametrize("neighbors", [None, 12])
@pytest.mark.parametrize("name", [*COMPOSED, "matern32"])
def test_gradients_agree_with_finite_differences(name, neighbors):
    kernel, _, columns = COMPOSED.get(name, (name, None, 3))
    points = POINTS[:, :columns]
    gp = GaussianProcess(kernel, noise_variance=0.1, neighbors=neighbors).fit(X[:, :columns], Y)
    steps = 1e-5 * np.eye(columns)
    differences = [
        np.subtract(gp.predict(points + s), gp.predict(points - s)) / 2e-5 for s in steps
    ]
    np.testing.assert_allclose(gp.predict_gradients(points), np.stack(differences, -1), 1e-5, 1e-5)


def test_standard_errors_replace_the_noise_of_their_rows_also_when_added():
    errors = np.where(np.arange(40) % 3 == 0, np.nan, RANDOM.uniform(0, 0.5, 40))
    noise = np.nan_to_num(errors**2, nan=NOISE)
    peer = GaussianProcessRegressor(sk.Matern(nu=2.5), alpha=noise, optimizer=None).fit(X, Y)
    gp = GaussianProcess("matern52", 1, 1, NOISE, standardize=False)
    gp.fit(X[:25], Y[:25], errors[:25]).add(X[25:], Y[25:], standard_errors=errors[25:])
    mean, deviation = peer.predict(POINTS, return_std=True)
    for model in (gp, pickle.loads(pickle.dumps(gp))):
        np.testing.assert_allclose(model.predict(POINTS), (mean, deviation**2), atol=1e-9)
        assert model.log_marginal_likelihood() == pytest.approx(peer.log_marginal_likelihood_value_)


@pytest.mark.parametrize("neighbors", [None, 40])
def test_a_fit_sees_through_rows_that_are_known_to_be_noisy(neighbors):
    random = np.random.default_rng(1)
    x, errors = random.random(200), np.tile([0.01, 3], 100)
    gp = GaussianProcess(neighbors=neighbors)
    gp.fit(x, np.sin(9 * x) + errors * random.normal(size=200), standard_errors=errors)
    assert np.abs(gp.predict(x)[0] - np.sin(9 * x)).max() < 0.05


def test_a_season_and_a_trend_are_found_and_carried_forward():
    def truth(year):
        return 300 + 1.5 * (year - 1990) + 3 * np.sin(2 * np.pi * year) + np.cos(4 * np.pi * year)

    years, later = np.linspace(1990, 2000, 120), np.linspace(2000, 2005, 50)
    values = truth(years) + 0.1 * np.random.default_rng(0).normal(size=120)
    gp = GaussianProcess(Kernel("periodic") + Kernel("linear")).fit(years, values)
    assert gp.kernel.terms[0].period == [pytest.approx(1, abs=0.002)]
    assert np.abs(gp.predict(later)[0] - truth(later)).max() < 0.3
    again = GaussianProcess(gp.kernel, noise_variance=gp.noise_variance).fit(years, values)
    np.testing.assert_array_equal(again.predict(later), gp.predict(later))


@pytest.mark.parametrize(("rows", "period"), [(100, 99), (20_000, 7)])
def test_a_period_is_found_from_one_cycle_or_from_thousands(rows, period):
    steps = np.arange(rows)
    values = np.sin(2 * np.pi * steps / period) + 0.05 * np.random.default_rng(0).normal(size=rows)
    gp = GaussianProcess("periodic", neighbors=None if rows < 500 else 10).fit(steps, values)
    assert gp.noise_variance == pytest.approx(0.05**2, rel=0.4)
    assert gp.kernel.period == [pytest.approx(period, rel=0.05)]


def test_a_linear_kernel_alone_fits_a_plane_far_from_the_origin():
    gp = GaussianProcess(Kernel("linear")).fit(1000 + X, X @ [1, -2, 3] + 7)
    far = 20 * POINTS
    np.testing.assert_allclose(gp.predict(1000 + far)[0], far @ [1, -2, 3] + 7, rtol=1e-5)


def test_columns_may_be_named_and_a_kernel_shows_itself():
    kernel = (Kernel("rbf", ["c", "a"]) + Kernel("constant")) * Kernel("matern12", "b", variance=1)
    by_name = GaussianProcess(kernel).fit(pd.DataFrame(X, columns=list("abc")), Y)
    numbered = (Kernel("rbf", [2, 0]) + Kernel("constant")) * Kernel("matern12", [1], variance=1)
    np.testing.assert_array_equal(
        by_name.predict(POINTS), GaussianProcess(numbered).fit(X, Y).predict(POINTS)
    )
    assert by_name.kernel.terms[0].length_scales == by_name.length_scales[[2, 0]].tolist()
    assert eval(repr(by_name.kernel)) == by_name.kernel


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Kernel("cosine"), "periodic, linear, constant"),
        (lambda: Kernel("rbf", period=1), "no period"),
        (lambda: Kernel("rbf", [0, 0]), "twice"),
        (lambda: Kernel("rbf", [-1]), "at least 0"),
        (lambda: Kernel("rbf", variance=0), "variance = 0"),
        (lambda: sum([Kernel()] * 8, Kernel()), "at most 8"),
        (lambda: GaussianProcess(Kernel("rbf", [3])).fit(X, Y), "column 3"),
        (lambda: GaussianProcess(Kernel("rbf", ["a"])).fit(X, Y), "name 'a'"),
        (lambda: GaussianProcess(given("rbf", [0, 1], [1, 2, 3])).fit(X, Y), "3 entries"),
        (lambda: GaussianProcess(Kernel() + Kernel(), length_scales=1), "several terms"),
        (lambda: GaussianProcess().fit(X, Y, -0.1), "not negative"),
        (lambda: GaussianProcess().fit(X, Y, [1, 2]), "shape"),
        (lambda: GaussianProcess(criterion="leave-one-out").fit(X, Y, 1), "leave-one-out"),
        (lambda: GaussianProcess().fit(X, Y).add(X[:, :2], Y), "2 columns"),
        (
            lambda: (
                GaussianProcess("linear").fit(X, Y).sample(X, count=1, seed=0, method="pathwise")
            ),
            "linear",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
