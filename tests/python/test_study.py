"""`bogeo.study`, and studies with several objectives."""

import json
import math
import multiprocessing
import shutil
from concurrent import futures
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from studies import contents, run_study, study_file

import bogeo

BOX = [(0, 1), (0, 1)]
SMALL = {"seeds": 2, "budget": 7}
DATA = Path(__file__).parents[1] / "data"


def bowl(x):
    return float(((x - 0.3) ** 2).sum())


def bold(candidates):
    return 3 * candidates.standard_error - candidates.mean


def version_of(folder):
    return json.loads((folder / "study.json").read_text())["version"]


def test_it_writes_the_files_of_the_command_and_has_their_rows(tmp_path):
    text = """
        title = "Study"
        seeds = 2
        budget = 7
        initial_size = 3
        problems = ["branin"]
        strategies = ["random", { name = "bound", strategy = "cb", options.lambda = 3 }]"""
    run_study(study_file(tmp_path, text), tmp_path / "command")
    strategies = {
        "random": "random",
        "bound": {"strategy": "cb", "strategy_options": {"lambda": 3}},
    }
    output = tmp_path / "python"
    result = bogeo.study(["branin"], strategies, **SMALL, initial_size=3, output=output)
    assert contents(output) == contents(tmp_path / "command")
    for name in ("summary", "runs", "steps"):
        stored = pd.read_csv(output / f"{name}.csv").drop(columns="error", errors="ignore")
        own = pd.DataFrame(getattr(result, name)).drop(columns="error", errors="ignore")
        pd.testing.assert_frame_equal(own, stored, check_dtype=False)
    result.write_report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes() == (output / "report.html").read_bytes()
    assert str(tmp_path / "branin-recall.svg") in result.write_figures(tmp_path)


def test_a_run_is_what_minimize_does_with_that_seed():
    problem = (bowl, BOX, {"optimal_value": -1, "optima": [(0.3, 0.3)]})
    result = bogeo.study({"bowl": problem}, {"mine": {"acquisition": bold}}, **SMALL)
    alone = bogeo.minimize(bowl, BOX, budget=7, seed=1, acquisition=bold, threads=1)
    assert [row["value"] for row in result.steps if row["seed"] == 1] == alone.values.tolist()
    assert result.runs[1]["simple_regret"] == alone.fun + 1
    assert result.runs[1]["recall"] == (np.linalg.norm(alone.points - 0.3, axis=1).min() < 0.1414)


def test_it_resumes_and_repeats_only_what_has_changed(tmp_path):
    calls = []

    def counted(x):
        calls.append(x)
        if len(calls) == 10:
            raise KeyboardInterrupt
        return bowl(x)

    def run(box, output=tmp_path / "resumed"):
        return bogeo.study({"bowl": (counted, box)}, ["ei"], **SMALL, output=output)

    with pytest.raises(KeyboardInterrupt):
        run(BOX)
    run(BOX)
    assert len(calls) == 10 + 7
    run(BOX, tmp_path / "unbroken")
    assert contents(tmp_path / "resumed") == contents(tmp_path / "unbroken")
    assert version_of(tmp_path / "resumed") == 2
    run([(0, 1), (0, 2)])
    assert len(calls) == 10 + 7 + 14 + 14


@pytest.mark.parametrize("processes", [False, True])
def test_an_executor_gives_the_same_results(processes):
    arguments = {"bowl": (bowl, BOX), "other": "branin"}, {"mine": bold, "ei": "ei"}
    spawning = multiprocessing.get_context("spawn")
    pool = futures.ProcessPoolExecutor(1, spawning) if processes else futures.ThreadPoolExecutor(2)
    with pool:
        result = bogeo.study(*arguments, **SMALL, executor=pool)
    assert result.steps == bogeo.study(*arguments, **SMALL).steps


def test_failed_trials_and_inactive_parameters_are_kept():
    space = {"on": bogeo.Categorical([True, False]), "x": bogeo.Real(0, 1, when={"on": [True]})}

    def function(params):
        return None if params.get("x", 0) > 0.6 else params.get("x", 2)

    problems = {"branch": (function, space, {"maximize": True})}
    steps = pd.DataFrame(bogeo.study(problems, ["random"], seeds=1, budget=12).steps)
    assert steps["step"].tolist() == list(range(1, 13))
    assert steps["value"].isna().any()
    np.testing.assert_array_equal(steps["best_value"], steps["value"].cummax().ffill())


def test_an_exception_fails_only_its_run():
    def broken(x):
        raise ZeroDivisionError("by design")

    with pytest.warns(RuntimeWarning, match="2 of the study's runs failed"):
        result = bogeo.study({"broken": (broken, BOX), "bowl": (bowl, BOX)}, ["random"], **SMALL)
    assert [run["error"] for run in result.runs] == ["ZeroDivisionError: by design"] * 2 + [""] * 2
    with pytest.raises(ZeroDivisionError):
        bogeo.study({"broken": (broken, BOX)}, ["random"], **SMALL)


