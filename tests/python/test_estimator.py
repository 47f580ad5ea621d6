import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

import bogeo


def take(estimator, f, steps):
    for _ in range(steps):
        probe = estimator.ask()
        points, weights = estimator.quadrature(probe)
        estimator.tell(probe, weights @ f(points))


def wave(points):
    return np.sin(7 * points[:, 0])


@pytest.mark.parametrize("observation", ["window", "gradient"])
def test_intervals_cover_a_rough_curve(observation):
    grid, covered = np.linspace(0, 1, 301), []
    for seed in range(200, 212):
        curve = bogeo.benchmark(f"random-curve:{seed}")
        estimator = bogeo.Estimator(
            curve.bounds, observation=observation, policy="random", seed=seed
        )
        for _ in range(25):
            probe = estimator.ask()
            points, weights = estimator.quadrature(probe)
            estimator.tell(probe, weights @ curve(points))
        mean, variance = estimator.predict(grid)
        covered.append(abs(mean - curve(grid[:, None])) <= 1.96 * np.sqrt(variance))
    assert 0.9 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("exponent", [0.5, 1.0, 1.5])
def test_windows_map_a_curve_within_its_uncertainty(exponent):
    estimator = bogeo.Estimator((0, 1), exponent=exponent)
    take(estimator, wave, 14)
    mean, variance = estimator.predict()
    errors = abs(mean - wave(estimator.nodes))
    assert errors.max() < 0.1
    assert np.mean(errors < 3 * np.sqrt(variance)) > 0.9
    assert {probe.width for probe, _ in estimator.measurements} <= set(estimator.widths)
    assert estimator.predict([0, 1])[0] == pytest.approx(mean[[0, -1]])


def test_a_surface_is_an_image_with_the_first_coordinate_across():
    estimator = bogeo.Estimator([[0, 2], [10, 11]], mesh=(9, 5), draws=50)
    take(estimator, lambda points: points[:, 0], 12)
    image = estimator.predict()[0].reshape(estimator.mesh[::-1])
    np.testing.assert_allclose(image, np.tile(np.linspace(0, 2, 9), (5, 1)), atol=0.1)
    assert estimator.predict([1.0, 10.5])[0] == pytest.approx([1], abs=0.05)


def test_quadrature_takes_the_measurements_as_they_are_defined():
    def measured(estimator, f, *probe):
        points, weights = estimator.quadrature(bogeo.Probe(*probe), spacing=0.01)
        return weights @ f(*points.T)

    def held(x):
        return math.exp(min(max(x, 0), 1))

    def smoothed_slope(x):
        return held(x) * (x - 0.2) * math.exp(-((x - 0.2) ** 2) / 0.18) / 0.027 / math.tau**0.5

    curve = bogeo.Estimator((0, 1))
    window = integrate.quad(held, 0.6, 1.2, points=[1])[0] / 0.6
    assert measured(curve, np.exp, (0.9,), 0.6, "window") == pytest.approx(window, rel=1e-10)
    slope = integrate.quad(smoothed_slope, -4, 4, points=[0, 1])[0]
    assert measured(curve, np.exp, (0.2,), 0.3, "gradient") == pytest.approx(slope, rel=1e-8)

    # Mirrored about the edge, x becomes |x|, whose mean over a disc is 4r / 3π.
    surface = bogeo.Estimator([[0, 1], [0, 1]])
    disc = measured(surface, lambda x, y: x, (0, 0.5), 0.3, "disc")
    assert disc == pytest.approx(1.2 / (3 * math.pi), rel=1e-3)


def test_sums_and_measurements_from_elsewhere_count():
    estimator = bogeo.Estimator((0, 1))
    assert estimator.add(bogeo.Probe((0.0,), 0, "point"), 5).id == 0
    for x in np.linspace(0.1, 1, 10):
        probe = estimator.add_sum([x, x - 0.1], [10, -10], 2)
    assert (probe.observation, probe.id) == ("weights", 10)
    assert estimator.predict([0.5, 1])[0] == pytest.approx([6, 7], abs=0.01)


