import copy
import pickle

import numpy as np
import pytest
from scipy import optimize
from sklearn import datasets
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import (
    RBF,
    ConstantKernel,
    Matern,
    RationalQuadratic,
    WhiteKernel,
)

import bogeo

KERNELS = {
    "matern12": Matern(nu=0.5),
    "matern32": Matern(nu=1.5),
    "matern52": Matern(nu=2.5),
    "rbf": RBF(),
    "rational-quadratic": RationalQuadratic(alpha=1.0),
}


def waves():
    generator = np.random.default_rng(0)
    x = generator.uniform(-3, 3, (90, 2))
    return x, 4 + np.sin(2 * x[:, 0]) + x[:, 1] + generator.normal(0, 0.2, 90)


def diabetes():
    return datasets.load_diabetes(return_X_y=True, scaled=False)


def iris():
    measurements = datasets.load_iris().data  # has repeated rows
    return measurements[:, :3], measurements[:, 3]


def wine():
    measurements = datasets.load_wine().data  # columns from 0.1 to 1,000
    return measurements[:, 1:], measurements[:, 0]


@pytest.mark.parametrize("load", [waves, diabetes, iris, wine])
@pytest.mark.parametrize("kernel", KERNELS)
def test_given_hyperparameters_reproduce_scikit_learn(kernel, load):
    x, y = load()
    lengths, signal, noise = 3 * x.std(axis=0), 2 * y.var(), 0.1 * y.var()
    ours = bogeo.GaussianProcess(
        kernel,
        length_scales=lengths,
        signal_variance=signal,
        noise_variance=noise,
        standardize=False,
    ).fit(x[::2], y[::2])
    theirs = GaussianProcessRegressor(
        ConstantKernel(signal) * KERNELS[kernel], alpha=noise, optimizer=None
    ).fit(x[::2] / lengths, y[::2])

    mean, covariance = theirs.predict(x / lengths, return_cov=True)
    np.testing.assert_allclose(ours.predict(x)[0], mean, rtol=0, atol=1e-11 * abs(y).max())
    np.testing.assert_allclose(ours.predict(x)[1], np.diag(covariance), rtol=1e-10)
    np.testing.assert_allclose(ours.covariance(x), covariance, rtol=0, atol=1e-12 * signal)
    assert np.array_equal(ours.covariance(x), ours.covariance(x).T)
    assert ours.log_marginal_likelihood() == pytest.approx(
        theirs.log_marginal_likelihood_value_, rel=1e-11
    )


def test_standardizing_keeps_hyperparameters_in_the_units_of_the_data():
    x, y = waves()
    ours = bogeo.GaussianProcess(length_scales=1.5, signal_variance=3, noise_variance=0.2).fit(x, y)
    theirs = GaussianProcessRegressor(3 * Matern(1.5, nu=2.5), alpha=0.2, optimizer=None)
    mean, error = theirs.fit(x, y - y.mean()).predict(x + 1, return_std=True)
    np.testing.assert_allclose(ours.predict(x + 1), (mean + y.mean(), error**2), rtol=1e-10)
    assert list(ours.length_scales) == [1.5, 1.5]
    assert (ours.signal_variance, ours.noise_variance) == (3, 0.2)


def test_fitting_maximizes_the_likelihood_of_scikit_learn_times_the_documented_priors():
    x, y = waves()
    kernel = ConstantKernel() * Matern([1.0, 1.0], nu=2.5) + WhiteKernel()
    theirs = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(x, y - y.mean())
    modes = np.log([y.var(), *(0.2048 * np.sqrt(2) * np.ptp(x, axis=0)), 1e-4 * y.var()])
    variances = np.array([4, 3, 3, 16])

    def loss(logarithms):
        value, gradient = theirs.log_marginal_likelihood(logarithms, eval_gradient=True)
        pull = (logarithms - modes) / variances
        return pull @ (logarithms - modes) / 2 - value, pull - gradient

    best = optimize.minimize(loss, np.zeros(4), jac=True)
    ours = bogeo.GaussianProcess().fit(x, y)
    found = np.log([ours.signal_variance, *ours.length_scales, ours.noise_variance])
    assert loss(found)[0] == pytest.approx(best.fun, abs=0.002)
    assert found == pytest.approx(best.x, abs=0.05)


@pytest.mark.parametrize("criterion", ["marginal-likelihood", "leave-one-out"])
def test_a_fit_predicts_real_data_as_well_as_least_squares(criterion):
    x, y = diabetes()
    gp = bogeo.GaussianProcess(criterion=criterion).fit(x[:300], y[:300])
    mean, variance = gp.predict(x[300:])
    with_ones = np.c_[x, np.ones(len(x))]
    linear = with_ones[300:] @ np.linalg.lstsq(with_ones[:300], y[:300], rcond=None)[0]
    assert np.mean((mean - y[300:]) ** 2) < 1.1 * np.mean((linear - y[300:]) ** 2)
    assert 0.9 < np.mean(abs(mean - y[300:]) < 2 * np.sqrt(variance + gp.noise_variance)) < 0.99


