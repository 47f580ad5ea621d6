"""Runs one check of the models, and prints its tables: python -m bench.quality CHECK"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import estimation, models, regression, statements


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.quality", description=__doc__)
    checks = parser.add_subparsers(required=True, metavar="CHECK")

    def add(check: Callable[..., Any], seeds: int) -> argparse.ArgumentParser:
        own = checks.add_parser(check.__name__, help=check.__doc__, description=check.__doc__)
        own.add_argument("--seeds", type=int, default=seeds, help=f"default: {seeds}")
        own.set_defaults(check=check)
        return own

    discs = add(estimation.discs, 16)
    discs.add_argument("raster", type=Path, help="numbers under one line of headings")
    for own in (add(estimation.windows, 64), add(estimation.gradients, 48), discs):
        own.add_argument("--exponents", type=float, nargs="+", default=[1.0])
        own.add_argument("--draws", type=int, help="default: the paper's 200 or 300")
    coverage = add(models.coverage, 1)
    coverage.add_argument("table", type=Path)
    coverage.add_argument("objective")
    add(regression.held_out, 3).add_argument("table", type=Path)
    add(regression.dimensions, 3)
    add(models.ser, 3).add_argument("table", type=Path, help="the Kapton experiments")
    for own in (
        add(statements.slips, 4),
        add(statements.stopping, 4),
        add(statements.intervals, 8),
    ):
        own.add_argument("--tuning", action="store_true", help="use the problems for tuning")

    flags = vars(parser.parse_args())
    warnings.simplefilter("ignore", RuntimeWarning)
    for table in flags.pop("check")(**flags):
        print(table.to_string(float_format="{:.3f}".format), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
