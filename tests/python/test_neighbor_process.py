"""The nearest-neighbour process. tests/model checks it against the exact one."""

import os
import pickle
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import bogeo
from bogeo import GaussianProcess


def truth(x):
    return np.sin(9 * x[:, 0]) * np.cos(7 * x[:, 1]) + x[:, 1]


def data(rows, noise=0.1, columns=2):
    random = np.random.default_rng(0)
    x = random.random((rows, columns))
    return x, truth(x) + noise * random.normal(size=rows), random.random((500, columns))


def test_a_point_is_predicted_from_its_nearest_rows_in_scaled_space():
    x, y, points = data(300)
    lengths = np.array([0.1, 0.6])
    gp = GaussianProcess("matern52", lengths, 1, 0.01, standardize=False, neighbors=15).fit(x, y)
    for point, mean, variance in zip(points[:5], *gp.predict(points[:5]), strict=True):
        near = np.argsort((((x - point) / lengths) ** 2).sum(axis=1))[:15]
        peer = GaussianProcessRegressor(Matern(lengths, nu=2.5), alpha=0.01, optimizer=None)
        expected = peer.fit(x[near], y[near]).predict([point], return_std=True)
        np.testing.assert_allclose([mean, variance**0.5], np.ravel(expected), rtol=1e-9)


@pytest.mark.parametrize("criterion", ["marginal-likelihood", "leave-one-out"])
def test_it_finds_the_noise_and_the_columns_that_matter(criterion):
    x, y, points = data(3000, columns=12)
    gp = GaussianProcess(neighbors="auto", criterion=criterion).fit(x, y)
    mean, variance = gp.predict(points)
    assert gp.noise_variance == pytest.approx(0.01, rel=0.15)
    assert gp.length_scales[2:].min() > 10 * gp.length_scales[:2].max()
    assert np.std(mean - truth(points)) < 0.03
    assert 0.88 < np.mean(np.abs(mean - truth(points)) < 1.96 * np.sqrt(variance)) <= 1


def test_more_neighbours_approach_the_exact_likelihood():
    x, y, _ = data(150)
    exact, *others = (
        GaussianProcess("matern52", 0.3, 1, 0.01, neighbors=count)
        .fit(x, y)
        .log_marginal_likelihood()
        for count in (None, 5, 40, 148)
    )
    gaps = np.abs(np.subtract(others, exact))
    assert gaps[0] > gaps[1] > gaps[2] < 1e-3


@pytest.mark.parametrize("kernel", ["matern52", "rbf"])
def test_exact_data_is_interpolated(kernel):
    x, y, points = data(2000, noise=0)
    gp = GaussianProcess(kernel, noise_variance=0, neighbors="auto").fit(x, y)
    np.testing.assert_allclose(gp.predict(x[:50])[0], y[:50], atol=1e-5)
    np.testing.assert_allclose(gp.predict(points)[0], truth(points), atol=0.01)
    assert np.isfinite(gp.sample(points, count=3, seed=0)).all()


@pytest.mark.parametrize("error", [None, 0.5])
def test_replicates_do_not_crowd_out_the_other_neighbours(error):
    sites, _, points = data(200)
    x = np.repeat(sites, 150, axis=0)
    y = truth(x) + 0.5 * np.random.default_rng(1).normal(size=len(x))
    gp = GaussianProcess(neighbors=30).fit(x, y, error)
    assert gp.noise_variance == pytest.approx(0.25, rel=0.05)
    assert np.std(gp.predict(points)[0] - truth(points)) < 0.06


def test_tight_clusters_far_from_the_origin_are_predicted_honestly():
    centres, _, points = data(40)
    random = np.random.default_rng(1)
    x = np.repeat(centres, 50, axis=0) + 1e-5 * random.normal(size=(2000, 2))
    gp = GaussianProcess(neighbors="auto").fit(1e6 + x, truth(x) + 0.1 * random.normal(size=2000))
    assert np.std(gp.predict(1e6 + centres)[0] - truth(centres)) < 0.03
    mean, variance = gp.predict(1e6 + points)
    assert np.mean(np.abs(mean - truth(points)) < 1.96 * np.sqrt(variance)) > 0.85


