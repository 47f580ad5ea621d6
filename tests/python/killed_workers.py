"""Kills the workers of one shared journal at random, and checks what the journal ends up with.

Each worker logs a trial when it is handed out and again once `tell` has returned. The kills go
into the same log, which so shows if two living workers ever have the same trial.

test_kills.py runs it as `killed_workers.py FOLDER STRATEGY KILLS`, since it forks.
"""

import os
import random
import signal
import sys
import time
import traceback
import warnings
from pathlib import Path
from typing import NoReturn

from bogeo import Categorical, Linear, Optimizer, Real, Space

SPACE = Space(
    {
        "a": Real(0, 100, step=0.5),
        "b": Real(0, 100, step=0.5),
        "c": Real(0, 100, step=0.5),
        "additive": Categorical(["none", "salt"]),
        "dose": Real(0, 1, step=0.1, when={"additive": ["salt"]}),
    },
    constraints=[Linear({"a": 1, "b": 1, "c": 1}, low=100, high=100)],
)


def loss(params: dict[str, float]) -> float:
    return abs(params["a"] - 30) + abs(params["b"] - 20) - params.get("dose", 0)


def opened(folder: Path, strategy: str) -> Optimizer:
    return Optimizer(SPACE, journal=folder / "run.jsonl", shared=True, strategy=strategy, threads=1)


def note(folder: Path, event: str, trial: int, worker: int) -> None:
    with (folder / "log").open("a") as log:
        log.write(f"{event} {trial} {worker}\n")


def count_stolen(log: list[list[str]]) -> int:
    holders: dict[str, str] = {}
    killed = set()
    stolen = 0
    for event, trial, worker in log:
        if event == "killed":
            killed.add(worker)
        elif event == "asked":
            stolen += trial in holders and holders[trial] not in killed
            holders[trial] = worker
    return stolen


def work(folder: Path, strategy: str, draws: random.Random) -> None:
    with opened(folder, strategy) as optimizer:
        while not (folder / "enough").exists():
            trial = optimizer.ask()
            note(folder, "asked", trial.id, os.getpid())
            time.sleep(draws.uniform(0, 0.1))
            optimizer.tell(trial, loss(trial.params), note=str(os.getpid()))
            note(folder, "told", trial.id, os.getpid())


def be_worker(folder: Path, strategy: str, seed: float) -> NoReturn:
    try:
        work(folder, strategy, random.Random(seed))
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def main(folder: Path, strategy: str, kills: int) -> None:
    draws = random.Random(0)
    warnings.simplefilter("ignore")  # of torn lines, and of trials that were killed three times

    def start() -> int:
        seed = draws.random()
        return os.fork() or be_worker(folder, strategy, seed)

    workers = [start() for _ in range(8)]
    statuses = []
    for _ in range(kills):
        time.sleep(draws.expovariate(25))
        place = draws.randrange(len(workers))
        note(folder, "killed", -1, workers[place])
        os.kill(workers[place], signal.SIGKILL)
        statuses.append(os.waitpid(workers[place], 0)[1])
        workers[place] = start()
    (folder / "enough").touch()
    statuses += [os.waitpid(worker, 0)[1] for worker in workers]
    assert set(statuses) <= {0, signal.SIGKILL}

    with opened(folder, strategy) as optimizer:
        while left := optimizer.claim(1, budget=0):
            optimizer.tell(left[0], loss(left[0].params))
    trials = optimizer.trials
    log = [line.split() for line in (folder / "log").read_text().splitlines()]
    told = [(int(trial), worker) for event, trial, worker in log if event == "told"]
    assert told
    assert all(trials[trial].note == worker for trial, worker in told), "a result was lost"
    for trial in trials:
        assert trial.value == loss(trial.params) or "killed in each of 3 tries" in trial.note
    assert len({tuple(trial.params.items()) for trial in trials}) == len(trials)
    assert count_stolen(log) == 0, "a trial was taken from a living worker"


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