def test_a_journal_resumes_after_a_torn_line_and_admits_one_writer(tmp_path):
    unbroken = bogeo.Estimator((0, 1), seed=3)
    take(unbroken, wave, 8)

    path = tmp_path / "run.jsonl"
    with bogeo.Estimator((0, 1), seed=3, journal=path) as first:
        take(first, wave, 5)
        with pytest.raises(ValueError, match="in use"):
            bogeo.Estimator((0, 1), seed=3, journal=path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="bounds"):
        bogeo.Estimator((0, 2), seed=3, journal=path)
    with pytest.warns(UserWarning, match="line 11"):
        resumed = bogeo.Estimator((0, 1), seed=3, journal=path)
    assert resumed.measurements[-1][1] is None
    take(resumed, wave, 4)
    assert resumed.measurements == unbroken.measurements

    del resumed
    with pytest.warns(UserWarning, match=r"mesh = \[120\], and goes on with \[200\]"):
        bogeo.Estimator((0, 1), seed=3, mesh=200, journal=path).close()
    with pytest.raises(ValueError, match="missing"):
        bogeo.Estimator((0, 1), journal=tmp_path / "missing" / "run.jsonl")


def test_threads_may_share_an_estimator():
    estimator = bogeo.Estimator((0, 1), mesh=40, draws=20)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: take(estimator, wave, 3), range(3)))
    assert [probe.id for probe, _ in estimator.measurements] == list(range(9))
    estimator.tell(estimator.ask(), None)
    assert math.isnan(estimator.measurements[-1][1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: bogeo.Estimator((0, 1, 2)), "bounds is 1 x 3"),
        (lambda e: bogeo.Estimator((0, 1), observation="disk"), "window"),
        (lambda e: bogeo.Estimator((0, 1), policy="gp-dcor"), "narrowest"),
        (lambda e: bogeo.Estimator((0, 1), widths=[]), "widths"),
        (lambda e: bogeo.Estimator((0, 1), mesh=2.5), "mesh"),
        (lambda e: bogeo.Estimator((0, 1), journal=""), "journal"),
        (lambda e: e.predict(), "no measurement"),
        (lambda e: e.tell(0, 1.0), "Probe"),
        (lambda e: e.tell(e.ask(), "high"), "value"),
        (lambda e: e.add(bogeo.Probe((0.5,), -1, "window"), 1), "width = -1"),
        (lambda e: e.add_sum([0.1, 0.2], [1], 1), "2 points, but 1 weights"),
        (lambda e: e.add_sum([0.1, math.nan], [1, 1], 1), "row 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(bogeo.Estimator((0, 1)))


@pytest.mark.parametrize("version", [1, 3])
def test_a_stored_journal_opens_and_resumes(tmp_path, version):
    """The files are of the curve 2 x + 1. Never regenerate them."""
    name = f"data/estimator-journal-version-{version}.jsonl"
    saved = (Path(__file__).parents[1] / name).read_bytes()
    path = tmp_path / "run.jsonl"
    path.write_bytes(saved)
    with bogeo.Estimator((0, 1), seed=4, journal=path) as estimator:
        values = [value for _, value in estimator.measurements]
        assert len(values) == 7
        assert math.isnan(values[3])
        assert values[6] is None
        assert estimator.predict([0.5])[0] == pytest.approx([2], abs=0.02)
        assert estimator.ask() == estimator.measurements[6][0]
    with bogeo.Estimator((0, 1), seed=4, journal=path) as estimator:
        assert len(estimator.measurements) == 7
    assert path.read_bytes().startswith(saved)
    records = map(json.loads, path.read_text().splitlines())
    assert [one["version"] for one in records if "version" in one] == sorted({version, 3})
