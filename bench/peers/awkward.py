"""The kernels on sorted, clustered, duplicated and other awkward rows, against uniform ones."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bogeo

from .race import Cost

Call = Callable[[], Any]


def kinds(n: int, d: int) -> dict[str, Any]:
    """Two sets of n rows for each kind: the even rows and the odd ones."""
    random = np.random.default_rng(0)
    rows = 2 * n
    uniform = random.random((rows, d))
    turns = np.linspace(0, 1, rows)[:, None] * random.uniform(0.5, 3, d)
    curve = np.sin(turns + random.random(d))
    clusters = random.random((10, d))[random.integers(10, size=rows)]
    binary = (uniform < 0.5).astype(float)
    binary[:, 0] += ~binary.any(axis=1)  # a row of zeros has no cosine
    return {
        "uniform": uniform,
        "sorted": uniform[np.argsort(uniform[:, 0])],
        "curve": curve,
        "shuffled curve": random.permutation(curve),
        "clustered": clusters + 0.02 * random.normal(size=(rows, d)),
        "tight clusters": clusters + 1e-4 * random.normal(size=(rows, d)),
        "duplicated": uniform[random.integers(20, size=rows)],
        "binary": binary,
        "heavy-tailed": random.standard_cauchy((rows, d)),
    }


def counting(x: Any, y: Any) -> Call:
    radius = np.quantile(bogeo.pairwise_distances(x[:: len(x) // 20], y), 0.001)
    return partial(bogeo.ball_counts, x, y, radii=[radius])


def factoring(x: Any, _: Any) -> Call:
    """Covariances of groups of 16 rows. Equal rows make them singular, so that they need jitter."""
    groups = x[: len(x) // 16 * 16].reshape(-1, 16, 1, x.shape[1])
    return partial(bogeo.cholesky, np.exp(-np.linalg.norm(groups - groups.swapaxes(1, 2), axis=3)))


def drawing(x: Any, y: Any) -> Call:
    model = bogeo.GaussianProcess("matern52", 1.0, 1.0, 1e-4).fit(y[:200], y[:200, 0])
    return partial(model.sample, x, count=1000, seed=0, dtype=x.dtype)


# Each makes the call that is timed from two sets of rows.
WORK: dict[str, Callable[[Any, Any], Call]] = {
    "Distances": lambda x, y: partial(bogeo.pairwise_distances, x, y),
    "Cosine distances": lambda x, y: partial(bogeo.pairwise_distances, x, y, metric="cosine"),
    "Manhattan distances": lambda x, y: partial(bogeo.pairwise_distances, x, y, metric="manhattan"),
    "kNN, k = 10": lambda x, y: partial(bogeo.knn, x, y, k=10),
    "kNN in one set": lambda x, _: partial(bogeo.knn, x, k=10),
    "kNN, cosine": lambda x, y: partial(bogeo.knn, x, y, k=10, metric="cosine"),
    "kNN, k = 200": lambda x, y: partial(bogeo.knn, x, y, k=200),
    "kNN, k = n - 1": lambda x, _: partial(bogeo.knn, x, k=len(x) - 1),
    "Ball counts": counting,
    "dCor scan": lambda x, y: partial(bogeo.dependence_scan, x, y[:, :1]),
    "dCor scan, 3-column target": lambda x, y: partial(bogeo.dependence_scan, x, y[:, :3]),
    "MI scan": lambda x, y: partial(bogeo.dependence_scan, x, y[:, :1], measure="mi"),
    "dCor": lambda x, y: partial(bogeo.distance_correlation, x, y),
    "dependence_matrix": lambda x, _: partial(bogeo.dependence_matrix, x),
    "dependence_test": lambda x, y: partial(bogeo.dependence_test, x, y),
    "Cholesky of 16 x 16": factoring,
    "Posterior draws": drawing,
}


def rows(scale: float) -> list[tuple[str, int, int, str]]:
    """Each row's work, size, columns and precision. `scale` multiplies the pairs."""
    few, many, tree = int(2000 * scale**0.5), int(10_000 * scale**0.5), int(50_000 * scale)
    searches = [(tree, 3), (many, 16), (many // 2, 128)]
    doubles = [
        *[("Distances", few, d) for d in (8, 128)],
        *[(work, few, 64) for work in ("Cosine distances", "Manhattan distances")],
        *[
            (work, *s)
            for work in ("kNN, k = 10", "kNN in one set", "Ball counts")
            for s in searches
        ],
        *[("kNN, k = 200", many, d) for d in (3, 16)],
        ("kNN, k = n - 1", few // 2, 16),
        ("dCor scan", 2 * few, 256),
        ("dCor scan, 3-column target", few, 64),
        *[("MI scan", *shape) for shape in [(few, 128), (tree, 2)]],
        ("dCor", 2 * tree, 1),
        ("dependence_matrix", few, 40),
        ("dependence_test", few // 4, 3),
        ("Cholesky of 16 x 16", 2 * tree, 4),
        ("Posterior draws", few // 2, 6),
    ]
    floats = [("kNN, k = 10", *shape) for shape in searches]
    floats += [("kNN, cosine", many, 16), ("Posterior draws", few // 2, 6)]
    return [(*row, "float64") for row in doubles] + [(*row, "float32") for row in floats]


def against_uniform(work: str, n: int, d: int, dtype: str) -> Cost:
    calls = {
        kind: WORK[work](both[::2].astype(dtype), both[1::2].astype(dtype))
        for kind, both in kinds(n, d).items()
    }
    return Cost(f"{work}, {n:,} x {d}, {dtype}", calls.pop("uniform"), calls)
