"""Checks and times bogeo on this node, and writes report.md, report.json and logs to FOLDER."""

import argparse
import math
import signal
import sys
import tempfile
import time
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from . import steps
from .findings import Measured, Outcome, Skipped, Verdict
from .node import Node, examine
from .report import Report
from .steps import Part
from .worker import Worker

TOTAL_SECONDS = 570  # with room to spare in a job of ten minutes
START_SECONDS = 30
EMULATOR_SLOWDOWN = 4


class Runner:
    """Runs parts in turn. One may overrun its budget by what those before it have left unused."""

    def __init__(self, node: Node, parts: list[Part], start: float, time_factor: float) -> None:
        self._node = node
        self._factor = time_factor * (EMULATOR_SLOWDOWN if node.emulated else 1)
        self._deadline = start + TOTAL_SECONDS * self._factor
        self._reserved = sum(part.seconds for part in parts) * self._factor
        self._worker: Worker | None = None

    def run(self, part: Part, outcome: Outcome, log: IO[str]) -> None:
        start = time.monotonic()
        budget = part.seconds * self._factor
        self._reserved -= budget
        left = self._deadline - start
        node = replace(self._node, variant=part.variant)
        try:
            self._require(part, left)
            if self._worker is None or not part.follows or self._worker.node != node:
                self.stop()
                self._worker = Worker(node, log)
            # Loading CUDA's libraries or PyTorch takes its time, however small the part is.
            least = max(1.5 * budget, START_SECONDS * self._factor)
            limit = min(max(least, min(left - self._reserved, 4 * budget)), left)
            for finding in self._worker.run(part, limit):
                outcome.findings.append(finding)
            outcome.status = "passed"
        except Verdict as verdict:
            outcome.status, outcome.reason = verdict.status, str(verdict).strip()
            self.stop()  # a CUDA error spoils the whole process
        if outcome.status != "skipped":
            outcome.duration = Measured(time.monotonic() - start, "{:.0f} s")

    def stop(self) -> None:
        if self._worker is not None:
            self._worker.close()
        self._worker = None

    def _require(self, part: Part, seconds_left: float) -> None:
        for need in part.needs:
            if need in ("gpu", "card"):
                if self._node.gpu == "none" or (need == "card" and self._node.emulated):
                    raise Skipped("It needs a GPU.")
            elif find_spec(need) is None:
                raise Skipped(f"It needs the package {need}.")
        if seconds_left <= 0:
            raise Verdict("The run's time was used up. --time-factor gives more.")


def parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(prog="gpu-kit/run", description=__doc__)
    flags.add_argument("folder", type=Path, metavar="FOLDER")
    chosen = flags.add_mutually_exclusive_group()
    chosen.add_argument("--steps", nargs="+", choices=steps.TITLES, help="run only these")
    chosen.add_argument("--profile", choices=steps.RACES, help="only profile this row, with ncu")
    flags.add_argument(
        "--rows", nargs="+", choices=steps.RACES, default=(), help="of the timings, only these"
    )
    flags.add_argument(
        "--modules",
        nargs="+",
        type=Path,
        default=(),
        metavar="FILE",
        help="further builds of libbogeo_cuda.so, to check and time side by side",
    )
    flags.add_argument(
        "--time-factor", type=float, default=1, help="multiplies every time limit, for a slow card"
    )
    return flags


def installation(kit: Path, module: Path, folder: Path) -> Path:
    """The library takes the module from the folder in which it was itself found."""
    folder.mkdir()
    (folder / "libbogeo_cuda.so").symlink_to(module.resolve())
    for name in ("libbogeo_core.so.1", "libbogeo.so.1", "bogeo"):
        (folder / name).symlink_to(kit / "lib" / name)
    return folder


def run(kit: Path, plan: dict[str, list[Part]], report: Report, time_factor: float) -> int:
    start = time.monotonic()
    report.node = examine(kit, 60 * time_factor)
    report.outcomes = {step: [Outcome(part.title) for part in plan[step]] for step in plan}
    report.write()
    runner = Runner(report.node, [part for step in plan for part in plan[step]], start, time_factor)
    for step, parts in plan.items():
        with report.log(step).open("a") as log:
            try:
                for part, outcome in zip(parts, report.outcomes[step], strict=True):
                    print(f"== {part.title}", file=log, flush=True)
                    runner.run(part, outcome, log)
                    print(f"{outcome.status:8} {part.title}", flush=True)
                    report.write()
            finally:
                runner.stop()
    print(f"{report.headline()} The report is {report.page}.")
    return 0 if report.passed else 1


def main(kit: Path) -> int:
    flags = parser()
    asked = flags.parse_args()
    if not 0 < asked.time_factor < math.inf:
        flags.error("--time-factor must be a positive number")
    for module in asked.modules:
        if not module.is_file():
            flags.error(f"--modules: there is no file {module}")
    try:
        report = Report(asked.folder, Node(kit))
    except OSError as error:
        flags.error(str(error))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the worker is ended too
    with tempfile.TemporaryDirectory(dir=asked.folder.resolve()) as scratch:
        variants = [
            installation(kit, module, Path(scratch, f"{number}-{module.stem}"))
            for number, module in enumerate(asked.modules, 1)
        ]
        plan = steps.profile(asked.profile) if asked.profile else steps.steps(asked.rows, variants)
        chosen = {step: plan[step] for step in plan if step in (asked.steps or plan)}
        return run(kit, chosen, report, asked.time_factor)
