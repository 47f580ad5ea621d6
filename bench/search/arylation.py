"""How soon `auto` finds a yield of 95 in the direct arylation, with descriptors and without.

python -m bench.search.arylation FOLDER

The folder has direct_arylation.csv, and base.csv, ligand.csv and solvent.csv in `descriptors`.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bogeo

SEEDS = 160
BUDGETS = (30, 50)


def space_of(folder: Path, reactions: Any, described: bool) -> bogeo.Space:
    parameters: dict[str, bogeo.Categorical | bogeo.Ordinal] = {}
    for reagent in ("Base", "Ligand", "Solvent"):
        table = pd.read_csv(folder / "descriptors" / f"{reagent.lower()}.csv", index_col=0)
        parameters[f"{reagent}_SMILES"] = bogeo.Categorical(
            sorted(set(reactions[f"{reagent}_SMILES"])),
            descriptors=table.select_dtypes("number") if described else None,
        )
    for name in ("Concentration", "Temp_C"):
        parameters[name] = bogeo.Ordinal(sorted(set(reactions[name])))
    return bogeo.Space(parameters, pool=reactions)


def successes(space: bogeo.Space, yields: dict[tuple[Any, ...], float], seed: int) -> list[bool]:
    optimizer = bogeo.Optimizer(space, maximize=True, seed=seed, threads=1)
    found = []
    for _ in range(max(BUDGETS)):
        trial = optimizer.ask()
        found.append(yields[tuple(trial.params.values())])
        optimizer.tell(trial, found[-1])
    return [max(found[:budget]) >= 95 for budget in BUDGETS]


def main() -> None:
    folder = Path(sys.argv[1])
    reactions = pd.read_csv(folder / "direct_arylation.csv")
    print("| Choices |", *(f"{budget} trials |" for budget in BUDGETS))
    for described in (False, True):
        space = space_of(folder, reactions, described)
        yields = reactions.set_index(list(space.parameters))["yield"].to_dict()
        shares = np.mean([successes(space, yields, seed) for seed in range(SEEDS)], axis=0)
        print("| Descriptors |" if described else "| Labels |", *(f"{x:.0%} |" for x in shares))


if __name__ == "__main__":
    main()
