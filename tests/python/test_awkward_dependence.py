"""Dependence with outliers, ties and few rows, and the error rate of each p-value."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.metrics import mutual_info_score

import bogeo


def exact_unbiased(x, y, exponent=1):
    """The squared covariance and correlation by U-centring, with 100 digits."""

    def centred(values):
        rows = np.array([[Decimal(float(v)) for v in np.atleast_1d(row)] for row in values])
        gaps = rows[:, None] - rows
        distances = abs(gaps[..., 0]) if rows.shape[1] == 1 else np.sqrt((gaps**2).sum(axis=2))
        if exponent != 1:
            distances *= {1.5: np.sqrt}[exponent](distances)
        sums = distances.sum(axis=0)
        result = distances - (sums + sums[:, None]) / (n - 2) + sums.sum() / (n - 1) / (n - 2)
        np.fill_diagonal(result, 0)
        return result

    n = len(x)
    with localcontext(prec=100):
        a, b = centred(x), centred(y)
        product = (a * b).sum()
        return float(product / n / (n - 3)), float(product / ((a * a).sum() * (b * b).sum()).sqrt())


def related(rows, columns=1):
    random = np.random.default_rng(0)
    x = random.normal(size=(rows, columns))
    return x, x + 0.1 * random.normal(size=x.shape)


def test_one_sentinel_does_not_blind_the_chi_square_test():
    x, y = related(200)
    x[0] = 99999999
    exact = exact_unbiased(x, y)[1]
    assert bogeo.distance_correlation_squared(x, y, unbiased=True) == pytest.approx(exact, 1e-9)
    p_value = bogeo.dependence_test(x, y, permutations=None)[1]
    assert p_value / stats.chi2.sf(200 * exact + 1, 1) == pytest.approx(1)


# The sizes lie on both sides of the switch to careful sums.
@pytest.mark.parametrize("far", [30, 1e3, 1e5, 99999999, 9.96921e36])
@pytest.mark.parametrize(("columns", "exponent"), [(1, 1), (3, 1), (1, 1.5), (2, 1.5)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_unbiased_estimates_are_exact_beside_far_rows(dtype, columns, exponent, far):
    x, y = (values.astype(dtype) for values in related(16, columns))
    for values, row, value in [(x, 0, far), (x, 1, -far / 3), (y, 0, far), (x, 2, far)]:
        values[row, 0] = value
        covariance, correlation = exact_unbiased(x, y, exponent)
        options = {"exponent": exponent, "unbiased": True}
        found = bogeo.distance_correlation_squared(x, y, **options)
        assert found == pytest.approx(correlation, abs=1e-6)
        found = bogeo.distance_covariance_squared(x, y, **options)
        assert found == pytest.approx(covariance, abs=1e-6 * abs(covariance / correlation))


KINDS = {
    "uniform": lambda random, shape: random.random(shape),
    "coins": lambda random, shape: random.random(shape) < 0.5,
    "rare events": lambda random, shape: random.random(shape) < 0.03,
    "heavy tails": lambda random, shape: random.standard_cauchy(shape),
}


def assert_valid(p_values):
    for level in (0.01, 0.05):
        three_errors = 3 * np.sqrt(level * (1 - level) / len(p_values))
        assert np.mean(np.array(p_values) <= level) <= level + three_errors


@pytest.mark.parametrize(
    ("kind", "rows", "columns", "samples"),
    [
        ("uniform", 4, 1, 300),
        ("uniform", 6, 1, 500),
        ("uniform", 5, 3, 300),
        ("uniform", 49, 1, 300),
        ("uniform", 50, 1, 4000),
        ("uniform", 50, 3, 4000),
        ("coins", 50, 1, 4000),
        ("rare events", 60, 1, 500),
        ("heavy tails", 60, 1, 300),
    ],
)
def test_the_chi_square_test_keeps_its_error_rate(kind, rows, columns, samples):
    pairs = KINDS[kind](np.random.default_rng(rows), (samples, 2, rows, columns))
    assert_valid([bogeo.dependence_test(*xy, permutations=None)[1] for xy in pairs])


@pytest.mark.parametrize(("rows", "columns"), [(5, 1), (30, 1), (12, 2)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_permutation_test_keeps_its_error_rate(kind, rows, columns):
    pairs = KINDS[kind](np.random.default_rng(rows), (500, 2, rows, columns))
    assert_valid([bogeo.dependence_test(*xy, permutations=99)[1] for xy in pairs])


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("rows", [3, 8, 9, 30])  # the exact law ends at 8
@pytest.mark.parametrize("kind", ["uniform", "coins"])
def test_mann_whitney_keeps_its_error_rate(kind, rows, alternative):
    pairs = KINDS[kind](np.random.default_rng(rows), (2000, 2, rows))
    assert_valid([bogeo.mann_whitney(*ab, alternative=alternative)[1] for ab in pairs])


def test_four_events_in_one_of_two_equal_groups_are_no_proof():
    groups, events = np.arange(60) < 30, np.arange(60) < 4
    exact = stats.fisher_exact([[4, 26], [0, 30]]).pvalue
    p_value = bogeo.dependence_test(groups, events, permutations=None)[1]
    assert p_value == pytest.approx(exact, abs=0.04)  # four standard errors


def test_few_rows_still_show_their_dependence():
    assert bogeo.dependence_test(*related(12), permutations=None)[1] == 0.001


def test_mutual_information_of_counts_is_that_of_their_table():
    leads = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        genes = random.binomial(2, 0.3, (1000, 30))
        ill = random.random(1000) < 0.3 + 0.15 * genes[:, 0]
        scores = bogeo.dependence_scan(genes, ill, measure="mi")
        leads += scores.argmax() == 0
        # A table's own information is too high by its degrees of freedom over twice its rows.
        expected = [max(mutual_info_score(gene, ill) - 2 / 2000, 0) for gene in genes.T[:3]]
        assert_allclose(scores[:3], expected, atol=1e-4)
    assert leads >= 19


def test_mutual_information_with_ties_depends_on_neither_order_nor_side():
    random = np.random.default_rng(0)
    table = random.normal(size=(400, 4)).cumsum(axis=1).round(1)
    scores = bogeo.dependence_matrix(table, table, measure="mi")
    assert_allclose(scores, scores.T, atol=1e-9)
    assert_allclose(bogeo.dependence_matrix(random.permutation(table), measure="mi"), scores, 1e-9)


def test_mutual_information_of_mixtures_has_its_closed_forms():
    random = np.random.default_rng(0)
    x, y = random.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 8000).T
    of_normals = -np.log(1 - 0.8**2) / 2
    present = random.random(8000) < 0.5
    levels = random.integers(3, size=(8000, 2))
    for column, target, expected in [
        ((x + 5) * present, (y + 5) * present, np.log(2) + of_normals / 2),
        (x.round(1), y.round(1), of_normals),
        (x.round(2), y.round(2), of_normals),
        (x.round(1), random.permutation(y).round(1), 0),
        (levels[:, 1], levels, np.log(3)),
    ]:
        found = bogeo.dependence_scan(column[:, None], target, measure="mi")
        assert found == pytest.approx([expected], abs=0.03)
