"""One optimizer on one problem with one seed. A finished run is kept, and never repeated."""

import contextlib
import json
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .contenders import Spent, by_bogeo
from .peers import PEERS
from .problems import Problem, Result, Vector


@dataclass(frozen=True)
class Run:
    contender: str
    problem: Problem
    budget: int
    seed: int

    def path(self, keep: Path) -> Path:
        return keep / self.contender / f"{self.problem} {self.budget} {self.seed}.json"

    def kept(self, keep: Path) -> dict[str, Any]:
        """The run's CPU "seconds", and as "progress" its measure after each evaluation."""
        path = self.path(keep)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_text(json.dumps(self._carry_out()))
            path.with_suffix(".part").rename(path)
        return json.loads(path.read_text())

    def _carry_out(self) -> dict[str, Any]:
        task = self.problem.task(self.seed)
        results: list[Result] = []

        def evaluate(point: Vector) -> Result:
            results.append(task.function(point))
            if len(results) == self.budget or results[-1].regret <= task.enough:
                raise Spent
            return results[-1]

        optimize = PEERS.get(self.contender, partial(by_bogeo, self.contender, self.budget))
        start = time.process_time()
        with contextlib.suppress(Spent):
            optimize(task, self.seed, evaluate)
        seconds = time.process_time() - start
        progress = np.pad(task.progress(results), (0, self.budget - len(results)), "edge")
        return {"seconds": seconds, "progress": progress.tolist()}
