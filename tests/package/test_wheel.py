"""The manylinux wheel BOGEO_WHEEL, in a new environment of BOGEO_PYTHON or else of this Python."""

import json
import os
import re
import sys
import zipfile
from pathlib import Path

import pytest
from consumer import (
    ROOT,
    build_project,
    check_high_dimensions,
    check_main_job,
    check_pkg_config,
    libraries_from_outside,
    run,
)

WHEEL = Path(os.environ["BOGEO_WHEEL"])
PYTHON = os.environ.get("BOGEO_PYTHON", sys.executable)

# Each one factors ones + I, whose determinant is n + 1.
FACTOR = {
    "bogeo": "import bogeo; lower = bogeo.cholesky(matrix())[0]",
    "numpy": "import numpy; lower = numpy.linalg.cholesky(matrix())",
    "scipy": "import scipy.linalg; lower = scipy.linalg.cholesky(matrix(), lower=True)",
}


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    venv = tmp_path_factory.mktemp("wheel") / "new environment"
    run(PYTHON, "-m", "venv", venv)
    python = venv / "bin" / "python"
    others = ["pandas", "pytest", "scikit-learn", "scipy", "threadpoolctl"]
    run(python, "-m", "pip", "install", "--no-compile", WHEEL, *others)
    return python


@pytest.fixture(scope="module")
def package(python):
    return next(python.parents[1].glob("lib/python3.*/site-packages/bogeo")).resolve()


@pytest.fixture(scope="module")
def binaries(package):
    files = [path for path in package.parent.glob("bogeo*/**/*") if path.is_file()]
    return [path for path in files if path.read_bytes()[:4] == b"\x7fELF"]


def test_it_needs_no_more_than_manylinux_2_28_promises(binaries):
    assert re.search(r"(cp312-abi3|(cp31[01])-\2)-manylinux_2_28_x86_64\.whl$", WHEEL.name)
    newest = {"GLIBC": [2, 28], "GLIBCXX": [3, 4, 24], "CXXABI": [1, 3, 11]}
    for binary in binaries:
        needs = run("readelf", "--version-info", binary).partition("Version needs")[2]
        assert "GLIBC_" in needs
        for family, version in re.findall(r"(GLIBC|GLIBCXX|CXXABI)_([\d.]+)", needs):
            assert [int(part) for part in version.split(".")] <= newest[family], binary


def test_nothing_leads_outside_the_wheel(package, binaries):
    for binary in (package / "bin" / "bogeo", *package.glob("_core*.so")):
        assert libraries_from_outside(binary, package.parent) == []
    for binary in binaries:
        for paths in re.findall(r"Library r(?:un)?path: \[(.*)\]", run("readelf", "-d", binary)):
            assert all(path.startswith("$ORIGIN") for path in paths.split(":")), binary


def test_no_symbol_of_blas_is_exported_or_imported(binaries):
    assert {"libbogeo.so.1", "libbogeo_core.so.1"} <= {binary.name for binary in binaries}
    for binary in binaries:
        if binary.name != "bogeo" and not binary.name.startswith("libbogeo_cuda"):
            symbols = run("nm", "--dynamic", "--format=just-symbols", binary)
            assert re.findall(r"^(?:[sd][a-z0-9]{3,5}_|\w*openblas\w*)$", symbols, re.M) == []


def test_what_it_carries_is_in_the_notices(package):
    folder = package / "share/doc/bogeo/notices"
    notices = (folder / "README.md").read_text()
    names = zipfile.ZipFile(WHEEL).namelist()
    carried = re.findall(r"^bogeo\.libs/(\w+)", "\n".join(names), re.M)
    assert carried
    assert [name for name in carried if f"`{name}`" not in notices] == []
    for name in ("openblas", "libhwy", "liblbfgsb-dev", "libstdc++", "nanobind"):
        assert (folder / name).exists()
    assert (folder / "nvidia_cuda_runtime").exists() == ("bogeo/lib/libbogeo_cuda13.so" in names)