@pytest.mark.parametrize("x", [np.zeros((600, 2)), np.arange(1200.0).reshape(-1, 2)])
def test_one_point_or_one_value_gives_that_value(x):
    gp = GaussianProcess(neighbors="auto").fit(x, np.full(600, 2.5))
    assert gp.predict([[1, 1]])[0] == 2.5
    assert np.isfinite(gp.log_marginal_likelihood())
    assert gp.predict(np.empty((0, 2)))[0].shape == (0,)


@pytest.mark.parametrize("count", [300, 4500])
def test_draws_have_the_predicted_moments_and_are_smooth(count):
    x, y, _ = data(1000)
    gp = GaussianProcess(neighbors=40).fit(x, y)
    points = np.random.default_rng(2).random((count, 2))
    points[1], points[2] = points[0], points[0] + 1e-4
    draws = gp.sample(points, count=1000, seed=0)
    mean, variance = gp.predict(points)
    assert np.abs((draws.mean(axis=0) - mean) / np.sqrt(variance)).max() < 0.17
    ratios = draws.var(axis=0) / variance
    assert ratios.mean() == pytest.approx(1, abs=0.02)
    assert 0.72 < ratios.min() < ratios.max() < 1.35
    assert np.corrcoef(draws[:, :3].T).min() > 0.99
    few = gp.sample(points, count=2, seed=0, dtype="float32")
    np.testing.assert_allclose(few, draws[:2], atol=1e-6)


def test_the_covariance_has_the_predicted_variances_and_nearly_the_exact_correlations():
    x, y, points = data(700)
    gp, exact = (
        GaussianProcess("matern52", 0.3, 1, 0.01, neighbors=n).fit(x, y) for n in ("auto", None)
    )
    found, expected = gp.covariance(points), exact.covariance(points)
    np.testing.assert_allclose(np.diag(found), gp.predict(points)[1], rtol=1e-9)
    assert np.linalg.eigvalsh(found).min() > -1e-12
    assert np.linalg.norm(found - expected) < 0.15 * np.linalg.norm(expected)
    np.testing.assert_allclose(gp.covariance(points[:9], points[9:]), found[:9, 9:], atol=1e-12)


def test_rows_that_are_added_count_as_if_they_had_been_there():
    x, y, points = data(6000)
    gp, whole = (GaussianProcess("matern52", 0.3, 1, 0.01, False, neighbors="auto") for _ in "ab")
    gp.fit(x[:400], y[:400])  # exact so far
    for part in np.split(np.arange(400, 6000), [1, 300, 301, 5000]):
        gp.add(x[part], y[part])
    expected = whole.fit(x, y).predict(points)
    np.testing.assert_allclose(gp.predict(points), expected, atol=1e-9)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(gp)).predict(points), expected, atol=1e-9)


@pytest.mark.parametrize("error", [None, 0.2])
def test_replicates_that_are_added_one_by_one_count_as_in_one_fit(error):
    x, y, points = data(300)
    x[260:] = x[0]
    gp, whole, exact = (
        GaussianProcess("matern52", 0.3, 1, 0.01, False, neighbors=n) for n in (20, 20, None)
    )
    gp.fit(x[:260], y[:260], error)
    for row in range(260, 300):
        gp.add(x[row], y[row], error)
    np.testing.assert_allclose(
        gp.predict(points), whole.fit(x, y, error).predict(points), atol=1e-9
    )
    assert gp.log_marginal_likelihood() == pytest.approx(whole.log_marginal_likelihood())
    few = GaussianProcess("matern52", 0.3, 1, 0.01, False, neighbors=20).fit(
        x[250:], y[250:], error
    )
    expected = exact.fit(x[250:], y[250:], error).log_marginal_likelihood()
    assert few.log_marginal_likelihood() == pytest.approx(expected, 1e-9)


