"""What a stranger does with an installed bogeo."""

import os
import re
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
SYSTEM_LIBRARIES = re.compile(r"lib(c|m|mvec|dl|rt|pthread|gcc_s|stdc\+\+)\.so")


def run(*command, cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=environment | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_project(source, build, *definitions):
    run("cmake", "-G", "Ninja", "-S", source, "-B", build, *definitions)
    run("cmake", "--build", build)


def libraries_from_outside(binary, folder):
    found = re.findall(r"(\S+) => (.*?)(?: \(0x.*)?$", run("ldd", binary), re.M)
    assert {"libbogeo.so.1", "libbogeo_core.so.1"} & set(dict(found))
    return [
        name
        for name, path in found
        if not Path(path).resolve().is_relative_to(folder) and not SYSTEM_LIBRARIES.match(name)
    ]


def check_main_job(program, folder):
    """GP-DC on a table of 400 designs, of which it has to find the best in 40 trials."""
    rows = [f"{a},{b},{-((a - 13) ** 2) - (b - 4) ** 2}" for a in range(20) for b in range(20)]
    (folder / "designs.csv").write_text("\n".join(["a,b,toughness", *rows]))
    flags = "--table designs.csv --objective toughness --maximize --strategy gp-dcor --budget 40"
    assert "a = 13, b = 4" in run(program, "run", *flags.split(), cwd=folder)


def check_high_dimensions(program):
    regrets = {line.split()[0]: float(line.split()[1]) for line in run(program).splitlines()[1:]}
    assert regrets["auto"] < regrets["random"] / 2


def check_pkg_config(search_path, folder):
    flags = run("pkg-config", "--cflags", "--libs", "bogeo", PKG_CONFIG_PATH=str(search_path))
    source = ROOT / "tests/package/boundary.cpp"
    run("g++", "-std=c++20", source, *shlex.split(flags), "-o", folder / "boundary")
    assert run(folder / "boundary", cwd=folder) == "all crossed\n"
