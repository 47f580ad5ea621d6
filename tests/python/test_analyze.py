import os
import shutil
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import bogeo

TRACES = Path(__file__).parents[1] / "data" / "traces"
optuna.logging.set_verbosity(optuna.logging.ERROR)


def first_run(analysis):
    return analysis.to_dict()["runs"][0]


@pytest.fixture
def frame():
    branin = bogeo.benchmark("branin")
    points = np.random.default_rng(0).uniform(*branin.bounds.T, size=(30, 2))
    return pd.DataFrame({"a": points[:, 0], "b": points[:, 1], "value": list(map(branin, points))})


def test_the_spearman_matrix_is_that_of_the_curves(frame):
    run = first_run(bogeo.analyze(frame, function=bogeo.benchmark("branin")))
    names, matrix = run["spearman"]["names"], run["spearman"]["matrix"]
    pair = ("ser", "minimum")
    curves = [np.array(run["curves"][key], dtype=float) for key in pair]
    expected = stats.spearmanr(*curves, nan_policy="omit").statistic
    assert matrix[names.index(pair[0])][names.index(pair[1])] == pytest.approx(expected)
    assert expected > 0.5  # the model knows least of places far from its data


def test_a_frame_gives_what_its_file_gives(frame, tmp_path):
    frame["gas"] = pd.Categorical(["Air", "None", None] * 10)
    frame["layers"] = pd.array([1, None, 3, 4, 5] * 6, dtype="Int64")
    frame = frame.sort_values("value")
    frame.to_csv(tmp_path / "frame.csv")
    analysis = bogeo.analyze(
        {"frame": frame, "file": tmp_path / "frame.csv"},
        maximize=False,
        parameters="a,b,gas,layers",
    )
    assert analysis.run_names == ["frame", "file"]
    np.testing.assert_equal(analysis.curves(0), analysis.curves(1))
    assert_array_equal(analysis.curves()["trial"], np.arange(30))


def test_a_study_brings_its_direction_bounds_and_constraints():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-5, 1, log=True)
        trial.suggest_int("fixed", 2, 2)
        if trial.suggest_categorical("kind", ["tree", None]):
            trial.suggest_int("depth", 1, 9)
        if trial.number == 3:
            raise optuna.TrialPruned
        trial.set_constraint("heat", rate - 0.01)
        return rate

    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, n_trials=20)
    run = first_run(bogeo.analyze(study))
    assert (run["direction"], run["left_out"]) == ("maximize", {"pruned": 1})
    assert run["parameters"][:2] == [
        {"name": "rate", "type": "real", "low": 1e-5, "high": 1, "log": True},
        {"name": "kind", "type": "categorical", "choices": ["tree", "None"]},
    ]
    assert run["best"]["trial"] == study.best_trial.number
    for levels in (False, True):
        exported = bogeo.analyze(study.trials_dataframe(multi_index=levels), maximize=True)
        assert first_run(exported)["curves"]["best_value"] == run["curves"]["best_value"]


def test_each_objective_of_a_study_has_its_own_direction():
    study = optuna.create_study(directions=["minimize", "maximize"])
    study.optimize(lambda trial: [trial.suggest_float("x", 0, 1)] * 2, n_trials=4)
    with pytest.raises(ValueError, match="values_0, values_1"):
        bogeo.analyze(study)
    best = bogeo.analyze(study, objective="values_1").curves()["best_value"][-1]
    assert best == max(trial.values[1] for trial in study.trials)


def test_an_optimizer_and_a_result_can_be_analyzed():
    space = bogeo.Space({"x1": bogeo.Real(0, 4)})
    optimizer = bogeo.Optimizer(space, strategy="random", maximize=True)
    for x in (1, 3, 2):
        optimizer.add({"x1": x}, x)
    curves = bogeo.analyze(optimizer, optima=[3], optimal_value=3).curves()
    assert curves["simple_regret"].tolist() == [2, 0, 0]
    assert_array_equal(curves["previous"], [np.nan, 0.5, 0.25])
    result = bogeo.minimize(lambda x: x[0], [[0, 4]], budget=5, strategy="random")
    assert bogeo.analyze(result, space=space).curves()["best_value"][-1] == result.fun