def test_a_column_that_first_varies_in_later_points_counts_for_their_neighbours():
    x, y, points = data(1000, noise=0)
    x[:100, 1] = 0.5
    gp, whole = (GaussianProcess("matern52", 0.3, 1, 0.01, False, neighbors=10) for _ in "ab")
    line = np.c_[np.full(200, 0.5), np.linspace(0.7, 1, 200)]
    draws = gp.fit(x[:100], y[:100]).sample(line, count=200, seed=0)
    assert np.corrcoef(draws.T).diagonal(1).min() > 0.999
    np.testing.assert_allclose(
        gp.add(x[100:], y[100:]).predict(points), whole.fit(x, y).predict(points), atol=1e-9
    )
    with pytest.raises(ValueError, match="at most 20000 points"):
        gp.covariance(np.zeros((30_000, 2)), points[:1])


def test_an_exact_fit_that_cannot_fit_in_memory_is_refused_at_once():
    x = np.random.default_rng(0).random(2_000_000)
    with pytest.raises(MemoryError, match="neighbors"):
        GaussianProcess().fit(x, x)


@pytest.mark.parametrize("neighbors", [0, -1, 2.5, "all", True])
def test_a_bad_count_of_neighbours_is_refused(neighbors):
    with pytest.raises(ValueError, match="neighbors"):
        GaussianProcess(neighbors=neighbors)


def test_a_long_fit_shows_its_steps_on_a_terminal_and_answers_ctrl_c():
    script = (
        "import numpy, bogeo; x = numpy.random.default_rng(0).random((100, 700, 6));"
        "bogeo.GaussianProcess(criterion='leave-one-out').fit(x, x.prod(axis=2), threads=1)"
    )
    terminal, end = pty.openpty()
    with subprocess.Popen([sys.executable, "-c", script], stderr=end) as fit:
        os.close(end)
        assert b"Fitting 700 rows of 100 models: step" in os.read(terminal, 1000)
        fit.send_signal(signal.SIGINT)
        assert fit.wait(20) == -signal.SIGINT
    os.close(terminal)


def test_an_optimizer_and_a_report_can_learn_from_every_result():
    """The detail is too fine for the 2,048 results that the exact process is given."""

    def fine(x):
        return np.sin(70 * x[:, 0]) * np.sin(70 * x[:, 1])

    x, _, points = data(5000, columns=3)
    errors = {}
    for surrogate in ("gp", "neighbors"):
        space = dict.fromkeys("abc", bogeo.Real(0, 1))
        optimizer = bogeo.Optimizer(space, strategy="ei", surrogate=surrogate)
        for point, value in zip(x, fine(x), strict=True):
            optimizer.add(point, value)
        errors[surrogate] = np.std(optimizer.predict(points)[0] - fine(points))
    assert errors["neighbors"] < min(0.1, errors["gp"] / 2)
    assert optimizer.importances()["c"] < 0.02
    batch = np.array([list(trial.params.values()) for trial in optimizer.ask_batch(2)])
    assert fine(batch).min() < -0.8
    report = bogeo.analyze(optimizer, surrogate="neighbors", reconstruct=False)
    assert "5,000" in report.html() or "5000" in report.html()


@pytest.mark.parametrize("strategy", ["auto", "gp-dcor", "turbo"])
def test_other_strategies_go_on_with_neighbours(strategy):
    x = np.random.default_rng(0).random((600, 2))
    space = dict.fromkeys("ab", bogeo.Real(0, 1))
    optimizer = bogeo.Optimizer(space, strategy=strategy, surrogate="neighbors")
    for point in x:
        optimizer.add(point, ((point - 0.3) ** 2).sum())
    asked = np.array([list(trial.params.values()) for trial in optimizer.ask_batch(2)])
    assert ((asked - 0.3) ** 2).sum(axis=1).min() < 0.01
