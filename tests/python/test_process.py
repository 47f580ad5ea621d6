"""Threads, signals, forks and memory."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bogeo

POINTS = np.random.default_rng(0).random((2000, 8))


def test_threads_get_the_single_threaded_answers():
    expected = bogeo.knn(POINTS, k=5, threads=1)
    with ThreadPoolExecutor(8) as pool:
        for found in pool.map(lambda _: bogeo.knn(POINTS, k=5, threads=2), range(16)):
            assert_array_equal(found, expected)


def test_python_runs_while_a_kernel_does():
    # With so long a switch interval, the other thread gets the GIL only if the kernel lets go.
    started, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(started.wait()))
    interval = sys.getswitchinterval()
    other.start()
    sys.setswitchinterval(1000)
    try:
        started.set()
        for _ in range(1000):
            bogeo.knn(POINTS, k=5, threads=1)
            if ran:
                break
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


LONG_CALLS = [
    "knn(x, k=1)",
    "ball_counts(x, radii=[1])",
    "distance_correlation(x, x)",
    "dependence_scan(x, x[:, :2])",
    "dependence_matrix(x.reshape(1000, -1)[:, :15_000])",
    "dependence_test(x[:2000], x[:2000], permutations=10**8)",
    "hypervolume(x[:1000], np.ones(24))",
    "dependence_scan(x, x[:, :2], measure='mi')",
]


def test_ctrl_c_interrupts_calls_that_would_take_hours(run_python):
    script = f"""
        import os, signal, threading, numpy as np, bogeo
        signal.signal(signal.SIGINT, signal.default_int_handler)
        x = np.random.default_rng(0).random((1_000_000, 24), np.float32)
        for name in {LONG_CALLS}:
            call = eval("lambda: bogeo." + name)
            threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                call()
            except KeyboardInterrupt:
                print(name, bogeo.knn([0, 3, 4], k=1)[0].ravel())
    """
    printed = run_python(script, OMP_NUM_THREADS="2", BOGEO_DEVICE="cpu")
    assert printed.splitlines() == [f"{call} [3. 1. 1.]" for call in LONG_CALLS]


def test_a_forked_child_gets_the_same_answers(run_python):
    script = """
        import os, numpy as np, bogeo
        x = np.random.default_rng(0).random((3000, 8))
        def work():
            return bogeo.knn(x, k=3)[1], bogeo.cholesky(np.eye(600) + 1)[0]
        before = work()
        if os.fork() == 0:
            os._exit(0 if all(map(np.array_equal, work(), before)) else 1)
        print(os.wait()[1], all(map(np.array_equal, work(), before)))
    """
    assert run_python(script, OMP_NUM_THREADS="2") == "0 True"


@pytest.mark.parametrize(
    ("shape", "call"),
    [
        ((100_000, 32), "knn(x[:5000], x, k=10)"),
        ((100_000, 32), "ball_counts(x[:5000], x, radii=[1, 2])"),
        ((2, 1_000_000), "distance_correlation(x[0], x[1])"),
        ((8000, 100), "dependence_matrix(x)"),
        ((8000, 4), "dependence_test(x[:, :2], x[:, 2:], permutations=9)"),
    ],
)
def test_large_inputs_need_under_200_mb_more(run_python, shape, call):
    script = f"""
        import re, numpy as np, bogeo
        def peak():
            return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        x = np.random.default_rng(0).random({shape})
        before = peak()
        bogeo.{call}
        print(peak() - before)
    """
    assert int(run_python(script, OMP_NUM_THREADS="2", BOGEO_DEVICE="cpu")) < 200_000


def test_the_variable_sets_the_default_device(monkeypatch):
    monkeypatch.setenv("BOGEO_DEVICE", "abacus")
    with pytest.raises(ValueError, match="abacus"):
        bogeo.knn(POINTS, k=1)
    assert bogeo.knn(POINTS, k=1, device="cpu")[0].shape == (2000, 1)


def test_devices_lists_the_cpu_first_and_explains_the_rest():
    cpu, *others = bogeo.devices()
    assert (cpu.name, cpu.usable) == ("cpu", True)
    assert others
    assert all(device.usable or device.reason for device in others)


def test_the_package_starts_the_program():
    command = [sys.executable, "-m", "bogeo", "--version"]
    assert bogeo.__version__ in subprocess.check_output(command, text=True)


def test_everything_public_is_listed_and_documented():
    # In a new process, because other tests import the optional module bogeo.optuna.
    command = [sys.executable, "-c", "import bogeo; print(*vars(bogeo))"]
    names = subprocess.check_output(command, text=True).split()
    assert {name for name in names if name[0] != "_"} == set(bogeo.__all__)
    assert all(getattr(bogeo, name).__doc__ for name in bogeo.__all__)
