"""What a table does not settle is asked, and the answer can be pasted."""

import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from runs_in_files import SPACE, analysis, clean_run, essence, essence_of, only_run, program

import bogeo

RUN = clean_run()
COUNT = np.arange(1, len(RUN) + 1)
SHUFFLED = np.random.default_rng(1).permutation(len(RUN))
GOAL = ["--objective", "loss", "--minimize"]
SUGGEST = ["suggest", "t.csv", "--space", "space.toml", "--strategy", "random"]
REPLAY = ["run", "--table", "t.csv", "--strategy", "random", "--budget", 4]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("space.toml").write_text(SPACE)


def save(columns, frame=RUN):
    pd.concat([pd.DataFrame(columns), frame], axis=1).to_csv("t.csv", index=False)


def answers(*words):
    said = program(*words, status=2).stderr
    assert said.count("?") == 1
    return {flag[0]: flag for flag in map(shlex.split, re.findall(r"add (--.*)", said))}


def names(run):
    return [parameter["name"] for parameter in run["parameters"]]


def study(keys, status=0):
    Path("study.toml").write_text(
        'strategies = ["random"]\nseeds = 1\nbudget = 16\n'
        f'[[problems]]\ntable = "t.csv"\nobjective = "loss"\n{keys}\n'
    )
    return program("study", "study.toml", "--output", "out", status=status)


def test_no_direction_is_assumed():
    save({"host": ["a", "b"] * 8})  # whose question comes second
    for command in (["analyze", "t.csv"], SUGGEST, REPLAY):
        said = program(*command, "--objective", "loss", status=2).stderr
        assert "--minimize or --maximize" in said
        assert "not both" in program(*command, *GOAL, "--maximize", status=2).stderr
    assert "minimize = true or maximize = true" in study("", status=2).stderr
    with pytest.raises(ValueError, match="maximize=False or maximize=True"):
        bogeo.analyze(RUN, objective="loss")
    program(*SUGGEST, "--objective", "loss", "--target", 3)


@pytest.mark.parametrize(
    ("aim", "loss"),
    [({}, lambda y: y), ({"maximize": True}, np.negative), ({"target": 60}, lambda y: abs(y - 60))],
)
def test_what_bogeo_writes_or_returns_carries_its_aim(aim, loss):
    branin = bogeo.benchmark("branin")
    result = bogeo.minimize(branin, branin.bounds, budget=9, strategy="random", **aim)
    found = bogeo.analyze(result, reconstruct=False, explain=False).to_dict()["runs"][0]
    assert found["best"]["trial"] == np.argmin(loss(result.values))

    flags = ["--maximize"] * ("maximize" in aim) + ["--target", 60] * ("target" in aim)
    words = ["--function", "branin", "--strategy", "random", "--budget", 9, "--format", "csv"]
    written = pd.read_csv(io.StringIO(program("run", *words, *flags).stdout))
    assert list(written)[:5] == ["trial", "x1", "x2", "value", "status"]
    written[::-1].to_csv("t.csv", index=False)
    run = only_run("t.csv")
    assert (run["best"]["trial"], names(run)) == (np.argmin(loss(written.value)), ["x1", "x2"])
    assert run["target"] == aim.get("target")
    last = pd.read_csv(io.StringIO(program("analyze", "t.csv", "--format", "csv").stdout)).iloc[-1]
    assert last.direction_of_value == ("maximize" if "maximize" in aim else "minimize")
    assert last.get("distance_from") == aim.get("target")


@pytest.mark.parametrize(("word", "best"), [("maximize", max), ("Minimize", min)])
def test_a_heading_carries_its_direction(word, best):
    heading = f"metric:score [0; 99] ({word})"
    save({}, RUN.rename(columns={"loss": heading}))
    assert only_run("t.csv")["best"]["value"] == best(RUN.loss)
    done = program(*REPLAY, "--objective", heading, "--format", "json")
    assert json.loads(done.stdout)["directions"] == [word.lower()]


