"""Installs what the manylinux wheels are built with. docs/install.md explains the choices."""

import argparse
import asyncio
import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from rattler import VirtualPackage, install, solve

ROOT = Path(__file__).absolute().parents[1]
FOLDER = ROOT / "build" / "manylinux"

TOOLS = ["sysroot_linux-64 2.28.*", "gxx_impl_linux-64 12.*", "cmake 3.*", "ninja"]

# The libraries that are written in C++ are pinned to builds that need no recent libstdc++.
# bzip2 and OpenSSL come with libzip, and are named for their notices.
LIBRARIES = [
    "bzip2",
    "cli11 2.4.*",
    "eigen 3.4.*",
    "expat",
    "fmt 9.1.*",
    "libboost-headers 1.84.*",
    "libhwy 1.1.*",
    "libsqlite",
    "libutf8proc",
    "libzip",
    "nlohmann_json 3.11.*",
    "openblas >=0.3.34 pthreads*",
    "openssl",
    "tomlplusplus 3.3.*",
    "zlib",
]

# The newest libstdc++ that manylinux_2_28 promises, for toolchain.cmake to link against.
OLD_RUNTIME = ["libstdcxx-ng 7.3.*"]

# PyPI has no compiler for CUDA 12. This one is older than the fault of nvcc that docs/gpu.md
# describes.
CUDA_12 = [
    "cuda-version 12.4.*",
    "cuda-nvcc-impl",
    "cuda-cudart-dev",
    "cuda-cudart-static",
    "cuda-cccl",
    "cuda-nvtx-dev",
    "libcublas-dev",
    "libcusolver-dev",
]

# For `make test-torch`. PyPI's PyTorch for x86-64 does not load without gigabytes of CUDA.
TORCH = ["python 3.12.*", "pytorch * cpu_generic*", "matplotlib-base", "numpy", "pip", "pytest"]

# conda-forge lacks these, or ties them to a recent libstdc++. Headers and static archives are tied
# to no version of glibc, and libcsv, which its licence keeps shared, uses only the oldest calls.
DEBIAN_FILES = {
    "librandom123-dev": ["include/Random123"],
    "liblbfgsb-dev": ["lib/x86_64-linux-gnu/liblbfgsb.a"],
    "libhowardhinnant-date-dev": ["include/date"],
    "libcsv-dev": [
        "include/csv.h",
        "lib/x86_64-linux-gnu/libcsv.so",
        "lib/x86_64-linux-gnu/libcsv.so.3",
    ],
}


def create_environment(prefix: Path, packages: list[str]) -> None:
    """Installs packages from conda-forge, unless the same ones are there already."""
    record = prefix / "requested.txt"
    wanted = "\n".join(packages)
    if record.exists() and record.read_text() == wanted:
        return
    record.unlink(missing_ok=True)
    print(f"Installing from conda-forge into {prefix}: {', '.join(packages)}", flush=True)

    async def create() -> None:
        records = await solve(["conda-forge"], packages, virtual_packages=VirtualPackage.detect())
        await install(records, prefix, cache_dir=FOLDER / "downloads", show_progress=False)

    asyncio.run(create())
    record.write_text(wanted)


def copy_from_debian(root: Path, prefix: Path) -> None:
    for package, names in DEBIAN_FILES.items():
        for name in names:
            source = root / "usr" / name
            if source.is_dir():
                shutil.copytree(source, prefix / "include" / source.name, dirs_exist_ok=True)
            else:
                shutil.copy2(source, prefix / Path(name).parts[0])
        shutil.copy(root / "usr/share/doc" / package / "copyright", FOLDER / "notices" / package)
    for licence in ("GPL-3", "LGPL-2.1"):  # for libstdc++ and libcsv
        shutil.copy(root / "usr/share/common-licenses" / licence, FOLDER / "notices")


def rename_zlib_for_libzip(folder: Path) -> None:
    """auditwheel expects every system to have a libz.so.1, but bundles one of any other name."""
    for name in ("libz", "libzip"):
        copy = folder / f"{name}-own.so"
        shutil.copy(folder / f"{name}.so", copy)
        for change in (
            ["--set-soname", copy.name],
            ["--replace-needed", "libz.so.1", "libz-own.so"],
        ):
            subprocess.run(["patchelf", *change, copy], check=True)


