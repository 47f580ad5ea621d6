"""Prints what some jobs cost on the emulated GPU, in counts that are exact: make gpu-traffic"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from emulated import Produced, counts

import bogeo


def suggestion(strategy, results, batch=1, device="cuda", **options):
    """One batch at d = 6, after one more result for a model that is on the GPU.

    The CPU has found the hyperparameters one step before that.
    """
    function = bogeo.benchmark("hartmann6")
    names = [f"x{j}" for j in range(6)]
    space = bogeo.Space(dict.fromkeys(names, bogeo.Real(0, 1)))
    points = np.random.default_rng(0).random((results - 1, 6))

    def add(optimizer, point):
        optimizer.add(dict(zip(names, point, strict=True)), function(point))

    with tempfile.TemporaryDirectory() as folder:
        run = partial(
            bogeo.Optimizer,
            space,
            strategy=strategy,
            seed=0,
            journal=Path(folder) / "run.jsonl",
            **options,
        )
        with run(device="cpu") as optimizer:
            for point in points[:-1]:
                add(optimizer, point)
            trial = optimizer.ask()
            optimizer.tell(trial, function(list(trial.params.values())))
        with run(device=device) as optimizer:
            optimizer.recommendation()  # conditions the model
            add(optimizer, points[-1])
            before = counts()
            optimizer.ask_batch(batch)
            return counts(before)


def dlpack_knn():
    points = Produced(np.random.default_rng(0).random((2000, 16), np.float32))
    bogeo.knn(points, k=10)  # opens the GPU, and has the first results checked
    before = counts()
    bogeo.knn(points, k=10)
    return counts(before)


BATCHED = ("auto", "thompson", "turbo", "gp-dcor")
PATHWISE = {"sampling": "pathwise", "draws": 260, "candidates": 512}

JOBS = {
    **{f"suggestion_{size}": partial(suggestion, "ei", size) for size in (100, 500, 2000)},
    "gp_dc_step": partial(suggestion, "gp-dcor", 100),
    "gp_dc_pathwise_step": partial(suggestion, "gp-dcor", 100, strategy_options=PATHWISE),
    **{f"{name}_batch": partial(suggestion, name, 100, 64) for name in BATCHED},
    "dlpack_knn": dlpack_knn,
}

if __name__ == "__main__":
    print("job,launches,waits,bytes")
    for name, job in JOBS.items():
        print(name, *job()[:3], sep=",", flush=True)
