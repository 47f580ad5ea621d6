import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from studies import contents, run_study, study_command, study_file, table

import bogeo

ROOT = Path(__file__).parents[2]

SMALL = """
seeds = 5
budget = 12
initial_size = 4
sum_from = 6
problems = ["branin", { function = "hartmann3", baseline = 4 }]
strategies = ["random", { strategy = "cb", options.lambda = [1, 3] }]
"""


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    run_study(study_file(folder, SMALL), folder / "out")
    return folder / "out"


def rows_of(frame, **values):
    return frame[(frame[list(values)] == list(values.values())).all(axis=1)]


def test_a_run_is_the_optimizers_own_with_its_metrics(small):
    f = bogeo.benchmark("branin")
    options = {"strategy": "cb", "strategy_options": {"lambda": 3}, "initial_size": 4}
    run = bogeo.minimize(f, f.bounds, budget=12, seed=2, threads=1, **options)
    which = {"problem": "branin", "strategy": "cb lambda=3", "seed": 2}
    steps = rows_of(table(small, "steps"), **which)
    assert steps["step"].tolist() == list(range(1, 13))
    np.testing.assert_allclose(steps["value"], run.values, rtol=1e-9)
    metrics = bogeo.geometric_metrics(
        run.points, run.values, optima=f.optima, minimum=f.minimum, bounds=f.bounds
    )
    for name, curve in metrics.items():
        np.testing.assert_allclose(steps[name], curve, rtol=1e-8, err_msg=name)

    (figures,) = rows_of(table(small, "runs"), **which).itertuples()
    assert figures.summed_regret == pytest.approx(metrics["simple_regret"][5:].sum())
    assert figures.previous == pytest.approx(
        np.linalg.norm(np.diff(run.points, axis=0) / 15, axis=1)[3:].mean()
    )
    np.testing.assert_allclose(json.loads((small / figures.file).read_text())["points"], run.points)


def test_the_statistics_match_numpy_and_scipy(small):
    runs = table(small, "runs")
    assert len(runs) == 2 * 3 * 5

    def figures(row, strategy, metric):
        return rows_of(runs, problem=row.problem, strategy=strategy)[metric].to_numpy()

    for row in table(small, "summary").itertuples():
        own = figures(row, row.strategy, row.metric)
        expected = [5, own.mean(), own.std(ddof=1) / 5**0.5, *np.quantile(own, [0.25, 0.5, 0.75])]
        np.testing.assert_allclose(row[4:], expected, rtol=1e-12, atol=1e-15)
    tests = table(small, "tests")
    assert len(rows_of(tests, metric="simple_regret")) == 2 * 3
    for row in rows_of(tests, problem="branin").itertuples():
        a, b = figures(row, row.strategy, row.metric), figures(row, row.other, row.metric)
        if np.ptp([a, b]) > 0:
            assert (row.u, row.p) == pytest.approx(tuple(scipy.stats.mannwhitneyu(a, b)))
    normalized = table(small, "normalized")
    assert len(normalized) == 2 * 3
    for row in normalized.itertuples():
        unit = np.median(figures(row, "random", "summed_regret")) if row.problem == "branin" else 4
        assert row.median == pytest.approx(
            np.median(figures(row, row.strategy, "summed_regret")) / unit
        )


def test_the_correlations_match_pandas(small):
    which = {"problem": "hartmann3", "strategy": "cb lambda=1"}
    pair = ["average_distance", "ser"]
    steps = rows_of(table(small, "steps"), **which)
    (row,) = rows_of(
        table(small, "correlations"), **which, metric=pair[0], other=pair[1]
    ).itertuples()
    assert row.of_means == pytest.approx(
        steps.groupby("step")[pair].mean().corr("spearman").iloc[0, 1]
    )
    within = [run[pair].corr("spearman").iloc[0, 1] for _, run in steps.groupby("seed")]
    assert row.within_runs == pytest.approx(np.mean(within))


def test_any_number_of_threads_gives_the_same_files(small, tmp_path):
    run_study(study_file(tmp_path, SMALL), tmp_path / "out", "--threads", 5)
    assert contents(tmp_path / "out") == contents(small)