@pytest.mark.parametrize("levels", [2, 10**9])
def test_the_rank_tests_find_a_difference_in_noise_at_most_at_their_stated_rate(levels, tmp_path):
    noise = np.random.default_rng(0)
    problems = {str(k): (lambda x: noise.integers(levels), [(0, 1)]) for k in range(3)}
    strategies = {str(k): {"strategy": "random", "initial_size": k + 1} for k in range(20)}
    bogeo.study(problems, strategies, seeds=6, budget=2, output=tmp_path)
    p = pd.read_csv(tmp_path / "tests.csv").query("metric == 'best_value'")["p"]
    assert len(p) == 3 * 190
    # Pairs share their runs, so the share has a standard deviation of about 0.016.
    assert 0 < (p <= 0.05).mean() <= 0.05 + 2 * 0.016


def test_huge_values_leave_no_statistic_unknown():
    values = iter([1.7e308, 1.7e308, -1.7e308, -1.7e308, 1.7e308, 1.7e308])
    problems = {"huge": (lambda x: next(values), [(0, 1)], {"optimal_value": -1.7e308})}
    result = bogeo.study(problems, ["random"], seeds=3, budget=2)
    rows = {row["metric"]: row for row in result.summary}
    found = rows["best_value"]["mean"], rows["best_value"]["standard_error"]
    assert found == pytest.approx((1.7e308 / 3, 1.7e308 / 3 * 2))
    assert rows["simple_regret"]["mean"] == rows["simple_regret"]["median"] == math.inf


def test_several_objectives_are_compared_by_hypervolume(tmp_path):
    keys = {"maximize": [False, True], "reference": [2, -1]}
    problems = {"two": (lambda x: [x.sum(), math.sqrt(x[0])], BOX, keys), "one": (bowl, BOX)}
    result = bogeo.study(problems, ["random", "auto"], **SMALL, output=tmp_path)
    assert version_of(tmp_path) == 2
    steps = pd.DataFrame(result.steps).groupby(["problem", "strategy", "seed"])
    for (problem, *_), run in steps:
        losses = run[["value", "value_1"]].to_numpy() * [1, -1]
        expected = bogeo.hypervolume(losses, [2, 1]) if problem == "two" else math.nan
        assert run["hypervolume"].iloc[-1] == pytest.approx(expected, nan_ok=True)
    assert "two (hypervolume)" in result.html()


def test_all_runs_of_a_problem_share_the_default_reference():
    result = bogeo.study({"line": (lambda x: [x[0], 1 - x[0]], [(0, 1)])}, ["random"], **SMALL)
    values = pd.DataFrame(result.steps)[["value", "value_1"]].to_numpy()
    reference = values.max(axis=0) + np.ptp(values, axis=0) / 10
    expected = [bogeo.hypervolume(own, reference) for own in (values[:7], values[7:])]
    assert [run["hypervolume"] for run in result.runs] == pytest.approx(expected)


def test_a_folder_of_format_version_2_opens_whole(tmp_path):
    folder = shutil.copytree(DATA / "study-version-2", tmp_path / "folder")
    stored = contents(folder / "runs")
    run_study(folder / "study.toml", folder)
    assert contents(folder / "runs") == stored
    # Each run tries all four designs, of which (1, 2), (2, 4) and (4, 5) are the front.
    assert pd.read_csv(folder / "runs.csv")["hypervolume"].tolist() == [2 + 2 * 4 + 5] * 2


@pytest.mark.parametrize(
    ("problems", "strategies", "keys", "words"),
    [
        ({"f": bowl}, ["ei"], {}, r"\(f, bounds\)"),
        ({"f": (bowl, [(1, 0)])}, ["ei"], {}, "no range"),
        (["nothing"], ["ei"], {}, "problem 'nothing'"),
        (["branin"], {"s": {"strategy": "none"}}, {}, "is not one of"),
        (["branin"], {"s": {"colour": 1}}, {}, "the strategy 's' has no key 'colour'"),
        (["branin"], {"s": {"acquisition": 3}}, {}, "must be a function"),
        (["branin"], [], {}, "0 strategies"),
        (["branin"], ["ei"], {"seeds": 0}, "seeds = 0"),
        (["branin"], ["ei"], {"budget": 2.5}, "budget must be a whole number"),
        (["branin"], ["ei"], {"executor": 4}, "must be an Executor"),
        ({"f": (bowl, BOX, {"directions": "up"})}, ["ei"], {}, "directions must be like"),
    ],
)
def test_mistakes_are_named_before_anything_is_written(problems, strategies, keys, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        bogeo.study(problems, strategies, output=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()