def copy_conda_notices(prefix: Path) -> None:
    names = {package.split()[0] for package in LIBRARIES}
    for path in prefix.glob("conda-meta/*.json"):
        record = json.loads(path.read_text())
        if record["name"] in names - {"libsqlite"}:  # SQLite is in the public domain
            licences = Path(record["extracted_package_dir"], "info", "licenses")
            shutil.copytree(licences, FOLDER / "notices" / record["name"])
    shutil.copytree(prefix / "share/licenses/libstdc++", FOLDER / "notices" / "libstdc++")


def install_nvcc(folder: Path) -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet"]
    if not folder.exists():
        print(f"Installing the CUDA toolkit from PyPI into {folder}", flush=True)
        subprocess.run([*pip, "--target", folder, "--group", "nvcc"], cwd=ROOT, check=True)
    for package in ("nvidia_cuda_runtime", "nvidia_cuda_cccl"):
        (licence,) = folder.glob(f"{package}-*.dist-info/**/License.txt")
        shutil.copy(licence, FOLDER / "notices" / package)


def install_python(version: str) -> Path:
    prefix = FOLDER / f"python{version}"
    create_environment(prefix, [f"python {version}.*", "pip"])
    return prefix


def build_cuda_modules() -> None:
    """Leaves one for each release of CUDA in FOLDER/modules, where a wheel's build finds them."""
    install_nvcc(FOLDER / "cuda")
    create_environment(FOLDER / "cuda12", CUDA_12)
    compilers = {12: FOLDER / "cuda12/bin/nvcc", 13: FOLDER / "cuda/nvidia/cu13/bin/nvcc"}
    tools = FOLDER / "toolchain" / "bin"
    environment = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}"}
    (FOLDER / "modules").mkdir()
    for release, nvcc in compilers.items():
        tree = FOLDER / f"tree-cuda{release}"
        configure = ["--preset", "release", "-B", str(tree), "-DBOGEO_BUILD_BENCHMARKS=OFF"]
        configure += ["--toolchain", str(ROOT / "manylinux/toolchain.cmake"), "-DBOGEO_CUDA=ON"]
        configure += [f"-DCMAKE_CUDA_COMPILER={nvcc}"]
        for arguments in (configure, ["--build", str(tree), "--target", "bogeo_cuda"]):
            subprocess.run([tools / "cmake", *arguments], cwd=ROOT, env=environment, check=True)
        shutil.copy(tree / "lib/libbogeo_cuda.so", FOLDER / f"modules/libbogeo_cuda{release}.so")


def prepare(*, cuda: bool, debian_root: Path = Path("/")) -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("The manylinux wheels are built on x86-64 Linux. Elsewhere, use `pip wheel .`.")
    missing = [
        package
        for package, names in DEBIAN_FILES.items()
        if not all((debian_root / "usr" / name).exists() for name in names)
    ]
    if missing:
        sys.exit(f"The wheels need Debian or Ubuntu, and: apt-get install {' '.join(missing)}")

    for folder in ("notices", "modules"):
        shutil.rmtree(FOLDER / folder, ignore_errors=True)
    (FOLDER / "notices").mkdir(parents=True)
    create_environment(FOLDER / "toolchain", TOOLS + LIBRARIES)
    create_environment(FOLDER / "old-runtime", OLD_RUNTIME)
    rename_zlib_for_libzip(FOLDER / "toolchain" / "lib")
    copy_conda_notices(FOLDER / "toolchain")
    copy_from_debian(debian_root, FOLDER / "toolchain")
    if cuda:
        build_cuda_modules()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--debian-root", type=Path, default=Path("/"), help="where Debian's /usr is"
    )
    parser.add_argument("--python", metavar="VERSION", help="install only this Python")
    parser.add_argument("--torch", action="store_true", help="install only a Python with PyTorch")
    asked = parser.parse_args()
    if asked.python:
        install_python(asked.python)
    elif asked.torch:
        create_environment(FOLDER / "torch", TORCH)
    else:
        prepare(cuda=True, debian_root=asked.debian_root)
    # After an installation, rattler's threads can crash the interpreter as it shuts down.
    os._exit(0)
