"""Reads the manual's blocks of code, and follows its tutorials.

With BOGEO_REDRAW=1, following a tutorial replaces its pictures and the output that it shows.
"""

import os
import re
import shutil
import subprocess
import sys
from itertools import zip_longest
from pathlib import Path

import bogeo

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIALS = sorted(ROOT.glob("docs/tutorials/*.md"))

# The result of a search with a model. Each proposal depends on all earlier ones, so a difference in
# rounding grows. Between vector targets and BLAS kernels, the best value moved by a factor of 5.
SEARCH = re.compile(r"(?P<name>ei|auto) +best (?P<best>\S+), most important: (?P<ranking>.*)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def agrees(shown, printed):
    """Lines must be equal, unless they are the results of a `SEARCH`."""
    old, new = SEARCH.fullmatch(shown), SEARCH.fullmatch(printed)
    if not (old and new):
        return shown == printed
    return (
        old["name"] == new["name"]
        and 1 / 100 <= float(new["best"]) / float(old["best"]) <= 100
        and len(set(old["ranking"].split()) & set(new["ranking"].split())) >= 3
    )


def as_shown(printed, shown):
    """The printed lines, each replaced by the one that is shown if the two agree."""
    pairs = zip_longest(shown.splitlines(), printed.splitlines(), fillvalue="")
    return "".join(f"{old if agrees(old, new) else new}\n" for old, new in pairs)


def installed_cmake_folder(prefix):
    """What `python -m bogeo --cmake-dir` prints. A build tree has to be installed for it."""
    build = Path(bogeo.__file__).parents[2]
    if not (build / "cmake_install.cmake").exists():
        return subprocess.check_output([sys.executable, "-m", "bogeo", "--cmake-dir"], text=True)
    for component in ("runtime", "development"):
        command = ["cmake", "--install", build, "--prefix", prefix, "--component", component]
        subprocess.run(command, check=True)
    return str(next(prefix.glob("**/cmake/bogeo")))


def shell(script):
    """What a script prints, with this test's `python` and `bogeo`."""
    folders = [Path(os.environ["BOGEO_PROGRAM"]).parent, Path(sys.executable).parent]
    environment = os.environ | {
        "PATH": os.pathsep.join([*map(str, folders), os.environ["PATH"]]),
        "PYTHONPATH": str(Path(bogeo.__file__).parents[1]),
    }
    done = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True)
    # A worker in the background cannot fail the script, but it does complain.
    assert (done.returncode, done.stderr) == (0, ""), (script, done.stdout)
    return done.stdout


def follow(page, tmp_path_factory, *, with_torch):
    """In the working directory. Without PyTorch it ends at the first block that imports it."""
    text = page.read_text()
    redraw = os.environ.get("BOGEO_REDRAW")
    steps = re.findall(r"(?:as\s`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", text, re.S | re.M)
    names, printed = {}, None
    for file, language, code in steps:
        if file:
            Path(file).write_text(code)
        elif language == "sh":
            if (query := "$(python -m bogeo --cmake-dir)") in code:
                folder = installed_cmake_folder(tmp_path_factory.mktemp("prefix")).strip()
                code = code.replace(query, folder)
            printed = shell(code)
        elif language == "python":
            if "import torch" in code and not with_torch:
                break
            exec(compile(code, page.name, "exec"), names)
        else:
            assert language == "text", "a block is a file, a step or the last command's output"
            if redraw:
                page.write_text(page.read_text().replace(code, printed))
            else:
                assert as_shown(printed, code) == code, "BOGEO_REDRAW=1 rewrites the page"

    pictures = re.findall(r"\]\(images/(.*?)\)", text)
    assert pictures
    for name in pictures:
        (made,) = Path().rglob(name)
        if redraw:
            shutil.copy(made, page.parent / "images")