@pytest.mark.parametrize("criterion", ["marginal-likelihood", "leave-one-out"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_points_that_nearly_repeat_are_fitted_as_those_that_do(kernel, criterion):
    x = np.random.default_rng(0).random((20, 2))
    y = np.sin(5 * x[:, 0])

    def lengths(gap):
        gp = bogeo.GaussianProcess(kernel, criterion=criterion)
        return gp.fit(np.r_[x, x[:5] + gap], np.r_[y, y[:5]]).length_scales

    for gap in (1e-15, 1e-12, 1e-9):
        assert lengths(gap) == pytest.approx(lengths(0), rel=0.2)


@pytest.mark.parametrize("method", ["auto", "cholesky", "pathwise"])
def test_draws_follow_the_posterior_and_the_seed(method):
    x, y = waves()
    gp = bogeo.GaussianProcess().fit(x, y)
    draws = gp.sample(x[:5] * 1.2, count=4000, seed=1, method=method)
    mean, variance = gp.predict(x[:5] * 1.2)
    assert draws.shape == (4000, 5)
    assert np.all(abs(draws.mean(axis=0) - mean) < 5 * np.sqrt(variance / 4000))
    np.testing.assert_allclose(draws.var(axis=0), variance, rtol=0.12)
    np.testing.assert_allclose(gp.sample(x[:5] * 1.2, count=3, seed=1, method=method), draws[:3])
    assert not np.allclose(gp.sample(x[:5] * 1.2, count=3, seed=2, method=method), draws[:3])


def test_pathwise_draws_need_little_memory_beyond_their_result(run_python):
    script = """
import resource, numpy as np, bogeo
x = np.random.default_rng(0).random((40_000, 10))
gp = bogeo.GaussianProcess().fit(x[:50], x[:50].sum(axis=1))
gp.sample(x[:5000], count=16, seed=0)
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
gp.sample(x, count=16, seed=0)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""
    kilobytes = int(run_python(script))
    assert kilobytes < 50_000  # all the features at once would take 330,000


def test_any_array_like_works_and_is_left_alone():
    x, y = waves()
    expected = bogeo.GaussianProcess().fit(x, y).predict(x[:3])
    scrambled = np.asfortranarray(x[::-1])[::-1]
    scrambled.flags.writeable = False
    gp = bogeo.GaussianProcess().fit(scrambled, y[:, None].tolist(), threads=1)
    np.testing.assert_allclose(gp.predict(x[:3].tolist(), device="cpu"), expected, rtol=1e-6)
    assert gp.predict(x[0])[0].shape == (1,)

    line = bogeo.GaussianProcess().fit([1, 2, 3, 4], np.float32([2, 4, 6, 8]))
    assert line.predict([1.5, 2.5])[0] == pytest.approx([3, 5], abs=0.1)


def test_the_columns_of_frames_are_matched_by_name():
    import pandas as pd

    frame = pd.DataFrame(np.random.default_rng(0).random((20, 2)), columns=["a", "b"])
    model = pickle.loads(pickle.dumps(bogeo.GaussianProcess().fit(frame, frame["a"])))
    shuffled = frame.assign(note="text")[["note", "b", "a"]]
    np.testing.assert_array_equal(model.predict(shuffled), model.predict(frame.to_numpy()))
    np.testing.assert_array_equal(model.covariance(shuffled), model.covariance(frame.to_numpy()))
    assert model.predict(frame[["b", "a"]].iloc[3]) == model.predict(frame.to_numpy()[3])
    with pytest.raises(ValueError, match="no column 'b'"):
        model.predict(frame.rename(columns={"b": "c"}))


def test_copies_and_pickles_predict_the_same_and_refit_afresh():
    x, y = waves()
    gp = bogeo.GaussianProcess("rbf", noise_variance=0.05)
    assert (gp.length_scales, gp.noise_variance) == (None, 0.05)
    expected = gp.fit(x, y).predict(x)
    for other in (copy.copy(gp), copy.deepcopy(gp), pickle.loads(pickle.dumps(gp))):
        np.testing.assert_array_equal(other.predict(x), expected)
        assert other.fit(10 * x, y).length_scales == pytest.approx(10 * gp.length_scales, rel=1e-4)
    np.testing.assert_array_equal(gp.predict(x), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda gp: bogeo.GaussianProcess("matern"), "matern52"),
        (lambda gp: bogeo.GaussianProcess(criterion="ml"), "leave-one-out"),
        (lambda gp: bogeo.GaussianProcess(length_scales=[]), "length_scales"),
        (lambda gp: bogeo.GaussianProcess(length_scales=[1, 2]).fit([[0]], [0]), "length_scales"),
        (lambda gp: bogeo.GaussianProcess(noise_variance="small"), "noise_variance"),
        (lambda gp: bogeo.GaussianProcess().predict([[0]]), "call fit first"),
        (lambda gp: gp.fit([[0], [np.inf]], [0, 1]), "row 1"),
        (lambda gp: gp.fit([[0], [1]], [[[0, 1], [1, 2]]]), "y"),
        (lambda gp: gp.predict([[0, 1]]), "2 columns"),
        (lambda gp: gp.sample([[0]], count=-1, seed=0), "count"),
        (lambda gp: gp.sample([[0]], count=1, seed=-1), "seed"),
        (lambda gp: gp.sample([[0]], count=1, seed=0, method="exact"), "cholesky"),
    ],
)
def test_bad_arguments_are_named(call, message):
    gp = bogeo.GaussianProcess().fit([[0], [1]], [0, 1])
    with pytest.raises(ValueError, match=message):
        call(gp)
