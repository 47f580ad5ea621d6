"""`bogeo selftest` and `bogeo_bench` on the emulated GPU."""

import csv
import io
import json
import os
import re
import subprocess

import pytest


def run(plain, program, *arguments, **variables):
    environment = os.environ | {"LD_LIBRARY_PATH": str(plain / "emulator")} | variables
    command = [plain / "bin" / program, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("multiprocessors", ["2", "132"])
def test_selftest_prefers_the_gpu_and_reaches_every_method(plain, multiprocessors):
    checked = run(
        plain,
        "bogeo",
        "selftest",
        "--format",
        "json",
        BOGEO_EMULATOR_MULTIPROCESSORS=multiprocessors,
    )
    found = json.loads(checked.stdout)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert (found["device"], found["passed"]) == ("cuda:0", True)
    assert "Emulator" in found["hardware"]
    header = (plain.parents[1] / "kernels/cuda/runtime/methods.hpp").read_text()
    every_method = set(re.findall(r'^    "(.*)",$', header, re.M))
    assert "kNN by tensor cores" in every_method
    for precision in ("float", "double"):
        listed = [check["methods"] for check in found["checks"] if check["precision"] == precision]
        assert set("; ".join(filter(None, listed)).split("; ")) == every_method


def test_under_auto_a_wrong_gpu_gives_way_to_the_cpu(plain):
    flags = "--function branin --strategy gp-dcor --budget 9 --initial-size 8 --seed 0"
    arguments = ["run", *flags.split(), "--option", "candidates=64", "--format", "json"]
    on_cpu = json.loads(run(plain, "bogeo", *arguments, "--device", "cpu").stdout)
    done = run(
        plain, "bogeo", *arguments, BOGEO_GPU_THRESHOLD="0", BOGEO_EMULATOR_PRODUCT_ERROR="0.01"
    )
    assert done.returncode == 0
    assert len(re.findall("was wrong about .* done again on the CPU", done.stderr)) == 1
    assert json.loads(done.stdout)["trials"][-1]["params"] == on_cpu["trials"][-1]["params"]


def test_selftest_says_when_it_checks_the_cpu_instead(plain):
    checked = run(plain, "bogeo", "selftest", CUDA_VISIBLE_DEVICES="")
    assert checked.returncode == 0
    assert "checks passed on cpu" in checked.stdout
    assert "checking the CPU, not a GPU: the NVIDIA driver shows no GPU" in checked.stderr


def test_selftest_names_the_kernels_that_are_wrong(plain):
    source = (plain.parents[1] / "kernels/cuda/distances/tiles.cuh").read_text()
    line = source[: source.index("__syncthreads")].count("\n") + 1
    checked = run(
        plain, "bogeo", "selftest", "--format", "csv", BOGEO_EMULATOR_LEAVE_OUT=f"tiles.cuh:{line}"
    )
    results = {row["kernel"]: row["result"] for row in csv.DictReader(io.StringIO(checked.stdout))}
    assert checked.returncode == 1
    assert results["distances and covariances"] == "failed"
    assert results["matrix products"] == "passed"


def test_the_example_on_device_memory(plain):
    done = run(plain, plain / "emulator" / "example_device_memory")
    assert (done.returncode, done.stdout) == (
        0,
        "on cuda:0, the first and last point are 255 apart\n",
    )


def test_the_benchmark_times_a_case_in_four_ways(plain):
    case = "cholesky/float/n:32/batch:1"
    flags = [f"--benchmark_filter={case}", "--benchmark_min_time=0", "--benchmark_format=json"]
    report = json.loads(run(plain, "bogeo_bench", "--device=cuda", "--small", *flags).stdout)
    ways = [row["name"].removeprefix(case).split("/")[1] for row in report["benchmarks"]]
    assert ways == ["gpu", "gpu_no_transfers", "cpu", "cublas_product"]
    assert all(row["real_time"] > 0 and row["FLOP/s"] > 0 for row in report["benchmarks"])
    assert not [row for row in report["benchmarks"] if "manual_time" in row["name"]]
    assert "Emulator" in report["context"]["gpu"]
