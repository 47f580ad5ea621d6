import csv
import html
import io
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bogeo

TRACES = Path(__file__).parents[1] / "data" / "traces"


def program(*arguments, status=0):
    command = [os.environ["BOGEO_PROGRAM"], *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == status, done.stderr
    return done.stdout if status == 0 else done.stderr


@pytest.mark.parametrize(
    ("name", "flags", "layout", "left_out", "best"),
    [
        ("optuna.csv", ["--minimize"], "Optuna", {"failed": 1, "pruned": 1, "running": 1}, 0.25),
        (
            "ax.csv",
            ["--objective", "loss", "--minimize"],
            "Ax",
            {"failed": 1, "abandoned": 1, "running": 1},
            1,
        ),
        ("mlrmbo.csv", ["--minimize"], "mlrMBO", {"failed": 1}, 1.25),
        (
            "mlrmbo_csv2.csv",
            ["--space", TRACES / "space.toml", "--minimize"],
            "mlrMBO",
            {"failed": 1},
            1.25,
        ),
        ("ray_tune.csv", ["--objective", "accuracy", "--maximize"], "Ray Tune", {}, 0.9),
        ("smac_pairs.json", [], "SMAC", {"crashed": 1}, 0.25),
        ("journal.jsonl", [], "bogeo journal", {"pending": 1}, 2.5),
    ],
)
def test_every_layout_is_recognized(name, flags, layout, left_out, best):
    (run,) = json.loads(program("analyze", TRACES / name, *flags, "--format", "json"))["runs"]
    assert (run["layout"], run["left_out"], run["best"]["value"]) == (layout, left_out, best)


def test_the_summary_says_how_the_trace_was_read():
    summary = " ".join(program("analyze", TRACES / "optuna.csv", "--minimize").split())
    for words in [
        "Optuna, ordered by 'number'",
        "value, minimize (as asked)",
        "3 completed, 3 left out (1 failed, 1 pruned, 1 running)",
        "depth in [3, 99], model in {linear, tree}",
        "the ranges that the completed trials span",
        "Gower",
    ]:
        assert words in summary


def test_csv_has_the_metrics_of_the_completed_trials_in_order(tmp_path):
    branin = bogeo.benchmark("branin")
    points = np.random.default_rng(0).uniform(*branin.bounds.T, size=(30, 2))
    frame = pd.DataFrame({"a": points[:, 0], "b": points[:, 1], "value": list(map(branin, points))})
    frame.loc[7, "value"] = np.nan
    frame.sort_values("value").to_csv(tmp_path / "sorted.csv")
    text = program("analyze", tmp_path / "sorted.csv", "--function", "branin", "--format", "csv")
    table = pd.read_csv(io.StringIO(text), dtype=str).set_index("run")
    assert set(table.pop("direction_of_value")) == {"minimize"}
    table = table.map(float)
    done = frame.dropna()
    assert text.startswith("run,trial,")
    assert_array_equal(table["trial"], done.index)
    assert_array_equal(table["value"], done["value"])
    known = {"optima": branin.optima, "minimum": branin.minimum, "bounds": branin.bounds}
    expected = bogeo.geometric_metrics(done[["a", "b"]], done["value"], **known)
    expected |= bogeo.step_distances(done[["a", "b"]] / 15)
    assert len(expected) == 15
    for key, curve in expected.items():
        assert_allclose(table[key], curve, rtol=1e-12, err_msg=key)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("all_failed.csv", "too little to analyze"),
        ("ax.csv", "Name one with --objective: loss, seconds"),
        ("absent.csv", "cannot read absent.csv"),
        (".", "cannot read ."),
        ("optuna.csv --objective nothing", "has no column 'nothing'"),
        ("optuna.csv --parameters depth,width", "has no column 'width'"),
        ("optuna.csv --function branin", "the function has 2 parameters"),
        ("optuna.csv --function branin --space space.toml", "not both"),
        ("optuna.csv --radius -1", "radius = -1"),
        ("optuna.csv --report optuna.csv", "would overwrite"),
        ("optuna.csv --report absent/report.html", "cannot write"),
    ],
)
def test_bad_input_is_named(arguments, message, tmp_path, monkeypatch):
    shutil.copytree(TRACES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    assert message in program("analyze", *arguments.split(), "--minimize", status=2)
    assert Path("optuna.csv").read_bytes() == (TRACES / "optuna.csv").read_bytes()


def test_an_optimum_may_lack_only_a_conditional_parameter(tmp_path):
    optima = tmp_path / "optima.csv"
    command = ["analyze", TRACES / "optuna.csv", "--minimize", "--optima", optima]
    optima.write_text("depth,model,rate\n3,tree,\n")
    assert "came near the optimum by trial 4" in " ".join(program(*command).split())
    optima.write_text("depth,model,rate\n3,,\n")
    assert "line 2, column 'model': it has no value" in program(*command, status=2)


def test_a_formula_stays_text_and_reads_back(tmp_path):
    (tmp_path / "table.csv").write_text("gas,p,y\n=1+1,1,1\nAir,2,2\n@A1,3,3\n")
    flags = [
        "--objective",
        "y",
        "--minimize",
        "--strategy",
        "random",
        "--budget",
        3,
        "--format",
        "csv",
    ]
    written = program("run", "--table", tmp_path / "table.csv", *flags)
    assert {row["gas"] for row in csv.DictReader(io.StringIO(written))} == {"'=1+1", "Air", "'@A1"}
    (tmp_path / "=run.csv").write_text(written)
    analysis = bogeo.analyze(tmp_path / "=run.csv")
    assert analysis.to_dict()["runs"][0]["best"]["params"] == {"gas": "=1+1", "p": 1}
    assert analysis.csv().splitlines()[1].startswith("'=run.csv,")


def test_a_journal_keeps_its_function_and_its_own_measures(tmp_path):
    journal = tmp_path / "run.jsonl"
    program("run", "--function", "branin", "--strategy", "ei", "--budget", 14, "--journal", journal)
    (run,) = json.loads(program("analyze", journal, "--format", "json"))["runs"]
    assert (len(run["optima"]), run["reconstructed"]) == (3, False)
    assert run["curves"]["ser"][-1] > 0


def test_python_gives_what_the_program_prints(tmp_path):
    paths = [TRACES / "optuna.csv", TRACES / "mlrmbo.csv"]
    analysis = bogeo.analyze(paths, maximize=False)
    assert analysis.summary() == program("analyze", *paths, "--minimize")
    flags = ["--format", "csv", "--report", tmp_path / "program.html"]
    assert analysis.csv() == program("analyze", *paths, "--minimize", *flags)
    analysis.write_report(tmp_path / "python.html")
    assert (tmp_path / "python.html").read_bytes() == (tmp_path / "program.html").read_bytes()
    assert analysis.curves("mlrmbo.csv")["trial"].tolist() == [0, 1, 3]
    assert analysis._repr_html_().startswith(f'<iframe srcdoc="{html.escape(analysis.html())}"')
