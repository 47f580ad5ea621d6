"""The manual's Python and commands, its tutorials, and the Python examples.

tests/package has the C++ of the other pages, and test_torch.py the blocks that need PyTorch.
"""

import inspect
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from manual import PAGES, ROOT, TUTORIALS, as_shown, blocks, follow

import bogeo

# These build, install, or need a GPU or a cluster.
NOT_RUN = re.compile(r"^(make|cmake|cpack|pip|mpirun|srun|build/|#)|--device cuda|bench")


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [line for line in lines if line and not NOT_RUN.search(line)]


def pages_with(content):
    pages = [page for page in PAGES if content(page)]
    assert pages
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


@pages_with(lambda page: blocks(page, "python"))
def test_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), {})


@pages_with(commands)
def test_commands_run(page, tmp_path):
    for block in (block for other in PAGES for block in blocks(other, "toml")):
        if name := re.match(r"# (\S+\.toml)\n", block):
            (tmp_path / name[1]).write_text(block)
    rows = [
        f"{10 + 37 * i},{10.0 ** (-1 - i % 4)},{('Air', 'Argon')[i % 2]},{i % 7}" for i in range(12)
    ]
    (tmp_path / "results.csv").write_text("\n".join(["power,rate,gas,yield", *rows]))
    (tmp_path / "optuna_trials.csv").symlink_to(ROOT / "tests/data/traces/optuna.csv")
    (tmp_path / "simulate").write_text("#!/bin/sh\necho 1\n")
    (tmp_path / "simulate").chmod(0o755)
    path = f"{Path(os.environ['BOGEO_PROGRAM']).parent}:{os.environ['PATH']}"
    for command in commands(page):
        done = subprocess.run(
            command, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
        )
        assert done.returncode == 0, (command, done.stderr)
        for name in re.findall(r"(?:--report|--output|--journal|>) ([\w.]+)", command):
            assert (tmp_path / name).stat().st_size > 0, command


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_can_be_followed(page, tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, tmp_path_factory, with_torch=False)


@pytest.mark.parametrize(
    ("printed", "accepted"),
    [
        ("auto   best 3.0e-05, most important: x2 x1 x3 x9\nDone\n", True),
        ("auto   best 3.0e-03, most important: x1 x2 x3 x4\nDone\n", False),
        ("auto   best 1.0e-06, most important: x1 x2 x8 x9\nDone\n", False),
        ("ei     best 1.0e-06, most important: x1 x2 x3 x4\nDone\n", False),
        ("auto   best 1.0e-06, most important: x1 x2 x3 x4\nDone.\n", False),
        ("auto   best 1.0e-06, most important: x1 x2 x3 x4\n", False),
        ("auto   best 1.0e-06, most important: x1 x2 x3 x4\nDone\nMore\n", False),
    ],
)
def test_only_the_results_of_a_search_may_differ_from_those_shown(printed, accepted):
    shown = "auto   best 1.0e-06, most important: x1 x2 x3 x4\nDone\n"
    assert (as_shown(printed, shown) == shown) == accepted


@pytest.mark.parametrize(
    "page", [PAGES[0], *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.stem
)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)  # a lambda looks like a link
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_reference_has_every_name_and_header():
    listed = re.findall(r":: bogeo\.(\w+)", (ROOT / "docs/reference/python.md").read_text())
    assert set(listed) == {*bogeo.__all__, "optuna"}
    listed = re.findall(r"{doxygenfile} (.*)", (ROOT / "docs/reference/cpp.md").read_text())
    assert {*listed, "bogeo.hpp", "export.hpp"} == {
        path.name for path in ROOT.glob("include/bogeo/*")
    }


def code_words(*pages):
    """The names that stand in code, as against words of the prose that happen to be the same."""
    code = re.findall(r"```.*?```|`[^`]*`", "".join(page.read_text() for page in pages), re.S)
    return set(re.findall(r"\w+", " ".join(code)))


def test_every_public_name_and_option_is_in_the_manual():
    assert set(bogeo.__all__) - code_words(*PAGES) == set()
    keywords = set(inspect.signature(bogeo.Optimizer).parameters) - {"space"}
    assert {"strategy", "warp", "journal"} < keywords
    assert keywords - code_words(ROOT / "docs/optimizer.md") == set()


@pytest.mark.parametrize("strategy", bogeo.strategies(), ids=lambda strategy: strategy.name)
def test_the_table_of_strategies_has_each_with_its_constants(strategy):
    table = (ROOT / "docs/strategies.md").read_text().split("## All strategies")[1].split("\n#")[0]
    rows = [line.split("|") for line in table.splitlines() if line.startswith("| `")]
    (constants,) = [row[-2] for row in rows if f"`{strategy.name}`" in row[1]]
    for option in strategy.options:
        assert f"`{option.name}`" in constants
        stated = re.search(rf"`{option.name}` \(([\d.e-]+)\)", constants)
        assert stated is None or float(stated[1]) == option.default_value


@pytest.mark.parametrize(
    ("example", "words"),
    [("ask_tell", "ethanol"), ("analyze_optuna", "TPE"), ("gp_dc", "mine")],
)
def test_the_examples_run(example, words, tmp_path):
    package = str(Path(bogeo.__file__).parents[1])
    command = [sys.executable, ROOT / "examples" / f"{example}.py"]
    environment = os.environ | {"PYTHONPATH": package}
    assert words in subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)


def test_the_concepts_picture_is_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(ROOT / "examples/surrogate.py")
    assert 0.4 < names["proposal"] < 0.65  # between the two lowest trials
    assert (tmp_path / "surrogate.png").exists()
