"""The archive that run.sh has packed, unpacked elsewhere and run as on a node."""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from bench.gpu_kit import sanitizers, steps
from bench.gpu_kit.findings import Skipped, Wrong
from bench.gpu_kit.node import Node
from bench.gpu_kit.sweeps import threshold


@pytest.fixture
def kit(plain, tmp_path):
    with tarfile.open(plain / "gpu-kit.tar.gz") as archive:
        archive.extractall(tmp_path / "a node", filter="data")
    return tmp_path / "a node/gpu-kit"


def run(kit, *flags, **variables):
    """Returns the status, the page and the outcomes by their titles. No real GPU is used."""
    folder = kit.parent / "out"
    (kit.parent / "libcuda.so.1").touch()
    environment = {"PATH": os.environ["PATH"], "LD_LIBRARY_PATH": str(kit.parent)} | variables
    done = subprocess.run([sys.executable, kit / "run", folder, *flags], env=environment)
    assert {file.name for file in folder.iterdir()} <= {
        "report.md",
        "report.json",
        *(f"{step}.log" for step in steps.TITLES),
    }
    found = json.loads((folder / "report.json").read_text())["steps"]
    outcomes = {outcome["title"]: outcome for step in found.values() for outcome in step}
    return done.returncode, (folder / "report.md").read_text(), outcomes


