import copy
import csv
import errno
import io
import math
import os
import pickle
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bogeo
from bogeo import Categorical, Integer, Optimizer, Real, Space

LINE = Space({"x": Real(0, 1)})
MIXED = Space(
    {
        "rate": Real(1e-5, 1e-1, log=True),
        "layers": Integer(1, 8),
        "gas": Categorical(["Air", "Argon"]),
    }
)


def bowl(rate, layers, gas):
    return (math.log10(rate) + 3) ** 2 + (layers - 6) ** 2 / 8 + (gas == "Air")


def advance(optimizer, steps, objective=bowl):
    for _ in range(steps):
        trial = optimizer.ask()
        optimizer.tell(trial, objective(**trial.params))
    return optimizer


def test_a_mixed_space_is_solved_with_values_of_the_right_types():
    best = advance(Optimizer(MIXED), 30).best
    assert best.params == {"rate": pytest.approx(1e-3, rel=0.2), "layers": 6, "gas": "Argon"}
    assert [type(value) for value in best.params.values()] == [float, int, str]
    assert best.value == bowl(**best.params)
    assert best.rationale.mean[0] == pytest.approx(best.value, abs=0.5)


def test_choices_come_back_as_they_are(tmp_path):
    choices = [None, True, 1, "1", 2.5, (64, 64), math.sin]
    space = Space({"c": Categorical(choices)})
    with Optimizer(space, journal=tmp_path / "run") as optimizer:
        assert optimizer.add({"c": np.int64(1)}, 0).params["c"] is choices[2]
        assert len(optimizer.ask_batch(9)) == 6
    reopened = Optimizer(space, journal=tmp_path / "run")
    assert sorted(repr(t.params["c"]) for t in reopened.trials) == sorted(map(repr, choices))
    with pytest.raises(bogeo.SpaceExhausted):
        reopened.ask()


def test_a_pool_is_rows_dicts_or_a_frame():
    rows = [{"rate": 0.01, "layers": 2, "gas": "Air"}, {"rate": 0.003, "layers": 7, "gas": "Air"}]
    for pool in [rows, [list(row.values()) for row in rows], pd.DataFrame(rows).assign(y=0)]:
        space = pickle.loads(pickle.dumps(Space(MIXED.parameters, pool=pool)))
        asked = [trial.params for trial in Optimizer(space).ask_batch(3)]
        assert sorted(asked, key=lambda params: params["layers"]) == rows


@pytest.mark.parametrize("value", [None, math.nan, math.inf, -math.inf])
def test_a_failed_trial_is_never_best(value):
    optimizer = Optimizer(LINE)
    trial = optimizer.ask()
    assert trial.status == "pending"
    optimizer.tell(trial, value, note="the kiln cracked")
    assert (trial.status, trial.note, optimizer.best) == ("failed", "the kiln cracked", None)
    assert math.isnan(trial.value)


def test_a_trial_survives_a_worker_and_edits_to_its_params():
    optimizer = Optimizer(MIXED, maximize=True)
    first, second = optimizer.ask_batch(2)
    first.params.pop("gas")
    optimizer.tell(pickle.loads(pickle.dumps(first)), np.float32(2))
    optimizer.tell(second.id, np.array([1.0]))
    assert optimizer.best == first
    assert (first.value, second.value, len(first.params)) == (2, 1, 3)


def test_several_objectives_and_constraints():
    optimizer = Optimizer(LINE, strategy="dib", maximize=[False, True])
    for x, values, limit in [(0.1, [1, 1], 0), (0.2, [2, 3], -1), (0.3, [3, 2], 0), (1, [0, 9], 1)]:
        optimizer.add({"x": x}, values, constraints=[limit])
    assert [trial.id for trial in optimizer.pareto_set] == [0, 1]
    advance(optimizer, 1, lambda x: None)
    assert len(optimizer.ask().rationale.mean) == 2


def test_a_custom_acquisition_sees_the_users_units():
    def near_seven(candidates):
        assert candidates.points.shape == (len(candidates.standard_error), 1)
        return -abs(candidates.mean - 7)

    result = bogeo.minimize(lambda x: 2 * x[0], [[0, 5]], budget=8, acquisition=near_seven)
    assert result.points[-1, 0] == pytest.approx(3.5, abs=0.01)


