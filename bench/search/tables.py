"""Replays a table of experiments over 20 seeds, to maximize one of its columns.

python -m bench.search.tables FILE --objective COLUMN [further flags of bogeo run]
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import bogeo

PROGRAM = str(Path(bogeo.__file__).parent / "bin" / "bogeo")


def values(*flags: str) -> list[float]:
    command = [PROGRAM, "run", "--maximize", "--format", "json", "--table", *flags]
    result = subprocess.run(command, check=True, capture_output=True)
    return [trial["value"] for trial in json.loads(result.stdout)["trials"]]


def without(flags: list[str], names: set[str]) -> list[str]:
    return [word for i, word in enumerate(flags) if not names & {word, flags[i - 1]}]


def main() -> None:
    flags = sys.argv[1:]
    problem = without(flags, {"--strategy", "--budget", "--option"})
    thirtieth = sorted(values(*problem, "--strategy", "random", "--budget", "1000000"))[-30]
    runs = np.array([values(*flags, "--seed", str(seed)) for seed in range(20)])
    found = np.sort((runs >= thirtieth).sum(axis=1))
    print(f"Of the best 30 designs, tried: median {np.median(found)}, {found.tolist()}")
    print(f"Best value: {np.sort(runs.max(axis=1)).round(2).tolist()}")


if __name__ == "__main__":
    main()
