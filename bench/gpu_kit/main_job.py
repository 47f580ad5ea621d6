"""The first step: the self-test, and searches from the command line beside the CPU."""

import json
import subprocess
import time
from typing import Any

from .findings import Findings, Wrong, milliseconds, verdict_on_exit
from .node import Node

INITIAL_TRIALS = 12


def _bogeo(node: Node, *arguments: str) -> Any:
    command = [str(node.kit / "bin/bogeo"), *arguments, "--format", "json"]
    print("$", *command)
    done = subprocess.run(command, env=node.program_environment(), capture_output=True, text=True)
    print(done.stderr, end="")
    if done.returncode < 0 or not done.stdout:
        raise verdict_on_exit("bogeo", done.returncode, done.stderr[-2000:])
    return json.loads(done.stdout)


def self_test(node: Node) -> Findings:
    found = _bogeo(node, "selftest", "--device", "cuda")
    checks = found["checks"]
    methods = {method: None for check in checks for method in (check["methods"] or "").split("; ")}
    yield f"It made {len(checks)} checks, and reached: {', '.join(filter(None, methods))}."
    failed = [check for check in checks if check["result"] != "passed"]
    for check in failed:
        yield {name.capitalize(): "" if cell is None else cell for name, cell in check.items()}
    if failed:
        raise Wrong(f"{len(failed)} of its checks failed.")


def gp_dc(node: Node) -> Findings:
    """Both devices draw the same random numbers, so they choose the same candidates.

    Rounding may decide between two that nearly tie, and the runs then part. So a run that parts is
    followed by one with another seed. A GPU that computes wrongly parts in all of them.
    """
    steps, candidates = node.size(4, 1), node.size(2048, 24)
    flags = (
        f"--function hartmann6 --strategy gp-dcor --option draws=4096 "
        f"--option candidates={candidates} --initial-size {INITIAL_TRIALS} "
        f"--budget {INITIAL_TRIALS + steps}"
    ).split()
    for seed in range(3):
        runs, times = {}, {}
        for device in ("cuda", "cpu"):
            start = time.perf_counter()
            runs[device] = _bogeo(node, "run", *flags, "--seed", str(seed), "--device", device)
            times[device] = milliseconds(time.perf_counter() - start)
        if not runs["cuda"]["device"].startswith("cuda"):
            raise Wrong(f"With --device cuda, it ran on {runs['cuda']['device']}.")
        pairs = list(zip(*(run["trials"][INITIAL_TRIALS:] for run in runs.values()), strict=True))
        agreed = sum(_same_choice(*pair) for pair in pairs)
        yield {
            "Seed": seed,
            "Candidates": candidates,
            "Steps that agree": f"{agreed} of {steps}",
            "The whole command on the GPU": times["cuda"],
            "On the CPU": times["cpu"],
        }
        if agreed == steps:
            return
    raise Wrong("With each seed, the GPU chose other points than the CPU, or predicted otherwise.")


def batches(node: Node) -> Findings:
    """A large batch after many results. The times are of the whole command."""
    results, batch = node.size(2000, 32), node.size(1000, 32)
    function = f"levy:{node.size(30, 3)}"
    for strategy in ("turbo", "thompson", "gp-dcor", "auto"):
        flags = (
            f"--function {function} --strategy {strategy} --initial-size {results} "
            f"--batch {batch} --budget {results + batch}"
        ).split()
        row: dict[str, Any] = {"Strategy": strategy}
        for device in ("cuda", "auto", "cpu"):
            start = time.perf_counter()
            run = _bogeo(node, "run", *flags, "--device", device)
            row[f"With --device {device}"] = milliseconds(time.perf_counter() - start)
            if len({tuple(trial["params"].values()) for trial in run["trials"]}) < results + batch:
                raise Wrong(f"With --device {device}, {strategy} repeats a point.")
            if device == "auto":
                row["That ran on"] = run["device"]
        yield row


def _same_choice(on_gpu: Any, on_cpu: Any) -> bool:
    def numbers(trial: Any) -> list[float]:
        why = trial["rationale"]
        return [*trial["params"].values(), *why["mean"], *why["standard_error"]]

    pairs = zip(numbers(on_gpu), numbers(on_cpu), strict=True)
    return on_gpu["rationale"]["origin"] == "gp-dcor" and all(abs(a - b) < 1e-4 for a, b in pairs)