@pytest.mark.parametrize(
    ("acquisition", "error", "words"),
    [
        (lambda optimizer: 1 / 0, ZeroDivisionError, "division"),
        (lambda optimizer: [1.0], ValueError, "returned 1 scores"),
        (lambda optimizer: optimizer.ask(), ValueError, "inside one of its own calls"),
    ],
)
def test_a_faulty_acquisition_changes_nothing(acquisition, error, words):
    optimizer = Optimizer(MIXED, initial_size=3, acquisition=lambda _: acquisition(optimizer))
    advance(optimizer, 2)
    with pytest.raises(error, match=words):
        optimizer.ask_batch(2)
    assert len(optimizer.trials) == 2


def test_threads_may_share_an_optimizer():
    optimizer = Optimizer(MIXED, threads=1)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: advance(optimizer, 4), range(4)))
    assert len({trial.params["rate"] for trial in optimizer.trials if trial.feasible}) > 8
    assert all(trial.value == bowl(**trial.params) for trial in optimizer.trials)
    assert len(optimizer.trials) == 16


def test_minimize_goes_on_past_failures():
    result = bogeo.minimize(lambda x: -x[0] if x[0] <= 0.8 else math.nan, [(0, 1)], budget=40)
    assert result.fun == -result.x[0] == np.nanmin(result.values) <= -0.78
    np.testing.assert_array_equal(np.isnan(result.values), result.points[:, 0] > 0.8)
    assert np.isfinite(result.values[20:]).sum() >= 6


def test_minimize_proposes_what_the_program_does():
    words = "run --function himmelblau --strategy gp-dcor --budget 6 --seed 3 --format csv"
    output = subprocess.check_output([os.environ["BOGEO_PROGRAM"], *words.split()], text=True)
    rows = np.array([row[1:4] for row in csv.reader(io.StringIO(output))][1:], dtype=float)
    values = iter(rows[:, 2])
    result = bogeo.minimize(
        lambda x: next(values), [(-6, 6)] * 2, budget=6, strategy="gp-dcor", seed=3
    )
    np.testing.assert_array_equal(result.points, rows[:, :2])


def test_minimize_resumes_after_an_exception(tmp_path):
    calls = []

    def fragile(x):
        calls.append(x)
        if len(calls) == 8:
            raise KeyboardInterrupt
        return math.sin(9 * x[0])

    with pytest.raises(KeyboardInterrupt):
        bogeo.minimize(fragile, [(0, 1)], budget=10, journal=tmp_path / "run")
    resumed = bogeo.minimize(fragile, [(0, 1)], budget=12, journal=tmp_path / "run")
    assert len(calls) == 13
    unbroken = bogeo.minimize(fragile, [(0, 1)], budget=12)
    np.testing.assert_array_equal(resumed.points, unbroken.points)


def test_dropping_the_optimizer_frees_the_journal(tmp_path):
    first = advance(Optimizer(MIXED, journal=tmp_path / "run"), 4)
    with pytest.raises(ValueError, match="in use"):
        Optimizer(MIXED, journal=tmp_path / "run")
    del first
    resumed = advance(Optimizer(MIXED, journal=tmp_path / "run"), 8)
    assert resumed.trials == advance(Optimizer(MIXED), 12).trials


@pytest.mark.parametrize(
    ("ending", "next_id"), [("pass", 1), ("1 / 0", 0), ("os.kill(os.getpid(), 9)", 0)]
)
def test_only_a_crash_hands_a_pending_trial_out_again(tmp_path, ending, next_id):
    script = f"""
import os, bogeo
optimizer = bogeo.Optimizer({{"x": bogeo.Real(0, 1)}}, journal={str(tmp_path / "run")!r})
optimizer.ask()
{ending}
"""
    subprocess.run([sys.executable, "-c", script], capture_output=True)
    optimizer = Optimizer(LINE, journal=tmp_path / "run")
    assert len(optimizer.pending) == 1
    assert optimizer.ask().id == next_id


