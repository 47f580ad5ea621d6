"""Runs and workers that are killed at random, also under a mock of NFS's caches."""

import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import pytest

# BOGEO_TEST_LONG=1 takes more strategies, longer runs and more kills.
LONG = bool(os.environ.get("BOGEO_TEST_LONG"))
STRATEGIES = ["auto", "turbo", *(["setup-bo", "dcbo", "gp-mi"] if LONG else [])]
BUDGET, KILLS = (40, 20) if LONG else (20, 5)


@pytest.fixture
def nfs(tmp_path):
    """The variables under which each process is another machine that mounts `tmp_path`."""
    mock = tmp_path / "nfs_mock.so"
    source = Path(__file__).with_name("nfs_mock.c")
    subprocess.check_call(["cc", "-shared", "-fPIC", "-o", mock, source, "-ldl"])
    return {"LD_PRELOAD": str(mock), "NFS_MOCK": str(tmp_path), "TMPDIR": str(tmp_path)}


def results(journal):
    """The whole lines that record a result."""
    lines = journal.read_bytes().split(b"\n")[:-1]
    return [line for line in lines if json.loads(line).get("event") == "tell"]


def output_unless_killed(command, journal, patience):
    size = journal.stat().st_size
    with subprocess.Popen([*command, "--journal", journal], stdout=subprocess.PIPE) as run:
        # Otherwise most kills would come while the program is still loading.
        while journal.stat().st_size <= size and run.poll() is None:
            time.sleep(0.001)
        try:
            return run.communicate(timeout=patience)[0]
        except subprocess.TimeoutExpired:
            run.kill()
            return None


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_run_that_is_killed_at_random_equals_an_unbroken_one(strategy, tmp_path):
    command = [os.environ["BOGEO_PROGRAM"], "run", "--function", "hartmann3", "--format", "csv"]
    command += ["--strategy", strategy, "--budget", str(BUDGET)]
    start = time.monotonic()
    unbroken = subprocess.check_output(command)
    duration = time.monotonic() - start
    chance, journal, kills = random.Random(strategy), tmp_path / "run.jsonl", 0
    while kills < KILLS:
        journal.write_bytes(b"")
        output = None
        while output is None:
            before = results(journal)
            patience = chance.uniform(0, duration / 10) if kills < KILLS else None
            output = output_unless_killed(command, journal, patience)
            kills += output is None
            assert results(journal)[: len(before)] == before
        assert output == unbroken


@pytest.mark.parametrize(("strategy", "on_nfs"), [("random", True), ("auto", False)])
def test_killed_workers_lose_no_result_and_repeat_no_point(strategy, on_nfs, nfs, tmp_path):
    kills = 100 if on_nfs or LONG else 20
    script = Path(__file__).with_name("killed_workers.py")
    command = [sys.executable, script, tmp_path, strategy, str(kills)]
    subprocess.run(command, env=os.environ | (nfs if on_nfs else {}), timeout=300, check=True)
    assert (tmp_path / "corrected").exists() == on_nfs, "on NFS, some worker's cache must be stale"


def test_a_second_study_on_nfs_is_refused_and_leaves_the_drafts_alone(nfs, tmp_path, run_python):
    output = str(tmp_path / "study")
    second = f"import bogeo; bogeo.study(['branin'], ['random'], budget=2, output={output!r})"
    first = f"""
        import pathlib, subprocess, sys, bogeo
        def start_another(x):
            draft = pathlib.Path({output!r}, "runs", "a-0.json.1.part")
            draft.touch()
            other = subprocess.run([sys.executable, "-c", {second!r}], capture_output=True)
            print(b"another study is writing" in other.stderr, draft.exists())
            return 0
        problems = {{"own": (start_another, [(0, 1)])}}
        bogeo.study(problems, ["random"], seeds=1, budget=2, output={output!r})"""
    assert run_python(first, **nfs) == "True True\nTrue True"