def test_a_changed_study_keeps_what_it_can_and_mixes_nothing(small, tmp_path):
    out = shutil.copytree(small, tmp_path / "out")
    before = {path: path.stat().st_ino for path in (out / "runs").iterdir()}
    changed = SMALL.replace("[1, 3]", "[1, 2]").replace("sum_from = 6", "sum_from = 7")
    run_study(study_file(tmp_path, changed), out, "--seeds", 6)
    assert {path: path.stat().st_ino for path in before} == before
    assert len(list((out / "runs").iterdir())) == 30 + 2 * (1 + 1 + 6)
    run_study(tmp_path / "study.toml", tmp_path / "fresh", "--seeds", 6)
    assert contents(tmp_path / "fresh").items() <= contents(out).items()


def test_a_failed_run_does_not_stop_the_rest(tmp_path):
    text = 'seeds = 2\nbudget = 8\nproblems = ["branin", "levy:1"]\nstrategies = ["brent", "ei"]'
    message = run_study(study_file(tmp_path, text), tmp_path / "out", status=1)
    assert "brent on branin failed" in message
    assert "2 runs failed" in message
    runs = table(tmp_path / "out", "runs")
    assert runs["status"].tolist() == ["failed"] * 2 + ["complete"] * 6
    assert "single real parameter" in runs["error"][0]
    assert "2 runs failed" in (tmp_path / "out" / "report.html").read_text()


def test_an_estimation_run_is_that_of_its_own_curve(tmp_path):
    text = """
        task = "estimate"
        seeds = 2
        budget = 6
        mesh = 20
        problems = ["random-curve:SEED"]
        strategies = [{ strategy = "gp-dc", widths = [0, 0.3], draws = 40 }, "narrowest"]
    """
    run_study(study_file(tmp_path, text), tmp_path / "out")
    steps = rows_of(
        table(tmp_path / "out", "steps"), strategy="gp-dc widths=[0, 0.3] draws=40", seed=1
    )
    f = bogeo.benchmark("random-curve:1")
    estimator = bogeo.Estimator(f.bounds, mesh=20, widths=[0, 0.3], draws=40, seed=1, threads=1)
    for step in steps.itertuples():
        probe = estimator.ask()
        points, weights = estimator.quadrature(probe, 1e-4)
        assert (step.width, step.value) == pytest.approx(
            (probe.width, weights @ f(points)), abs=1e-5
        )
        estimator.tell(probe, step.value)
    assert len(steps) == 6


@pytest.fixture
def grid(tmp_path):
    rows = [f"{x},{y},{x * y % 5},{x - y}" for x in range(4) for y in range(3)]
    (tmp_path / "grid.csv").write_text("\n".join(["x,y,other,yield", *rows]))
    return 'name = "grid", table = "grid.csv", objective = "yield", parameters = ["x", "y"]'


def test_a_list_of_parameters_is_one_problem(tmp_path, grid):
    text = f'seeds = 1\nstrategies = ["random"]\nproblems = [{{ {grid}, minimize = true }}]'
    run_study(study_file(tmp_path, text), tmp_path / "out")
    (file,) = table(tmp_path / "out", "runs")["file"]
    points = json.loads((tmp_path / "out" / file).read_text())["points"]
    assert sorted(points) == [[x, y] for x in range(4) for y in range(3)]
    late = study_file(tmp_path, "sum_from = 13\n" + text)
    assert "beyond the table's 12 designs" in run_study(late, tmp_path / "late", status=2)


def test_the_scores_say_what_they_are_and_a_mean_rank_needs_every_problem(tmp_path, grid):
    text = f"""
        seeds = 1
        budget = 6
        strategies = ["random", {{ name = "picky", strategy = "ei", search = "lbfgs" }}]
        problems = [{{ {grid}, maximize = true, emulate = [false, true] }}]
    """
    command = study_command(study_file(tmp_path, text), tmp_path / "out")
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    assert "median simple regret at the last step" in printed
    assert re.search(r"emulate=false +grid emulate=true \(highest value\) +Mean rank", printed)
    assert re.search(r"picky +n/a +\d\S* +n/a\n", printed)