def test_it_has_a_module_for_each_release_of_cuda_or_none(binaries):
    needs = {
        binary.name: re.findall(r"\[(libcu\w+\.so\.\d+)\]", run("readelf", "-d", binary))
        for binary in binaries
        if binary.name.startswith("libbogeo_cuda")
    }
    if not needs:
        pytest.skip("this wheel was built with --no-cuda")
    assert {
        name: set(each) - {"libcublasLt.so.12", "libcublasLt.so.13"} for name, each in needs.items()
    } == {
        "libbogeo_cuda12.so": {"libcublas.so.12", "libcusolver.so.11"},
        "libbogeo_cuda13.so": {"libcublas.so.13", "libcusolver.so.12"},
    }


def test_each_extra_asks_for_its_own_release_of_cuda(package):
    metadata = next(package.parent.glob("bogeo-*.dist-info/METADATA")).read_text()
    needs = re.findall(r'^Requires-Dist: (.*); extra == "(cuda\d*)"', metadata, re.M)
    blas = {extra: need for need, extra in needs if "cublas" in need}
    assert blas["cuda12"].startswith("nvidia-cublas-cu12")
    assert blas["cuda13"] == blas["cuda"] == "nvidia-cublas==13.*"


def test_the_program_and_the_readmes_example_run(python, tmp_path):
    check_main_job(python.with_name("bogeo"), tmp_path)
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    assert run(python, "-c", example, cwd=tmp_path)


def test_what_depends_on_the_build_passes_the_packages_own_tests(python):
    names = ["process", "memory_limit", "gaussian_process", "arrays"]
    files = [ROOT / f"tests/python/test_{name}.py" for name in names]
    run(python, "-m", "pytest", "-p", "no:cacheprovider", *files)


@pytest.mark.parametrize("bogeo_first", [True, False])
@pytest.mark.parametrize("other", ["numpy", "scipy"])
def test_it_works_beside_another_blas(python, other, bogeo_first):
    lines = [
        "import math",
        "matrix = lambda: [[1. + (i == j) for j in range(600)] for i in range(600)]",
    ]
    for name in 2 * (["bogeo", other] if bogeo_first else [other, "bogeo"]):
        lines += [FACTOR[name], "print(math.prod(lower.diagonal().tolist()) ** 2)"]
    determinants = map(float, run(python, "-c", "\n".join(lines)).split())
    assert list(determinants) == pytest.approx([601] * 4, rel=1e-10)


def test_its_blas_starts_no_threads_and_leaves_the_others_alone(python):
    script = """if True:
        import json, os, numpy, scipy.linalg, threadpoolctl
        def state():
            pools = sorted(map(str, threadpoolctl.threadpool_info()))
            return pools, sorted(os.listdir("/proc/self/task")), sorted(os.sched_getaffinity(0))
        matrix = numpy.eye(1500) + 1
        before = state()
        import bogeo
        bogeo.cholesky(matrix, threads=1)
        print(json.dumps([before, state()]))
    """
    variables = {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2", "OMP_PROC_BIND": "true"}
    before, after = json.loads(run(python, "-c", script, **variables))
    assert before == after


def test_cmake_links_the_example(python, package, tmp_path):
    folder = run(python, "-m", "bogeo", "--cmake-dir").rstrip("\n")
    flags = [f"-Dbogeo_DIR={folder}", "-DCMAKE_DISABLE_FIND_PACKAGE_CUDAToolkit=ON"]
    build_project(ROOT / "examples", tmp_path, *flags)
    assert libraries_from_outside(tmp_path / "high_dimensions", package.parent) == []
    check_high_dimensions(tmp_path / "high_dimensions")


def test_pkg_config_links_a_program_that_catches_its_exceptions(python, tmp_path):
    check_pkg_config(run(python, "-m", "bogeo", "--pkgconfig-dir").rstrip("\n"), tmp_path)