@pytest.mark.parametrize(
    "columns",
    [
        {"host": ["CBP", "mCP"] * 8, "feed purity": 90 + SHUFFLED / 2.5},
        {"val_acc": 1 / RUN.loss, "loss_std": RUN.loss / 9, "elapsed": SHUFFLED / 7},
        {"it's $HOME, `x` id": [f"{n % 14}x" for n in COUNT], "seed": SHUFFLED},
        {"PtType": [2, 2, 2, 0] * 4, "Blocks": [1] * 8 + [2] * 8},
        {"Pattern": [f"+{n % 13}-" for n in COUNT]},
        {"round": SHUFFLED % 3 + 1},
        {"batch": (COUNT + 3) // 4},
        {"trial": SHUFFLED, "id": 1000 + 37 * SHUFFLED},
        {"status": ["ok", "boiling"] * 8},
        {"metrics/haze": SHUFFLED / 3},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_a_name_only_raises_a_doubt(columns):
    save(columns)
    given = answers("analyze", "t.csv", *GOAL)
    assert names(only_run("t.csv", *GOAL, *given["--parameters"])) == [*columns, "rate", "gas"]
    assert essence(only_run("t.csv", *GOAL, *given["--ignore"])) == essence_of(RUN)
    assert names(only_run("t.csv", *GOAL, "--space", "space.toml")) == ["rate", "gas"]

    with pytest.raises(ValueError, match="add ignore=") as error:
        bogeo.analyze("t.csv", objective="loss", maximize=False)
    keyword = eval(f"dict({re.search('ignore=.*', str(error.value))[0]})")
    found = bogeo.analyze("t.csv", objective="loss", maximize=False, reconstruct=False, **keyword)
    assert names(found.to_dict()["runs"][0]) == ["rate", "gas"]


def test_each_answer_settles_every_doubt():
    save({"trial": SHUFFLED, "host": ["a", "b"] * 8}, RUN.iloc[SHUFFLED].reset_index(drop=True))
    given = answers("analyze", "t.csv", *GOAL)["--order"]
    assert given == ["--order", "trial", "--ignore", "host"]
    assert essence(only_run("t.csv", *GOAL, *given)) == essence_of(RUN)


@pytest.mark.parametrize(("numbers", "asks"), [(range(1, 13), False), (range(5, 14), True)])
def test_a_counter_that_starts_again_needs_no_name(numbers, asks):
    save({"k": [*numbers] * 3}, clean_run(trials=3 * len(numbers)))
    given = answers("analyze", "t.csv", *GOAL)["--order"] if asks else []
    runs = analysis("t.csv", *GOAL, *given)["runs"]
    assert [(names(run), run["completed"]) for run in runs] == [(["rate", "gas"], len(numbers))] * 3


def test_the_innermost_loop_of_a_grid_is_no_counter():
    grid = [(rate, k, (k - 4) ** 2 + rate) for rate in (0.1, 0.5) for k in range(1, 13)]
    save({}, pd.DataFrame(grid, columns=["rate", "k", "loss"]))
    assert names(only_run("t.csv", *GOAL)) == ["rate", "k"]


def test_the_runs_of_wandbs_api_need_no_question():
    summaries = [repr({"loss": loss, "haze": loss % 1}) for loss in RUN.loss]
    configs = list(map(repr, RUN[["rate", "gas"]].to_dict("records")))
    save({}, pd.DataFrame({"summary": summaries, "config": configs, "name": "a"}))
    assert essence(only_run("t.csv", *GOAL)) == essence_of(RUN)


def test_settings_on_both_sides_of_the_objective_are_a_doubt():
    save({}, RUN.assign(haze=SHUFFLED / 3))
    assert answers("analyze", "t.csv", *GOAL)["--ignore"] == ["--ignore", "haze"]
    save({}, RUN[["loss", "rate", "gas"]].assign(haze=SHUFFLED / 3))
    assert names(only_run("t.csv", *GOAL)) == ["rate", "gas", "haze"]


@pytest.mark.parametrize("columns", [{"seed": COUNT % 2}, {"method": np.repeat(["a", "b"], 8)}])
def test_a_column_that_may_mark_runs_is_a_doubt(columns):
    save(columns)
    runs = analysis("t.csv", *GOAL, *answers("analyze", "t.csv", *GOAL)["--group"])["runs"]
    assert [(names(run), run["completed"]) for run in runs] == [(["rate", "gas"], 8)] * 2


def test_a_replayed_table_asks_too_and_resumes_unasked():
    save({"entry": COUNT, "host": ["a", "b"] * 8})
    given = answers(*REPLAY, *GOAL)["--ignore"]
    words = [*REPLAY, "--objective", "loss", "--journal", "j", "--format", "json"]
    first = json.loads(program(*words, "--maximize", *given).stdout)
    assert list(first["best"]["params"]) == ["rate", "gas"]
    assert json.loads(program(*words).stdout)["best"] == first["best"]

    assert "ignore='host'" in study("minimize = true", status=2).stderr
    study("minimize = true\nignore='host'")
    (record,) = Path("out/runs").glob("*.json")
    assert json.loads(record.read_text())["definition"]["parameters"] == "rate,gas"
    assert pd.read_csv("out/runs.csv").best_value.tolist() == [RUN.loss.min()]


def test_a_study_of_the_first_release_resumes_with_all_its_columns(tmp_path):
    """It varied the counter and the doubtful column too, and gave no direction."""
    stored = Path(__file__).parents[1] / "data" / "study-unasked"
    for file in filter(Path.is_file, stored.rglob("*")):
        (tmp_path / file.relative_to(stored)).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file.relative_to(stored)).write_bytes(file.read_bytes())
    before = sorted(Path("out/runs").iterdir())
    program("study", "study.toml", "--output", "out")
    assert sorted(Path("out/runs").iterdir()) == before
    program("study", "study.toml", "--output", "out", "--seeds", 2)
    records = [json.loads(file.read_text()) for file in Path("out/runs").iterdir()]
    assert [len(record["points"][0]) for record in records] == [3, 3]
    assert "minimize = true" in program("study", "study.toml", "--output", "new", status=2).stderr


AX = {"trial_index": COUNT - 1, "arm_name": [f"{n}_0" for n in COUNT], "trial_status": "COMPLETED"}
TRACKED = {
    "run_id": [f"a{n}f" for n in SHUFFLED],
    "artifact_uri": [f"/runs/a{n}f/files" for n in SHUFFLED],
    "status": "FINISHED",
    "start_time": pd.date_range("2026-03-05", periods=len(RUN), freq="7h"),
}


@pytest.mark.parametrize(
    ("columns", "frame"),
    [
        (AX, RUN[["loss", "rate", "gas"]].assign(Done=COUNT, Low=RUN.loss.cummin())),
        (TRACKED, RUN[["loss", "rate", "gas"]]),
        ({"StdOrder": SHUFFLED + 1, "RunOrder": COUNT, "Blocks": 1}, RUN),
        ({"Std": COUNT, "Run": SHUFFLED + 1}, RUN.iloc[SHUFFLED].reset_index(drop=True)),
    ],
    ids=["Ax", "tracker", "run order", "standard order"],
)
def test_the_cells_show_bookkeeping(columns, frame):
    save(columns, frame)
    assert essence(only_run("t.csv", *GOAL)) == essence_of(RUN)


@pytest.mark.parametrize(
    ("numbers", "sizes"),
    [
        ([*range(8, 20), *range(8, 20), *range(2, 14), *range(2, 14)], [12] * 4),
        ([*range(10), *range(5, 15), *range(1, 8)], [10, 10, 7]),
        ([0, 2, 1, 3, 4, 5, 6, 7, 1, 0, 2, 3, 4, 5, 6, 7], [8, 8]),
        ([*range(8, 16), *range(8)], [16]),
        ([*range(10), 4, *range(10, 15)], [16]),
    ],
)
def test_a_counter_starts_again_at_any_number(numbers, sizes):
    save({"trial_index": numbers, "trial_status": "COMPLETED"}, clean_run(trials=len(numbers)))
    assert [run["completed"] for run in analysis("t.csv", *GOAL)["runs"]] == sizes


@pytest.mark.parametrize("pool", [20, 90_000])
def test_the_numbers_of_a_pool_give_no_order(pool):
    RUN.set_index(np.random.default_rng(0).choice(pool, len(RUN), replace=False)).to_csv("t.csv")
    assert essence(only_run("t.csv", *GOAL)) == essence_of(RUN)


def test_batches_give_the_same_advice_in_any_order_of_the_columns():
    days = pd.Timestamp("2026-02-26") + pd.to_timedelta((COUNT - 1) // 2, "D")
    frame = RUN.assign(round=(COUNT + 3) // 4, heat=SHUFFLED * 2.5, date=days)
    found = []
    for columns, form in [
        (["round", "date", "rate", "heat", "gas", "loss"], "%Y-%m-%d"),
        (["loss", "gas", "heat", "date", "rate", "round"], "%d %b %Y"),
    ]:
        frame[columns].to_csv("t.csv", index=False, date_format=form)
        run = only_run("t.csv", *GOAL, "--order", "round")
        advice = program(*SUGGEST[:-1], "ei", *GOAL, "--format", "csv").stdout
        found.append((run["curves"]["value"], run["sentences"][1:], advice))
    assert found[0] == found[1]
