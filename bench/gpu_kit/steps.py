"""The kit's steps, and the parts that each is made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Part:
    title: str
    function: str  #: As "module.name". It takes the node and the `arguments`.
    seconds: float  #: Its budget on an H100.
    arguments: tuple[str, ...] = ()
    needs: tuple[str, ...] = ("gpu",)  #: "gpu" may be emulated, "card" not; the rest are packages.
    #: It goes on in the process of the part before, which saves importing PyTorch again.
    follows: bool = False
    variant: Path | None = None


TORCH = ("gpu", "numpy", "torch")

#: The rows that are timed beside PyTorch: each one's title and budget.
RACES = {
    "knn": ("Nearest neighbours", 16),
    "ball-counts": ("Ball counts", 15),
    "dcor-scan": ("The dCor scan", 5),
    "cholesky": ("Cholesky factors and draws", 3),
    "distances": ("Distances", 3),
    "prediction": ("Prediction", 14),
    "likelihood": ("One likelihood", 6),
    "small-processes": ("The likelihoods of a batch", 3),
    "gp-dc-step": ("A step of GP-DC", 12),
    "conversions": ("Half, bfloat16, strided and mixed inputs", 5),
}

SELF_TEST = Part("The self-test", "main_job.self_test", 10)

MAIN = [
    SELF_TEST,
    Part("GP-DC with 4,096 draws, beside the CPU", "main_job.gp_dc", 14),
    Part("The scores of such a step, beside the CPU's", "suites.main_scores", 6),
]

SUITES = [
    Part("The kernel suite", "suites.kernels", 30),
    Part("The kernel suite, planned for 2 multiprocessors", "suites.kernels", 10, ("2",)),
    Part("The agreement with the CPU", "suites.agreement", 10),
    Part("The agreement, planned for 2 multiprocessors", "suites.agreement", 10, ("2",)),
    Part("The model suite", "suites.models", 20),
    Part("The kernel suite on the CPU's vector units", "suites.vector_units", 20, needs=()),
]

ARRAYS = [
    Part(f"{name}, imported {order} bogeo", "arrays.exchange", 10, (package, order), needs)
    for name, package, needs in (
        ("PyTorch", "torch", TORCH),
        ("CuPy", "cupy", ("card", "numpy", "cupy")),
        ("JAX", "jax", ("gpu", "numpy", "jax")),
    )
    for order in ("before", "after")
]

SWEEPS = [
    Part("Both sides of each switch of methods", "races.switches", 6, (), TORCH, follows=True),
    Part("The CPU on 1 to 16 threads", "sweeps.threads", 15, needs=("numpy",)),
    Part("Where the GPU starts to win", "sweeps.crossover", 15, needs=("gpu", "numpy")),
    Part("Batches of 1,000 after 2,000 results", "main_job.batches", 30),
    Part("bogeo_bench", "programs.benchmark", 46),
    Part("Both of cuSOLVER's triangles", "programs.fill_modes", 4),
]

SANITIZERS = [
    Part(f"{subject} under {tool}", "sanitizers.check", seconds, (tool, program), ("card",))
    for subject, program, tool, seconds in (
        ("The self-test", "bogeo", "memcheck", 30),
        ("The self-test", "bogeo", "racecheck", 45),
        ("The self-test", "bogeo", "synccheck", 30),
        ("The kernel suite", "test_kernels", "memcheck", 45),
    )
]

TITLES = {
    "main": "The main job",
    "suites": "The suites",
    "arrays": "Arrays of PyTorch, CuPy and JAX",
    "timings": "Timings",
    "sanitizers": "The sanitizers",
}


def timings(rows: Sequence[str], variants: Sequence[Path]) -> list[Part]:
    """With `rows`, only those. Each variant of the module is checked, and then runs the same."""
    races = [
        Part(RACES[row][0], "races.run", RACES[row][1], (row,), TORCH, follows=True)
        for row in rows or RACES
    ]
    races.insert(0, Part("This card's bandwidth and matrix rates", "races.rates", 12, (), TORCH))
    others = [
        replace(part, title=f"{part.title}, with {variant.name}", variant=variant)
        for variant in variants
        for part in (SELF_TEST, *races)
    ]
    return races + others + ([] if rows else SWEEPS)


def steps(rows: Sequence[str] = (), variants: Sequence[Path] = ()) -> dict[str, list[Part]]:
    parts = (MAIN, SUITES, ARRAYS, timings(rows, variants), SANITIZERS)
    return dict(zip(TITLES, parts, strict=True))


def profile(row: str) -> dict[str, list[Part]]:
    title = f"{RACES[row][0]} under ncu"
    return {"timings": [Part(title, "sanitizers.profile", 120, (row,), ("card", "torch"))]}