def test_a_torn_line_warns_and_a_full_disk_raises(tmp_path):
    path = tmp_path / "run"
    advance(Optimizer(MIXED, journal=path), 2).close()
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.warns(RuntimeWarning, match="torn"):
        optimizer = Optimizer(MIXED, journal=path)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size, usual[1]))
        with pytest.raises(OSError, match="cannot write") as caught:
            optimizer.tell(1, 5)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert caught.value.errno == errno.EFBIG
    optimizer.tell(optimizer.pending[0], 5)
    assert optimizer.trials[1].value == 5


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: Real(2, 1), "low = 2 is above high = 1"),
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Integer(1, 2.5), "high = 2.5"),
        (lambda: Categorical("abc"), "must be a list"),
        (lambda: Categorical(["a", "a"]), "twice"),
        (lambda: Space({"x": (0, 1)}), "'x' is"),
        (lambda: Space({}), "at least one"),
        (lambda: Space(LINE.parameters, pool=[[0.5], [3]]), "row 1 of the pool: x = 3"),
        (lambda: Optimizer(LINE, strategy="best"), "strategy = 'best'"),
        (lambda: Optimizer(LINE, seed=-1), "seed = -1"),
        (lambda: Optimizer(LINE, maximize="no"), "maximize = 'no'"),
        (lambda: Optimizer(LINE, journal=""), "must be a path"),
        (lambda: Optimizer(LINE, strategy="cb", strategy_options={"xi": 1}), "no option 'xi'"),
        (lambda: Optimizer(LINE).add({"y": 0}, 1), "parameter 'x'"),
        (lambda: Optimizer(LINE).add({"x": 0, "y": 0}, 1), "no parameter named 'y'"),
        (lambda: Optimizer(LINE).add({"x": 0}, "1"), "value holds text"),
        (lambda: Optimizer(LINE).add({"x": 0}, 1, constraints=[True]), "not True or False"),
        (lambda: Optimizer(MIXED).add([0.01, 1, "Neon"], 1), "gas = 'Neon'"),
        (lambda: Optimizer(LINE).tell(0, 1), "there is no trial 0"),
        (lambda: advance(Optimizer(MIXED), 1).tell(0, 1), "already has its result"),
        (lambda: advance(Optimizer(MIXED), 1).tell(Optimizer(LINE).ask(), 1), "not this optimizer"),
        (lambda: bogeo.minimize(sum, [0, 1], budget=3), "bounds has shape"),
        (lambda: bogeo.minimize(sum, [[1, 0]], budget=3), "row 0 of bounds"),
        (lambda: bogeo.minimize(abs, [[0, 1]] * 2, budget=3), "one number"),
    ],
)
def test_bad_arguments_name_their_cause(action, words):
    with pytest.raises(ValueError, match=words):
        action()


def test_an_optimizer_cannot_be_copied():
    with pytest.raises(TypeError, match="journal"):
        copy.copy(Optimizer(LINE))


def test_the_manual_has_every_strategy_and_constant(pytestconfig):
    lines = (pytestconfig.rootpath / "docs" / "strategies.md").read_text().splitlines()
    rows = [line.split("|") for line in lines if line.startswith("| `")]
    for strategy in bogeo.strategies():
        row = next(row for row in rows if f"`{strategy.name}`" in row[1])
        for option in strategy.options:
            assert f"`{option.name}`" in row[3], strategy.name


@pytest.mark.parametrize("strategy", ["auto", "ei"])
def test_a_batch_does_not_pile_up_under_noise(strategy):
    gaps = []
    for seed in range(5):
        random = np.random.default_rng(seed)
        optimizer = Optimizer({"a": Real(0, 1), "b": Real(0, 1)}, strategy=strategy)
        for point in random.random((40, 2)):
            optimizer.add(point, ((point - 0.4) ** 2).sum() + 0.05 * random.normal())
        batch = [list(trial.params.values()) for trial in optimizer.ask_batch(4)]
        gaps.append(bogeo.knn(batch, k=1)[0].min())
    # Believing each prediction as one noisy result leaves all five gaps below 0.002.
    assert min(gaps) > 0.004
    assert np.median(gaps) > 0.02


def test_auto_gets_through_ripples_and_down_a_valley_in_16_dimensions():
    def regret(function, seed):
        box = [(-0.3, 0.7)] * 16
        return bogeo.minimize(function, box, budget=200, seed=seed).fun

    def ripples(x):
        return x @ x + 0.2 * (1 + np.sin(1e4 * x.sum()))

    # Both have the least value 0. The ripples are 0.4 high, on a bowl that is 0.64 at the centre.
    assert np.mean([regret(ripples, seed) for seed in range(12)]) < 0.2
    assert regret(lambda x: x.sum() ** 2 + 1e3 * (np.diff(x) ** 2).sum(), 0) < 1e-8


def test_the_late_steps_of_dcbo_turn_less_than_those_of_ei():
    f = bogeo.benchmark("gardner")

    def mean_cosine(strategy, **constants):
        options = {"budget": 30, "strategy": strategy, "strategy_options": constants}
        paths = [bogeo.minimize(f, f.bounds, seed=seed, **options).points for seed in range(10)]
        steps = np.diff(paths, axis=1)[:, -11:]
        steps /= np.linalg.norm(steps, axis=2, keepdims=True)
        return (steps[:, 1:] * steps[:, :-1]).sum(axis=2).mean()

    plain = mean_cosine("ei")
    for strategy in ["dcbo", "dcbo-sampled"]:
        assert mean_cosine(strategy, candidates=64, draws=64) > plain + 0.3