def write_script(path, text):
    path.unlink(missing_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def test_it_needs_only_glibc_and_cuda_from_outside(kit):
    files = [path for path in kit.rglob("*") if path.is_file()]
    binaries = [path for path in files if path.read_bytes()[:4] == b"\x7fELF"]
    assert kit / "python/bogeo/_core.abi3.so" in binaries
    for binary in binaries:
        dynamic = subprocess.check_output(["readelf", "-d", binary], text=True)
        (search,) = re.findall(r"Library r(?:un)?path: \[(.*)\]", dynamic)
        if binary == kit / "lib/libbogeo_cuda.so":
            assert search == "/usr/local/cuda/lib64"
            continue
        assert all(folder.startswith("$ORIGIN") for folder in search.split(":")), binary
        listed = subprocess.check_output(["ldd", binary], text=True, env={"PATH": os.defpath})
        outside = set(re.findall(r"lib([\w+]+)\.so\S* => (?!.*gpu-kit/)", listed))
        assert outside <= {"c", "m", "mvec", "dl", "rt", "pthread", "stdc++", "gcc_s"}, binary


def test_the_stable_module_loads_in_python_3_12(kit, plain):
    python = sys.executable
    if sys.version_info < (3, 12):
        python = plain.parent / "manylinux/python3.12/bin/python"
    for module in kit.glob("python/bogeo/_core.cpython*"):
        module.unlink()
    script = "import _core; print(_core.devices()[0][0])"
    assert subprocess.check_output([python, "-c", script], cwd=kit / "python/bogeo") == b"cpu\n"


def test_a_rehearsal_runs_all_that_needs_no_card_and_has_no_timings(kit):
    status, page, outcomes = run(kit)
    assert status == 0, page
    assert "This report is emulated" in page.split("\n## ")[0]
    for part in (part for step in steps.steps().values() for part in step):
        outcome = outcomes[part.title]
        if "card" in part.needs:
            assert (outcome["status"], outcome["reason"]) == ("skipped", "It needs a GPU.")
        elif set(part.needs) <= {"gpu", "numpy"}:
            assert outcome["status"] == "passed"
            assert outcome["findings"]
        assert outcome["duration"] is None
    assert "kNN by tensor cores" in outcomes["The self-test"]["findings"][0]
    assert "| `gp_dc_step/" in page
    assert not re.search(r"\d ?(ms|ns|s|TB/s|TFLOP/s)\b", page)
    rows = outcomes["bogeo_bench"]["findings"]
    assert {row[way] for row in rows for way in ("CPU", "GPU, in place")} == {None}


def test_with_no_gpu_and_no_emulator_the_report_says_why(kit):
    shutil.rmtree(kit / "emulator")
    status, page, outcomes = run(kit, "--steps", "main", "timings")
    assert status == 1
    assert re.search("No GPU can be used here.*no NVIDIA driver.*this kit has no emulator", page)
    ran = {title: each["status"] for title, each in outcomes.items() if each["status"] != "skipped"}
    assert ran == {"The CPU on 1 to 16 threads": "passed"}


def test_hangs_crashes_and_wrong_results_are_told_apart_and_the_rest_runs(kit, tmp_path):
    write_script(kit / "bin/test_kernels", 'echo "[  PASSED  ] 3 tests."')
    write_script(kit / "bin/test_model", "kill -SEGV $$")
    write_script(
        kit / "bin/test_device",
        f"""[ -z "$BOGEO_TEST_MULTIPROCESSORS" ] || {{ echo $$ >"{tmp_path}/pid"; exec sleep 999; }}
        echo "[  FAILED  ] Agreement.OfAFit"; exit 1""",
    )
    status, page, outcomes = run(kit, "--steps", "suites", "--time-factor", "0.02")
    assert status == 1
    statuses = [outcome["status"] for outcome in outcomes.values()]
    assert statuses == ["passed", "passed", "wrong", "hung", "crashed", "passed"]
    assert "## The suites: CRASHED, HUNG, WRONG" in page
    assert "These tests failed: Agreement.OfAFit." in page
    assert "test_model was ended by SIGSEGV" in page
    state = Path("/proc", (tmp_path / "pid").read_text().strip(), "stat")
    assert not state.exists() or state.read_text().split()[2] == "Z"


def test_a_gpu_that_multiplies_wrongly_fails_the_main_job(kit):
    status, page, outcomes = run(kit, "--steps", "main", BOGEO_EMULATOR_PRODUCT_ERROR="0.01")
    assert status == 1
    assert [outcome["status"] for outcome in outcomes.values()] == ["wrong"] * 3
    assert "| matrix products | double |" in page


def test_another_build_of_the_module_is_the_one_that_runs(kit, tmp_path):
    (tmp_path / "trial.so").write_text("not a library")
    flags = ["--steps", "timings", "--rows", "distances", "--modules", tmp_path / "trial.so"]
    _, _, outcomes = run(kit, *flags)
    outcome = outcomes["The self-test, with 1-trial"]
    assert outcome["status"] == "failed"
    assert "1-trial/libbogeo_cuda.so" in outcome["reason"]


def test_only_an_earlier_report_is_replaced(kit):
    (kit.parent / "report.md").write_text("My thesis")
    done = subprocess.run([sys.executable, kit / "run", kit.parent], capture_output=True, text=True)
    assert done.returncode == 2
    assert "report.md is not part of an earlier report" in done.stderr
    assert (kit.parent / "report.md").read_text() == "My thesis"
    assert run(kit, "--steps", "sanitizers")[0] == run(kit, "--steps", "sanitizers")[0] == 0


@pytest.fixture
def tool(tmp_path, monkeypatch):
    """Writes a stand-in for one of NVIDIA's tools."""
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return lambda name, text: write_script(tmp_path / name, text)


def test_the_sanitizers_verdict_is_the_reports(kit, tool):
    def check(script):
        tool("compute-sanitizer", script)
        return list(sanitizers.check(Node(kit), "racecheck", "bogeo"))

    assert check("echo '========= RACECHECK SUMMARY: 0 hazards'") == ["It reports 0 hazards."]
    with pytest.raises(Wrong, match="Race reported"):
        check("echo '========= Error: Race reported'; exit $6")
    with pytest.raises(Skipped):
        check("echo '========= Error: Device not supported'; exit $6")


def test_a_profile_has_a_row_for_each_launch(kit, tool):
    lines = ['"ID","Kernel Name","gpu__time_duration.sum"', '"","","ns"', '"0","knn<a, b>","1,250"']
    tool("ncu", f"[ \"$1 $2\" = '--clock-control none' ] && echo '{chr(10).join(lines)}'")
    (row,) = sanitizers.profile(Node(kit), "knn")
    assert (row["Kernel"], row["Time"].value) == ("`knn<a, b>`", 1250)


def test_the_budgets_fit_into_ten_minutes():
    budgets = [sum(part.seconds for part in step) for step in steps.steps().values()]
    assert budgets == [30, 100, 60, 210, 150]


def test_the_threshold_lies_above_the_gpus_last_loss():
    assert threshold([(10, 1, 2), (20, 2, 1), (30, 2, 3), (50, 9, 1), (40, 5, 1)]) == 40
    assert threshold([(10, 2, 1), (20, 1, 2)]) is None