def test_a_file_name_need_not_be_utf8(tmp_path):
    path = os.fsencode(tmp_path) + b"/caf\xe9.csv"
    shutil.copy(TRACES / "optuna.csv", path)
    assert first_run(bogeo.analyze(path, maximize=False))["name"] == "caf\ufffd.csv"


@pytest.mark.parametrize(
    ("traces", "options", "message"),
    [
        ([], {}, "no traces"),
        ([np.zeros((3, 2))], {}, "type ndarray"),
        (["a\0b"], {}, "no path"),
        ([pd.DataFrame({"x": [1, 2], "y": [1, "high"]})], {}, "row 1, column 'y'"),
        ([pd.DataFrame()], {}, "too little to analyze"),
        ([TRACES / "optuna.csv"], {"maximize": "no"}, "True or False"),
        ([TRACES / "optuna.csv"], {"optima": [[1, 2]]}, "optima has 2 columns"),
    ],
)
def test_bad_arguments_are_named(traces, options, message):
    with pytest.raises(ValueError, match=message):
        bogeo.analyze(*traces, **{"maximize": False} | options)


def test_uniform_points_score_what_their_closed_forms_say():
    points = np.random.default_rng(0).random((60, 1)) ** 4
    frame = pd.DataFrame({"x": points[:, 0], "y": points[:, 0]})
    space = bogeo.Space({"x": bogeo.Real(0, 1)})
    analysis = bogeo.analyze(frame, objective="y", maximize=False, space=space, optima=[[0.5]])
    uniform = analysis.to_dict()["runs"][0]["uniform"]
    radius = 0.1
    assert uniform["precision"] == pytest.approx(2 * radius, rel=0.1)
    assert uniform["recall"] == 1
    assert uniform["average_degree"] == pytest.approx(59 * (2 * radius - radius**2), rel=0.05)
    assert uniform["pf_precision"] == pytest.approx(2 * (1 - np.exp(-0.5)), rel=0.01)
    assert uniform["pf_average_degree"] == pytest.approx(59 * 2 / np.e, rel=0.01)
    assert "Average degree, of uniform points" in str(analysis)
    assert "Uniform, parameter-free" in analysis._repr_html_()


def test_uniform_points_keep_to_the_constraints():
    space = bogeo.Space(
        {"a": bogeo.Real(0, 1), "b": bogeo.Real(0, 1)},
        constraints=[bogeo.Linear({"a": 1, "b": 1}, low=1, high=1)],
    )
    shares = np.linspace(0, 1, 60)
    frame = pd.DataFrame({"a": shares, "b": 1 - shares, "y": shares})
    analysis = bogeo.analyze(frame, objective="y", maximize=False, space=space)
    # The radius is a tenth of the diagonal, which is the whole space.
    degree = analysis.to_dict()["runs"][0]["uniform"]["average_degree"]
    assert degree == pytest.approx(59 * 0.19, rel=0.05)


def test_each_run_has_the_uniform_points_of_its_own_space():
    square = {"a": bogeo.Real(0, 1), "b": bogeo.Real(0, 1)}
    corner = bogeo.Space(square, constraints=[bogeo.Linear({"a": 1, "b": 1}, high=0.2)])
    runs = {}
    for name, space in {"square": bogeo.Space(square), "corner": corner}.items():
        runs[name] = bogeo.Optimizer(space, strategy="random")
        for trial in runs[name].ask_batch(30):
            runs[name].tell(trial, trial.params["a"])
    wide, narrow = (run["uniform"] for run in bogeo.analyze(runs).to_dict()["runs"])
    assert wide["average_degree"] < 29 * np.pi * 0.02 < 20 < narrow["average_degree"]
