"""Optuna's database and journal give what the study itself gives."""

import csv
import json
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend
from runs_in_files import analysis, only_run, program

import bogeo

TRACES = Path(__file__).parents[1] / "data" / "traces"
optuna.logging.set_verbosity(optuna.logging.ERROR)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def storage_in(name):
    if name.endswith(".db"):
        return optuna.storages.RDBStorage(f"sqlite:///{Path(name).resolve()}")
    return optuna.storages.JournalStorage(JournalFileBackend(name))


def objective(trial):
    rate = trial.suggest_float("rate", 1e-5, 1 if trial.number < 5 else 2, log=True)
    trial.suggest_int("fixed", 2, 2)
    if trial.suggest_categorical("kind", ["tree", None, 2.0, True]) == "tree":
        trial.suggest_int("depth", 1, 9, step=2)
    trial.set_user_attr("size", trial.number**2)
    if trial.number == 3:
        raise optuna.TrialPruned
    trial.set_constraint("heat", rate - 0.1)
    return {4: float("nan"), 5: -float("inf")}.get(trial.number, rate)


def filled(storage, name, seed=0, direction="maximize"):
    sampler = optuna.samplers.RandomSampler(seed)
    study = optuna.create_study(
        storage=storage, study_name=name, direction=direction, sampler=sampler
    )
    study.optimize(objective, n_trials=10)
    return study


def reading(run):
    keys = ["parameters", "bounds", "direction", "curves", "best", "left_out", "sentences"]
    return {key: run[key] for key in keys}


def in_memory(study, **options):
    return reading(bogeo.analyze(study, reconstruct=False, **options).to_dict()["runs"][0])


def snapshot():
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path().iterdir()}


@pytest.mark.parametrize("name", ["studies.db", "studies.log"])
def test_each_study_is_a_run(name):
    storage = storage_in(name)
    filled(storage, "gone")
    first = filled(storage, "first")
    optuna.delete_study(study_name="gone", storage=storage)
    with pytest.raises(optuna.exceptions.DuplicatedStudyError):
        filled(storage, "first")
    second = filled(storage, "second", 1, "minimize")
    second.add_trial(first.trials[0])
    second.enqueue_trial({"rate": 0.5})
    first.ask().suggest_float("rate", 1e-5, 1, log=True)
    optuna.create_study(storage=storage, study_name="not begun")
    before = snapshot()

    runs = analysis(name)["runs"]
    assert [run["name"] for run in runs] == ["first", "second"]
    assert list(map(reading, runs)) == [in_memory(first), in_memory(second)]
    assert "'not begun' is left out" in runs[0]["warnings"][0]
    assert runs[0]["other_columns"]["fixed"] == "constant"
    assert (
        only_run(name, "--study", "first", "--objective", "size", "--minimize")["best"]["value"]
        == 0
    )
    assert "first, second" in program("analyze", name, "--study", "gone", status=2).stderr

    Path("space.toml").write_text(
        '[[parameter]]\nname = "rate"\ntype = "real"\nlow = 1e-5\nhigh = 2\nlog = true\n'
    )
    flags = ["suggest", name, "--space", "space.toml", "--strategy", "random"]
    assert "name one with --study" in program(*flags, status=2).stderr
    said = program(*flags, "--study", "first").stdout
    assert "maximize value, after 10 finished experiments with 1 under way" in said
    Path("space.toml").unlink()
    assert snapshot() == before


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("name", ["studies.db", "studies.log"])
def test_several_objectives_have_their_names_and_directions(name):
    study = optuna.create_study(storage=storage_in(name), directions=["minimize", "maximize"])
    study.set_metric_names(["cost", "speed"])
    study.optimize(lambda trial: [x := trial.suggest_float("x", 0, 1), x + 1], n_trials=4)
    for column in ("cost", "speed"):
        assert reading(only_run(name, "--objective", column)) == in_memory(study, objective=column)


def test_a_live_study_takes_huge_integers_as_its_storage_does():
    study = optuna.create_study(storage=storage_in("s.log"))
    study.optimize(lambda trial: trial.suggest_int("n", 0, 2**62) / 2**62, n_trials=4)
    assert reading(only_run("s.log")) == in_memory(study)


def test_suggest_keeps_to_a_branch_with_two_parents():
    def is_deep(kind, layers):
        return kind != "linear" and int(layers) > 1

    def branching(trial):
        kind = trial.suggest_categorical("kind", ["dense", "sparse", "linear"])
        layers = trial.suggest_int("layers", 1, 3)
        rate = trial.suggest_float("rate", 0, 1)
        return trial.suggest_float("dropout", 0, 1) if is_deep(kind, layers) else rate

    sampler = optuna.samplers.RandomSampler(0)
    optuna.create_study(storage=storage_in("s.log"), sampler=sampler).optimize(branching, 40)
    done = program("suggest", "s.log", "--strategy", "random", "--count", "30", "--format", "csv")
    rows = list(csv.DictReader(done.stdout.splitlines()))
    deep = [is_deep(row["kind"], row["layers"]) for row in rows]
    assert [row["dropout"] != "" for row in rows] == deep
    assert (set(deep), done.stderr) == ({False, True}, "")


def test_a_database_of_optuna_2_is_read():
    old, new = only_run(TRACES / "optuna_2.10.db"), only_run(f"sqlite:///{TRACES}/optuna.db")
    assert old["parameters"] == new["parameters"]
    assert (old["parameters"][0]["log"], old["direction"]) == (True, "maximize")
    assert old["curves"]["value"] == new["curves"]["value"]


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_a_database_in_use_is_read_as_last_committed(mode):
    Path("s.db").write_bytes((TRACES / "optuna.db").read_bytes())
    with closing(sqlite3.connect("s.db", isolation_level=None, check_same_thread=False)) as writer:
        writer.execute(f"PRAGMA journal_mode = {mode}")
        writer.execute("UPDATE trial_values SET value = 1")
        writer.execute("BEGIN IMMEDIATE")
        writer.execute("UPDATE trial_values SET value = 2")
        assert only_run("s.db")["best"]["value"] == 1
        writer.execute("ROLLBACK")
        writer.execute("BEGIN EXCLUSIVE")
        release = threading.Timer(0.5, writer.execute, ["COMMIT"])
        release.start()
        assert only_run("s.db")["best"]["value"] == 1
        release.join()
    before = snapshot()
    assert only_run("s.db")["best"]["value"] == 1
    assert snapshot() == before


def test_a_line_that_is_being_written_is_left_out():
    whole = (TRACES / "optuna.log").read_text()
    Path("s.log").write_text(whole[:-30])
    run = only_run("s.log")
    assert (run["left_out"], "cut short" in run["warnings"][0]) == (
        {"pruned": 1, "running": 1},
        True,
    )
    Path("s.log").write_text(whole + json.dumps({"op_code": 99}) + "\n")
    assert "of a later Optuna" in program("analyze", "s.log", status=2).stderr


def test_another_database_is_named_as_such():
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE runs (x)")
    assert "not one of Optuna" in program("analyze", "other.db", status=2).stderr