def test_tables_are_replayed_or_emulated_and_new_data_is_a_new_problem(tmp_path):
    def write_data(top):
        rows = [
            f"{x},{gas},{top - (x - 3) ** 2 - (gas == 'Air')}"
            for x in range(8)
            for gas in ("Air", "Argon")
        ]
        (tmp_path / "data.csv").write_text("\n".join(["x,gas,yield", *rows]))

    text = """
        seeds = 2
        budget = 20
        strategies = ["random"]
        [[problems]]
        table = "data.csv"
        objective = "yield"
        maximize = true
        emulate = [false, true]
    """
    for top in (50, 60):
        write_data(top)
        run_study(study_file(tmp_path, text), tmp_path / "out")
        runs = table(tmp_path / "out", "runs")
        replayed = rows_of(runs, problem="data.csv emulate=false")
        assert (
            replayed[["best_value", "simple_regret", "recall"]].values.tolist() == [[top, 0, 1]] * 2
        )
        assert (
            rows_of(runs, problem="data.csv emulate=true")["best_value"].between(top - 4, top).all()
        )


def test_noise_reaches_the_optimizer_but_not_the_regret(tmp_path):
    text = """
        seeds = 1
        budget = 400
        problems = [{ function = "branin", noise = 2 }]
        strategies = ["random"]
    """
    run_study(study_file(tmp_path, text), tmp_path / "out")
    (run,) = (json.loads(path.read_text()) for path in (tmp_path / "out" / "runs").iterdir())
    truth = bogeo.benchmark("branin")(np.array(run["points"]))
    np.testing.assert_allclose(table(tmp_path / "out", "steps")["value"], truth)
    assert np.std(run["columns"]["observed"] - truth) == pytest.approx(2, rel=0.15)


def test_the_utility_gap_counts_only_feasible_points(tmp_path):
    text = """
        budget = 9
        problems = [{ function = "gardner-constrained", penalty = 3 }]
        strategies = ["random"]
    """
    run_study(study_file(tmp_path, text), tmp_path / "out")
    steps = table(tmp_path / "out", "steps")
    assert (steps["utility_gap"] == 5).any()
    for run in table(tmp_path / "out", "runs").itertuples():
        x, y = np.transpose(json.loads((tmp_path / "out" / run.file).read_text())["points"])
        values = np.where(np.cos(x + y) <= 0.5, np.cos(2 * x) * np.cos(y) + np.sin(x), 3)
        np.testing.assert_allclose(
            rows_of(steps, seed=run.seed)["utility_gap"], np.minimum.accumulate(values) + 2
        )


