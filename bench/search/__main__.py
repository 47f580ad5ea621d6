"""Measures how well optimizers search, and prints Markdown tables.

Finished runs are kept, so the command resumes. After a change to bogeo, name another --keep and
compare --against the old one, or pass --afresh.
"""

import argparse
import multiprocessing
import os
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from .chart import draw
from .contenders import PEERS
from .problems import Vector
from .suites import HELD_OUT, TUNING, Suite


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.search", description=__doc__)
    add = parser.add_argument
    add("--ours", default="auto", help="the strategy to judge")
    add("--rivals", nargs="*", help=f"strategies, or {', '.join(PEERS)}; default: each suite's own")
    add("--against", type=Path, help="compare with the runs that another build has kept there")
    add("--tuning", action="store_true", help="the tuning suites in place of the held-out ones")
    add("--ablate", nargs="*", metavar="RULE", help="switch off these rules of auto, or all, in turn")
    add("--only", nargs="+", default=[""], help="the suites whose title has such a text")
    add("--budget", type=int, help="default: each suite's own")
    add("--quick", action="store_true", help="a few short runs of each suite")
    add("--afresh", action="store_true", help="repeat bogeo's runs")
    add("--chart", type=Path, help="an SVG file for the progress against trials")
    add("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    add("--keep", type=Path, default=Path("build/search"))
    return parser.parse_args()


def curves_of(suite: Suite, contender: str, keep: Path, workers: Executor) -> Vector:
    """The scores, as (runs, trials)."""
    futures = [workers.submit(run.progress, keep) for run in suite.runs(contender)]
    return suite.scores(np.array([future.result() for future in futures]))


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def summary(suite: Suite, curves: Vector) -> float:
    return float((np.median if suite.score == "regret" else np.mean)(curves[:, -1]))


def lead(suite: Suite, ours: Vector, theirs: Vector) -> str:
    """The mean gain over runs with the same problem and seed, and its standard error."""
    gains = ours[:, -1] - theirs[:, -1]
    if suite.score == "regret":
        gains = np.log10((theirs[:, -1] + 1e-8) / (ours[:, -1] + 1e-8))
    error = gains.std(ddof=1) / np.sqrt(len(gains)) if len(gains) > 1 else np.nan
    unit = " digits" if suite.score == "regret" else ""
    return f"{gains.mean():+.3f} ± {error:.3f}{unit}"


def main() -> None:
    arguments = read_arguments()
    ours, keep = arguments.ours, arguments.keep
    suites = TUNING if arguments.tuning else HELD_OUT
    suites = [suite for suite in suites if any(text in suite.title for text in arguments.only)]
    suites = [replace(suite, budget=arguments.budget or suite.budget) for suite in suites]
    os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL")})
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as workers:
        for suite in suites:
            rivals = suite.rivals if arguments.rivals is None else arguments.rivals
            curves = {name: curves_of(suite, name, keep, workers) for name in (ours, *rivals)}
            if arguments.against:
                curves["before"] = curves_of(suite, ours, arguments.against, workers)
            cells = [f"{name} {summary(suite, runs):.4g}" for name, runs in curves.items()]
            if arguments.against:
                cells.append(lead(suite, curves[ours], curves["before"]))
            print_row(suite.title, *cells)


if __name__ == "__main__":
    main()
