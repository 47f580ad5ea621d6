"""Measures how well optimizers search, and prints Markdown tables.

Finished runs are kept, so the command resumes. After a change to bogeo, name another --keep and
compare --against the old one, or pass --afresh.
"""

import argparse
import multiprocessing
import os
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from .chart import draw
from .peers import APART, PEERS
from .problems import Vector
from .suites import HELD_OUT, TUNING, Suite, on_data


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.search", description=__doc__)
    add = parser.add_argument
    add("--ours", default="auto", help="the strategy to judge")
    add("--rivals", nargs="*", help=f"strategies, or {', '.join(PEERS)}; default: each suite's own")
    add("--against", type=Path, help="compare with the runs that another build has kept there")
    add("--tuning", action="store_true", help="the tuning suites in place of the held-out ones")
    add(
        "--ablate",
        nargs="*",
        metavar="RULE",
        help="switch off these rules of auto, or all, in turn",
    )
    add("--only", nargs="+", default=[""], help="the suites whose title has such a text")
    add("--data", type=Path, help="a folder with the rover's obstacles and TaskSet's tables")
    add("--budget", type=int, help="default: each suite's own")
    add("--quick", action="store_true", help="a few short runs of each suite")
    add("--afresh", action="store_true", help="forget all kept runs but the peers'")
    add("--chart", type=Path, help="an SVG file for the progress against trials")
    add("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    add("--keep", type=Path, default=Path("build/search"))
    return parser.parse_args()


def is_at_hand(suite: Suite, rival: str, keep: Path) -> bool:
    """A peer with an environment of its own takes part once its runs are kept."""
    if rival not in APART or all(run.path(keep).exists() for run in suite.runs(rival)):
        return True
    print(f"{rival} is left out until `make search-{rival}` has run.", file=sys.stderr)
    return False


def curves_of(suite: Suite, contender: str, keep: Path, workers: Executor) -> Vector:
    """The scores, as (runs, trials)."""
    futures = [workers.submit(run.kept, keep) for run in suite.runs(contender)]
    return suite.scores(np.array([future.result()["progress"] for future in futures]))


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def lead(suite: Suite, ours: Vector, theirs: Vector) -> str:
    """The mean gain over runs with the same problem and seed, and its standard error."""
    gains = ours[:, -1] - theirs[:, -1]
    if suite.score == "regret":
        gains = np.log10(theirs[:, -1].clip(1e-8) / ours[:, -1].clip(1e-8))
    error = gains.std(ddof=1) / np.sqrt(len(gains)) if len(gains) > 1 else np.nan
    unit = " digits" if suite.score == "regret" else ""
    return f"{gains.mean():+.3f} ± {error:.3f}{unit}"


def share_won(suite: Suite, ours: Vector, theirs: Vector) -> float:
    """Among the pairs of runs on one problem; a tie counts half. The seeds of BBOB differ in more
    than luck, so its pairs have the same seed."""
    gains = (ours[:, -1:] if suite.score == "reward" else ours[:, -1]) - theirs[:, -1]
    return float(np.mean(1 + np.sign(-gains if suite.score == "regret" else gains)) / 2)


def compare(suite: Suite, arguments: argparse.Namespace, workers: Executor) -> dict[str, Vector]:
    """Prints each contender's final score, and our lead over the best of the others."""
    ours, keep = arguments.ours, arguments.keep
    rivals = suite.rivals if arguments.rivals is None else arguments.rivals
    rivals = [name for name in rivals if is_at_hand(suite, name, keep)]
    curves = {name: curves_of(suite, name, keep, workers) for name in (ours, *rivals)}
    if arguments.against:
        curves["the other build"] = curves_of(suite, ours, arguments.against, workers)
    average = np.median if suite.score == "regret" else np.mean
    finals = {name: float(average(runs[:, -1])) for name, runs in curves.items()}
    cells = [f"{name} {final:.4g}" for name, final in finals.items()]
    others = sorted(list(curves)[1:], key=finals.__getitem__, reverse=suite.score != "regret")
    for rival in others[:1]:
        cells.append(lead(suite, curves[ours], curves[rival]))
    wins = (
        f"{share_won(suite, curves[ours], curves[rival]):.0%} against {rival}" for rival in others
    )
    cells += ["wins " + ", ".join(wins)] if others else []
    print_row(suite.title, *cells)
    return curves


def ablate(suite: Suite, arguments: argparse.Namespace, workers: Executor) -> None:
    """For each rule that the suite tests: the runs it changes, its gain, and its factor on time."""
    for rule in suite.rules:
        if rule in (arguments.ablate or suite.rules):
            on = curves_of(suite, "auto", arguments.keep, workers)
            off = curves_of(suite, f"auto -{rule}", arguments.keep, workers)
            changed = f"{(on != off).any(axis=1).sum()} of {len(on)}"
            with_it, without = (
                sum(run.kept(arguments.keep)["seconds"] for run in suite.runs(name))
                for name in ("auto", f"auto -{rule}")
            )
            time = f"{with_it / without:.2f}"
            print_row(f"`{rule}`", suite.title, changed, lead(suite, on, off), time)


def main() -> None:
    arguments = read_arguments()
    ablating = arguments.ablate is not None
    held_out = HELD_OUT + (on_data(arguments.data) if arguments.data else [])
    suites = [
        suite.quick()
        if arguments.quick
        else replace(suite, budget=arguments.budget or suite.budget)
        for suite in (TUNING if arguments.tuning or ablating else held_out)
        if any(text in suite.title for text in arguments.only)
    ]
    for folder in arguments.keep.glob("*") if arguments.afresh else []:
        for kept in folder.glob("*.json") if folder.name not in PEERS else []:
            kept.unlink()
    # Each run has one thread. The workers start afresh, so their libraries see these.
    os.environ.update({f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL")})
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as workers:
        if ablating:
            for suite in suites:
                ablate(suite, arguments, workers)
            return
        results = [(suite, compare(suite, arguments, workers)) for suite in suites]
    if arguments.chart:
        draw(results, arguments.chart)


if __name__ == "__main__":
    main()
