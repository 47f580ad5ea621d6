"""Packs a built tree as the GPU kit. `make gpu-kit` runs this, with patchelf on the PATH."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).absolute().parent
ROOT = HERE.parents[1]
MAX_BYTES = 45 << 20
PROGRAMS = ("bogeo", "bogeo_bench", "test_kernels", "test_model", "test_device")
GLIBC = re.compile(r"(ld-linux|lib(c|m|mvec|dl|rt|pthread)\.so)")
#: Python has these already, and a process can have only one of each. The programs get copies.
RUNTIME = re.compile(r"lib(stdc\+\+|gcc_s)\.so")


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


def copy_binary(source: Path, folder: Path, *search: str, name: str = "") -> None:
    """It will look for libraries in the folders `search`, from its own, and in no build tree."""
    folder.mkdir(parents=True, exist_ok=True)
    copy = shutil.copy(source, folder / (name or source.name))
    output_of("strip", "--strip-unneeded", copy)
    output_of("patchelf", "--set-rpath", ":".join(f"$ORIGIN/{each}" for each in search), copy)


def copy_needed_libraries(binaries: list[Path], build: Path, kit: Path) -> None:
    listed = re.findall(r"(\S+) => (/.*) \(0x", output_of("ldd", *binaries))
    for name, path in dict(listed).items():
        if not GLIBC.match(name) and not Path(path).resolve().is_relative_to(build):
            folder = "lib/runtime" if RUNTIME.match(name) else "lib/bogeo"
            copy_binary(Path(path), kit / folder, ".", name=name)


def copy_emulator(build: Path, kit: Path) -> list[Path]:
    """The library takes the module from the folder in which it was itself found."""
    files = [build / "emulator" / name for name in ("libcuda.so.1", "libbogeo_cuda.so")]
    if not all(file.exists() for file in files):
        return []
    for file in files:
        copy_binary(file, kit / "emulator", ".", "bogeo")
    for name in ("libbogeo_core.so.1", "libbogeo.so.1", "bogeo"):
        (kit / "emulator" / name).symlink_to(f"../lib/{name}")
    return files


def copy_python(build: Path, kit: Path) -> None:
    """One compiled module serves Python 3.12 and later, and one the Python that built it."""
    unwanted = shutil.ignore_patterns("__pycache__", "pack.py", "run")
    shutil.copytree(ROOT / "host/python/bogeo", kit / "python/bogeo", ignore=unwanted)
    shutil.copytree(HERE, kit / "python/gpu_kit", ignore=unwanted)
    for module in (*build.glob("python/bogeo/_core.*.so"), build / "lib/_core.abi3.so"):
        copy_binary(module, kit / "python/bogeo", "../../lib", "../../lib/bogeo")
    shutil.copy(HERE / "run", kit)


def describe(module_tree: Path) -> dict[str, str]:
    cache = dict(re.findall(r"^(\w+):\w+=(.*)", (module_tree / "CMakeCache.txt").read_text(), re.M))
    compiler = output_of(cache["CMAKE_CUDA_COMPILER"], "--version")
    git = ["git", "-C", str(ROOT), "describe", "--always", "--dirty"]
    return {
        "version": cache["CMAKE_PROJECT_VERSION"],
        "commit": output_of(*git) if (ROOT / ".git").exists() else "unknown",
        "cuda": re.findall(r", V([\d.]+)", compiler)[0],
        "architectures": cache["CMAKE_CUDA_ARCHITECTURES"].replace(";", ", "),
    }


def assemble(build: Path, module_tree: Path, kit: Path) -> None:
    programs = [build / "bin" / name for name in PROGRAMS]
    for program in programs:
        copy_binary(program, kit / "bin", "../lib", "../lib/bogeo", "../lib/runtime")
    for name in ("libbogeo_core.so.1", "libbogeo.so.1"):
        copy_binary(build / "lib" / name, kit / "lib", ".", "bogeo")
    module = shutil.copy(module_tree / "lib/libbogeo_cuda.so", kit / "lib")
    output_of("patchelf", "--set-rpath", "/usr/local/cuda/lib64", module)  # if pip has no CUDA
    copy_needed_libraries(programs + copy_emulator(build, kit), build, kit)
    copy_python(build, kit)
    shutil.copy(ROOT / "docs/notices.md", kit)
    (kit / "built.json").write_text(json.dumps(describe(module_tree)))


def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a tree in which the target gpu_kit is built")
    parser.add_argument("module_tree", type=Path, help="one in which nvcc has built the module")
    parser.add_argument("archive", type=Path)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        kit = Path(folder, "gpu-kit")
        assemble(asked.build.resolve(), asked.module_tree, kit)
        with tarfile.open(asked.archive, "w:gz", compresslevel=6) as archive:
            archive.add(kit, kit.name, filter=without_owner)
    size = asked.archive.stat().st_size
    print(f"Wrote {asked.archive}, of {size / (1 << 20):.1f} MiB.")
    if size > MAX_BYTES:
        sys.exit(f"That is over {MAX_BYTES >> 20} MiB. Name fewer architectures in CUDAARCHS.")


if __name__ == "__main__":
    main()
