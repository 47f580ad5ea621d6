"""Section 4.3 of the DCBO paper: tuning examples/lds.py on a series, as a Markdown table.

python -m bench.search.lds SERIES.csv [--output FOLDER]
"""

import argparse
import itertools
import runpy
from pathlib import Path

import numpy as np

import bogeo

EXAMPLES = Path(__file__).parents[2] / "examples"
RANGES = {"dimension": (1, 16), "k_lim": (1, 30)}  # as in examples/lds.toml
STEPS = (10, 20, 35, 50)
STRATEGIES = {name: {"strategy": name} for name in ("dcbo", "ei", "pi")} | {
    f"cb, λ = {weight}": {"strategy": "cb", "options": {"lambda": weight}}
    for weight in (0.5, 1, 6, 9)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", type=Path)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--output", type=Path, help="a study's folder, for its report")
    flags = parser.parse_args()
    lds = runpy.run_path(str(EXAMPLES / "lds.py"))
    series = lds["read_series"](flags.series)
    space = bogeo.Space({name: bogeo.Integer(*ends) for name, ends in RANGES.items()})

    # The utility gap needs the minimum, and so every point; the runs then only look them up.
    points = itertools.product(*(range(low, high + 1) for low, high in RANGES.values()))
    values = {point: lds["objective"](series, *point) for point in points}
    least, best = min((value, point) for point, value in values.items() if not np.isnan(value))
    failing = np.isnan(list(values.values())).sum()
    print(f"The minimum is {least:.1f}, at {best}; {failing} of {len(values)} points fail.")

    problem = (lambda params: values[tuple(params.values())], space, {"optimal_value": least})
    result = bogeo.study(
        {flags.series.stem: problem},
        STRATEGIES,
        seeds=flags.seeds,
        budget=STEPS[-1],
        output=flags.output,
        initial_design="random",
        initial_size=2,
    )
    gaps: dict[tuple[str, int], list[float]] = {}
    for row in result.steps:
        gaps.setdefault((row["strategy"], row["step"]), []).append(row["simple_regret"])
    print("| Strategy |", *(f"Step {step} |" for step in STEPS), "p at each |")
    for name in STRATEGIES:
        own = [gaps[name, step] for step in STEPS]
        tests = [bogeo.mann_whitney(gaps["dcbo", step], gaps[name, step])[1] for step in STEPS]
        cells = (f"{np.nanmedian(gap):.3g} ({np.nanmean(gap):.3g}) |" for gap in own)
        print(f"| {name} |", *cells, ", ".join(f"{p:.1g}" for p in tests), "|")


if __name__ == "__main__":
    main()
