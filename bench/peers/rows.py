"""What is measured. A race has a floor and a goal for its ratio."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import awkward, large, long_runs, neighbors, processes
from .dependence import (
    dcor_scan,
    dependence_matrix,
    dependence_test,
    information_scan,
    wide_covariance,
)
from .draws import cholesky, gp_dc_step, normal_draws, posterior_draws
from .geometry import (
    ball_counts,
    distances,
    metric_distances,
    metric_distances_beside_scikit_learn,
    single_queries,
    tree_neighbors,
)
from .load import JOBS, under_load
from .optional import torch
from .race import Cost, Race
from .suggestions import suggestion, whole_run


def races(threads: int, odd: bool, table: Path | None) -> list[tuple[str, Callable[[], Race]]]:
    """Each row's group and its maker. `odd` moves every size off its round value."""

    def size(usual: int, moved: int) -> int:
        return moved if odd else usual

    draws, columns, points = size(4096, 3989), size(1024, 1101), size(2048, 1987)
    many, stored, depth = size(20000, 18757), size(50_000, 47_911), size(128, 123)
    square, metrics = (size(3000, 2971), size(64, 61)), ("cosine", "manhattan", "chebyshev")
    optimizers = [
        ("suggestions", partial(suggestion, "hartmann6", size(100, 93), 20, 100)),
        ("suggestions", partial(suggestion, f"levy:{size(32, 29)}", size(500, 523), 20, 100)),
        ("run", partial(whole_run, size(70, 67))),
    ]
    return [
        ("dcor", partial(dcor_scan, draws, columns, 1, 70, 200)),
        ("dcor-vector", partial(dcor_scan, draws, columns, size(6, 5), 1900, 6000)),
        ("mi", partial(information_scan, size(1024, 1117), columns, threads, 55, 150)),
        ("matrix", partial(dependence_matrix, size(2000, 2111), size(100, 93), 100, 300)),
        ("test", partial(dependence_test, size(1000, 1063), 3, size(499, 471), threads, 10, 50)),
        ("dcov", partial(wide_covariance, size(4000, 3907), size(200, 211), 2, None)),
        ("distances", partial(distances, draws, size(8, 7), 4.5, 8)),
        ("distances", partial(distances, draws, size(128, 133), 1.8, 2.7)),
        ("distances", partial(distances, draws, size(1024, 1001), 1.05, 1.4)),
        ("small", partial(distances, size(100, 97), size(4, 3), 1, None, calls=1000)),
        ("knn", partial(neighbors.plain, many, many, size(16, 17), 10, threads, 4.5, 8)),
        ("knn", partial(neighbors.plain, many, many, depth, 10, threads, 2, 3)),
        ("knn", partial(neighbors.plain, points, many, size(64, 61), size(300, 311), threads, 2)),
        *[
            ("index", partial(neighbors.indexed, queries, stored, depth, 10, own, floor, 4))
            for queries, own, floor in (
                (1, threads, 1.5),
                (size(16, 17), threads, 1.5),
                (size(128, 133), threads, 2),
                (1, 1, 1.2),
            )
        ],
        ("balls", partial(ball_counts, many, size(16, 17), threads, 5, 10)),
        *[("balls", partial(ball_counts, many, d, threads, None, None)) for d in (2, 3)],
        *[("metrics", partial(metric_distances, *square, name, 4, 12)) for name in metrics],
        *[
            ("metrics", partial(metric_distances_beside_scikit_learn, *square, name))
            for name in metrics
        ],
        *[
            ("trees", partial(tree_neighbors, size(200_000, 187_573), d, dtype, threads, 1.5, 3))
            for d in (2, 3, 6)
            for dtype in ("float64", "float32")
        ],
        ("index", partial(single_queries, size(100_000, 93_787), size(4, 5), 1.5, 5)),
        ("cholesky", partial(cholesky, many, size(16, 17), 4, 8)),
        ("cholesky", partial(cholesky, size(2000, 2111), size(64, 61), 3, 8)),
        ("normals", partial(normal_draws, many, size(16, 17), size(8, 7), 2.5, None)),
        ("normals", partial(normal_draws, size(1000, 1063), size(64, 61), size(64, 67), 2.5, None)),
        ("draws", partial(posterior_draws, draws, points, "float64", 2.4, 4)),
        ("draws", partial(posterior_draws, draws, points, "float32", 2, 4)),
        ("step", partial(gp_dc_step, draws, points, 33, 60)),
        *[
            ("processes", partial(processes.regression, peer, size(8000, 7789), table, floor))
            for peer, floor in zip(processes.PEERS, (40, None), strict=False)
        ],
        *(optimizers if torch else []),
        *[("load", partial(under_load, job, odd, 0.77, 1)) for job in JOBS],
    ]


def shapes(threads: int) -> list[tuple[str, Callable[[], Race]]]:
    """Searches of other shapes, which run only when they are named."""
    plain = [
        (1, 50_000, 128),
        (4, 200_000, 32),
        (16, 50_000, 128),
        (100, 5000, 960),
        (5000, 100, 64),
    ]
    indexed = [
        (1, 1000, 64, 10),
        (1, 20_000, 768, 10),
        (1, 500_000, 16, 10),
        (1, 50_000, 128, 1000),
        (4, 50_000, 128, 1),
        (64, 20_000, 768, 100),
        (1000, 50_000, 128, 10),
    ]
    return [
        *[("shapes", partial(neighbors.plain, *shape, 10, threads)) for shape in plain],
        *[("shapes", partial(neighbors.indexed, *shape, threads)) for shape in indexed],
        *[
            ("shapes", partial(neighbors.indexed, queries, 50_000, 128, 10, threads, metric=metric))
            for metric in ("cosine", "manhattan")
            for queries in (1, 64)
        ],
    ]


def costs(scale: float) -> list[tuple[str, Callable[[], Cost]]]:
    """The same for the groups that run only when they are named."""

    def size(usual: int) -> int:
        return max(int(usual * scale), 30)

    histories = [(2000, 10), (20_000, 10), (2000, 100), (20_000, 100), (2000, 1000)]
    fits = [("hartmann6", 100), ("levy:32", 500), ("levy:8", 2000)]
    return [
        *[("awkward", partial(awkward.against_uniform, *row)) for row in awkward.rows(scale)],
        *[("large", partial(large.information, size(100_000), kind)) for kind in large.TARGETS],
        ("large", partial(large.pool_of_choices, size(20_000), size(1000))),
        ("large", partial(large.pool_of_numbers, size(1_000_000))),
        *[
            ("memory", partial(large.memory, name, size(row[0])))
            for name, row in large.CALLS.items()
        ],
        *[("curves", partial(large.curves, size(n))) for n in (1000, 10_000, 100_000)],
        ("analyze", partial(large.analysis, size(20_000))),
        *[("models", partial(large.fit, name, size(n))) for name, n in fits],
        ("models", partial(large.pathwise_draws, size(100_000))),
        ("models", partial(processes.batch, size(1000))),
        ("models", partial(processes.sequential_draws, size(100_000))),
        ("million", partial(processes.growth, size(1_000_000))),
        ("estimator", partial(large.estimator_steps, size(50))),
        *[("history", partial(long_runs.first_suggestion, size(n), d)) for n, d in histories],
        *[("later", partial(long_runs.later, size(1000), size(100_000), d)) for d in (10, 100)],
        ("later", partial(long_runs.memory, size(100_000), 100)),
        *[("pycma", partial(long_runs.whole_run, size(1000), pause)) for pause in (0, 1e-3)],
        *[("pycma", partial(long_runs.whole_run_in_batches, d)) for d in (30, 60, 100)],
    ]
