"""Tables and tests of dependence, hypervolumes and float draws, against other libraries."""

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn import datasets
from sklearn.feature_selection import mutual_info_regression
from test_kernel_peers import dcor

import bogeo

WINE = datasets.load_wine().data


def test_the_matrix_matches_dcor():
    expected = [[dcor.distance_correlation(a, b, method="naive") for b in WINE.T] for a in WINE.T]
    assert_allclose(bogeo.dependence_matrix(WINE), expected, rtol=1e-10)
    assert_allclose(bogeo.dependence_matrix(WINE[:, :2], WINE), expected[:2], rtol=1e-10)
    assert_allclose(bogeo.dependence_matrix(WINE, WINE[:, 3])[:, 0], expected[3], rtol=1e-10)
    single = bogeo.dependence_matrix(WINE.astype(np.float32))
    assert single.dtype == np.float32
    assert_allclose(single, expected, rtol=1e-5)
    assert bogeo.dependence_matrix(WINE, WINE[:, :0]).shape == (13, 0)


@pytest.mark.parametrize("kind", ["binary", "outlier"])
def test_mutual_information_with_a_squeezed_target_matches_scikit_learn(kind):
    random = np.random.default_rng(0)
    y = random.normal(size=20_000)
    x = np.column_stack([y + random.normal(size=len(y)), random.normal(size=len(y))])
    y = (y > 0) * 1.0 if kind == "binary" else np.append(y[:-1], 1e5)
    expected = mutual_info_regression(x, y, random_state=0)
    assert_allclose(bogeo.dependence_scan(x, y, measure="mi"), expected, atol=1e-4)


@pytest.mark.parametrize(("p", "q"), [(1, 1), (1, 3), (3, 2)])
def test_p_values_match_scipys_exact_test(p, q):
    random = np.random.default_rng(p + q)
    x, y = random.integers(3, size=(6, p)) * 0.1, random.normal(size=(6, q))
    exact = stats.permutation_test(
        (np.arange(6),),
        lambda order: dcor.distance_correlation(x, y[order], method="naive"),
        permutation_type="pairings",
        alternative="greater",
    )
    statistic, p_value = bogeo.dependence_test(x, y, permutations=39_999)
    assert statistic == pytest.approx(exact.statistic, rel=1e-12)
    assert p_value == pytest.approx(exact.pvalue, abs=0.01)  # four standard errors


def test_the_chi_square_test_follows_its_formula():
    x, y = WINE[:60, :2], WINE[:60, 2:5]
    statistic, p_value = bogeo.dependence_test(x, y, permutations=None)
    assert statistic == pytest.approx(dcor.distance_correlation(x, y), rel=1e-12)
    unbiased = dcor.u_distance_correlation_sqr(x, y)
    assert p_value == pytest.approx(stats.chi2.sf(60 * unbiased + 1, 1), rel=1e-10)


@pytest.mark.parametrize("columns", [1, 3])
def test_independent_data_is_rejected_at_the_stated_rate(columns):
    pairs = np.random.default_rng(0).standard_t(3, size=(2000, 2, 30, columns))
    tests = [bogeo.dependence_test(*xy, permutations=99, seed=i) for i, xy in enumerate(pairs)]
    four_errors = 4 * np.sqrt(0.05 * 0.95 / len(pairs))
    assert np.mean([p <= 0.05 for _, p in tests]) == pytest.approx(0.05, abs=four_errors)
    tests = [bogeo.dependence_test(*xy, permutations=None) for xy in pairs]
    assert 0.01 < np.mean([p <= 0.05 for _, p in tests]) < 0.05 + four_errors


def test_a_seed_fixes_the_p_value_on_any_thread_count():
    x, y = np.random.default_rng(0).random((2, 300, 2))
    tests = [bogeo.dependence_test(x, y, seed=s, threads=t) for s, t in [(1, 1), (1, 3), (2, 1)]]
    assert tests[0] == tests[1] != tests[2]


@pytest.mark.parametrize(("rows", "objectives"), [(2000, 2), (2000, 3), (300, 4), (40, 6)])
def test_hypervolume_matches_moocore(rows, objectives):
    cloud = np.random.default_rng(0).random((rows, objectives))
    front = cloud / np.linalg.norm(cloud, axis=1, keepdims=True)
    for values in (cloud, front, front.round(1), np.vstack([front, front]) - 5):
        reference = values.max(axis=0) - 0.05
        expected = moocore.hypervolume(values, ref=reference)
        assert bogeo.hypervolume(values, reference) == pytest.approx(expected, rel=1e-12)


def test_hypervolume_of_few_points():
    assert bogeo.hypervolume([], [1, 1]) == 0
    assert bogeo.hypervolume([1, 2], [3, 5]) == 6
    assert bogeo.hypervolume([3, 1, 2], 5) == 4


@pytest.mark.parametrize("method", ["cholesky", "pathwise"])
def test_float_draws_are_the_double_ones_rounded(method):
    x = np.random.default_rng(0).random((330, 3))
    model = bogeo.GaussianProcess().fit(x[:30], np.sin(3 * x[:30]).sum(axis=1))
    draws = model.sample(x, count=50, seed=1, method=method, dtype="float32")
    assert draws.dtype == np.float32
    assert_allclose(draws, model.sample(x, count=50, seed=1, method=method), atol=1e-5)
    assert_array_equal(draws, model.sample(x, count=50, seed=1, method=method, dtype=np.float32))


HUGE = bogeo.GaussianProcess().fit([0, 1], [1e60, 3e60])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bogeo.dependence_matrix(WINE, WINE[:5]), "x has 178 rows, but y has 5"),
        (lambda: bogeo.dependence_matrix([[1, 2], [3, np.nan]]), "x has NaN in row 1, column 1"),
        (lambda: bogeo.dependence_matrix(WINE[:3], measure="mi"), "needs at least 4"),
        (lambda: bogeo.dependence_test(WINE, WINE, permutations=0), "permutations = 0"),
        (lambda: bogeo.dependence_test(WINE, WINE, permutations=10**12), "between 1 and"),
        (lambda: bogeo.dependence_test(WINE, WINE[:, :0]), "y has no columns"),
        (lambda: bogeo.dependence_test([1, 2], [1, 2], permutations=None), "needs at least 4"),
        (lambda: bogeo.hypervolume(WINE, [1, 1]), "13 columns, but reference has 2"),
        (lambda: bogeo.hypervolume([[0, np.nan]], [1, 1]), "values has NaN in row 0"),
        (lambda: bogeo.hypervolume([[0, 0]], [1, np.inf]), "reference has"),
        (lambda: HUGE.sample([0.5], count=1, seed=0, dtype="float16"), "float32 or float64"),
        (lambda: HUGE.sample([0.5], count=1, seed=0, dtype="float32"), "do not fit in float32"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
