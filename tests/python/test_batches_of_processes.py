"""Many independent models in one call."""

import pickle

import numpy as np
import pandas as pd
import pytest

from bogeo import GaussianProcess, Kernel

RANDOM = np.random.default_rng(0)
XS, POINTS = RANDOM.random((5, 21, 3)), RANDOM.random((5, 4, 3))
YS = np.sin(4 * XS[..., 0]) * np.arange(1, 6)[:, None] + XS[..., 1] + 0.05 * RANDOM.random((5, 21))


def answers(gp, points):
    return [
        *gp.predict(points),
        *gp.predict_gradients(points),
        gp.covariance(points),
        gp.length_scales,
        gp.signal_variance,
        gp.noise_variance,
        gp.log_marginal_likelihood(),
    ]


def assert_stacked(found, each, axis):
    for together, apart in zip(found, zip(*each, strict=True), strict=True):
        np.testing.assert_allclose(
            together, np.stack(apart, axis), rtol=1e-5, atol=1e-8, strict=True
        )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kernel": Kernel("rbf", [0]) + Kernel("linear", [1])},
        {"criterion": "leave-one-out"},
        {"neighbors": 8},
    ],
    ids=str,
)
def test_a_batch_gives_what_its_models_give_alone(options):
    gp = GaussianProcess(**options).fit(XS, YS)
    alone = [GaussianProcess(**options).fit(x, y) for x, y in zip(XS, YS, strict=True)]
    assert_stacked(answers(gp, POINTS), map(answers, alone, POINTS), 0)
    assert_stacked(answers(gp, POINTS[0]), [answers(each, POINTS[0]) for each in alone], 0)


def test_outputs_gain_a_last_axis_and_may_be_constant_or_have_errors():
    y = np.c_[YS[0], np.full(21, 3.0), YS[0] ** 2]
    errors = RANDOM.uniform(0.01, 0.1, y.shape)
    gp = GaussianProcess().fit(XS[0], y, errors)
    alone = [GaussianProcess().fit(XS[0], y[:, k], errors[:, k]) for k in range(3)]
    assert_stacked(answers(gp, POINTS[0]), [answers(each, POINTS[0]) for each in alone], -1)


@pytest.mark.parametrize(
    ("x", "y", "shape"),
    [
        (XS, YS, (5, 7, 4)),
        (XS[:1], YS[:1], (1, 7, 4)),
        (XS[0], YS[:2].T, (7, 4, 2)),
        (XS[0], YS[:1].T, (7, 4)),
        (XS, np.stack([YS, -YS], -1), (5, 7, 4, 2)),
    ],
)
def test_draws_have_the_axes_of_the_data_also_after_adding_and_pickling(x, y, shape):
    gp = GaussianProcess().fit(x, y).add(x + 0.01, y)
    draws = gp.sample(POINTS[0], count=7, seed=0)
    assert draws.shape == shape
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(gp)).sample(POINTS[0], count=7, seed=0), draws
    )


def test_the_outputs_of_frames_are_matched_by_name():
    y = pd.DataFrame({"u": YS[0], "v": -YS[0]})
    plain, swapped = (
        GaussianProcess().fit(XS[0], y).add(XS[1], y[list(order)]) for order in ("uv", "vu")
    )
    np.testing.assert_array_equal(swapped.predict(POINTS[0]), plain.predict(POINTS[0]))


def test_equal_models_get_independent_draws_with_their_own_moments():
    gp = GaussianProcess().fit(XS[[0, 0]], YS[[0, 0]])
    draws = gp.sample(POINTS[0], count=4000, seed=0)
    mean, variance = gp.predict(POINTS[0])
    assert np.abs((draws.mean(1) - mean) / np.sqrt(variance)).max() < 0.08
    np.testing.assert_allclose(draws.var(1), variance, rtol=0.1)
    assert abs(np.corrcoef(draws[:, :, 0])[0, 1]) < 0.08


def test_the_threads_change_nothing():
    xs, ys = np.tile(XS, (40, 1, 1)), np.tile(YS, (40, 1))
    one, two = (
        GaussianProcess().fit(xs, ys, threads=n).predict(POINTS[0], threads=n) for n in (1, 2)
    )
    np.testing.assert_array_equal(one, two)


def test_a_model_that_fails_names_its_place_and_the_old_fit_stays():
    gp = GaussianProcess().fit(XS, YS)
    before = gp.predict(POINTS)
    spoiled = YS.copy()
    spoiled[3, 7] = np.nan
    with pytest.raises(ValueError, match=r"row 7.*model 3 of the batch"):
        gp.fit(XS, spoiled)
    with pytest.raises(ValueError, match=r"row 7.*output 3"):
        gp.fit(XS[0], spoiled.T)
    with pytest.raises(ValueError, match=r"too little.*model 2 of the batch"):
        gp.fit(XS, YS * [[1], [1], [1e-200], [1], [1]])
    with pytest.raises(ValueError, match="a batch of 5"):
        gp.predict(POINTS[:2])
    np.testing.assert_array_equal(gp.predict(POINTS), before)