def test_names_stay_text(tmp_path):
    text = """
        title = "<script>alert(1)</script>"
        seeds = 2
        budget = 3
        problems = [{ name = "=1+1", function = "branin" }]
        strategies = [{ name = "</script><b>../x", strategy = "random" }]
    """
    run_study(study_file(tmp_path, text), tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "<script>alert" not in page
    assert "<b>" not in page
    for path in (tmp_path / "out").glob("*.csv"):
        assert "\n=" not in path.read_text()
    assert table(tmp_path / "out", "runs")["problem"][0] == "'=1+1"


def test_standard_output_has_the_summary(small, tmp_path):
    out = shutil.copytree(small, tmp_path / "out")
    file = study_file(tmp_path, SMALL)
    assert run_study(file, out, "--format", "csv") == (out / "summary.csv").read_text()
    assert len(json.loads(run_study(file, out, "--format", "json"))) == len(table(out, "summary"))
    assert "30 complete, 0 failed" in run_study(file, out)


LISTS = '\nproblems = ["branin"]\nstrategies = ["ei"]'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no problems"),
        ("seed = 3" + LISTS, "line 1: the key 'seed' does not belong here"),
        ("seeds = 0" + LISTS, "seeds = 0, but it must be at least 1"),
        ("budget = 2.5" + LISTS, "'budget' must be a whole number"),
        ("budget = [5, 6]" + LISTS, "'budget' must be a whole number"),
        ("radius = nan" + LISTS, "must be finite"),
        ("sum_from = 60" + LISTS, "beyond the budget"),
        ('task = "guess"' + LISTS, "optimize, estimate"),
        ('task = "estimate"' + LISTS, "policy"),
        ("quick = 1" + LISTS, "must be a table"),
        (LISTS + "\n[quick]\nbudgets = 3", "line 5: the key 'budgets'"),
        (LISTS.replace("branin", "brain"), "there is no function 'brain'"),
        (LISTS.replace('"ei"', '"ie"'), "ie on branin: strategy = 'ie' is not one of"),
        (LISTS.replace('"ei"', '"ei", "ei"'), "stands twice"),
        (LISTS.replace('"ei"', ""), "at least one"),
        (LISTS.replace('"ei"', "3"), "line 3: 'strategy' must be text"),
        (LISTS.replace('"ei"', "{ budget = 3 }"), "exactly one of the keys: strategy"),
        (LISTS.replace('"ei"', '{ strategy = "ei", options.lambda = 3 }'), "no option 'lambda'"),
        (LISTS.replace('"branin"', '{ table = "none.csv", objective = "y" }'), "cannot read"),
        (LISTS.replace("branin", "gardner-constrained"), "penalty"),
        ("penalty = -5" + LISTS.replace("branin", "gardner-constrained"), "above its minimum"),
        ("seeds = 1000000" + LISTS.replace('"ei"', '"ei", "pi"'), "more than 1000000 runs"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(tmp_path, text, cause):
    assert cause in run_study(study_file(tmp_path, text), tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["report.html", "study.json"])
def test_files_of_the_users_own_are_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert "choose another folder" in run_study(study_file(tmp_path, SMALL), tmp_path, status=2)
    assert set(contents(tmp_path)) == {name, "study.toml"}
    assert (tmp_path / name).read_text() == "mine"


def test_a_damaged_run_is_named_and_left_alone(small, tmp_path):
    out = shutil.copytree(small, tmp_path / "out")
    path = out / table(out, "runs")["file"][7]
    path.write_text(path.read_text().replace("3", "4", 5))
    before = contents(out)
    assert f"{path.name}: it is damaged" in run_study(study_file(tmp_path, SMALL), out, status=2)
    assert contents(out) == before
    path.unlink()
    run_study(tmp_path / "study.toml", out)
    assert contents(out) == contents(small)


def test_a_folder_of_format_version_1_opens_whole(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "study-version-1", tmp_path / "folder")
    for name, runs in (("optimize", 8), ("estimate", 2)):
        stored = contents(folder / "runs")
        run_study(folder / f"{name}.toml", folder)
        assert contents(folder / "runs") == stored
        assert table(folder, "runs")["status"].tolist() == ["complete"] * runs
        values = [
            json.loads(stored[Path(file).name])["columns"]["value"]
            for file in table(folder, "runs")["file"]
        ]
        np.testing.assert_allclose(table(folder, "steps")["value"], np.concatenate(values), 1e-14)


def test_a_folder_of_a_later_version_is_refused(tmp_path):
    (tmp_path / "study.json").write_text('{"format":"bogeo-study","version":3}')
    assert "version 3" in run_study(study_file(tmp_path, SMALL), tmp_path, status=2)


@pytest.mark.skipif("BOGEO_TEST_SMALL" in os.environ, reason="too slow under a sanitizer")
@pytest.mark.parametrize(
    "file", sorted((ROOT / "bench" / "studies").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_quick_variant_of_each_papers_study_runs(file, tmp_path):
    text = re.sub(r"(\[quick\]\n(?:.*\n)*?)budget = .*\n", r"\1", file.read_text())
    budget = 22 if "explore" in file.stem else 4 if "discs" in file.stem else 9
    text = re.sub(r"sum_from = .*", "", text) + f"budget = {budget}\n"
    assert " 0 failed" in run_study(
        study_file(tmp_path, text), tmp_path / "out", "--quick", "--seeds", 1
    )


def test_a_study_that_mixes_releases_says_so(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "study-version-2", tmp_path / "folder")

    def warnings(*flags):
        command = study_command(folder / "study.toml", folder, *flags)
        return subprocess.run(command, capture_output=True, text=True, check=True).stderr

    assert "mix the releases" not in warnings()
    more = warnings("--seeds", 5)
    assert f"mix the releases 0.1.0 and {bogeo.__version__}" in more
