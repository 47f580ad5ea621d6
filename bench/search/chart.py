"""The mean score against the trials, one panel for each suite."""

from pathlib import Path

import numpy as np

from .problems import Vector
from .suites import Suite

COLUMNS = 3


def draw(results: list[tuple[Suite, dict[str, Vector]]], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "bogeo", "font.size": 8})
    rows = -(-len(results) // COLUMNS)
    figure = Figure(figsize=(9, 2.1 * rows), layout="constrained")
    names = list(dict.fromkeys(name for _, curves in results for name in curves))
    for place, (suite, curves) in enumerate(results, 1):
        axes = figure.add_subplot(rows, COLUMNS, place)
        shown = np.linspace(0, suite.budget - 1, 40).astype(int)
        for name, runs in curves.items():
            colour, width = f"C{names.index(name)}", 2 if name == "auto" else 1
            axes.plot(shown + 1, runs.mean(axis=0)[shown], colour, linewidth=width, label=name)
        axes.set(title=suite.title, xlabel="trials", ylabel=suite.score)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="lower right" if len(curves) < 5 else "upper left")
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
