import pickle
import warnings

import numpy as np
import optuna
import pytest

import bogeo
from bogeo.optuna import BogeoSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)
BRANIN = bogeo.benchmark("branin")


def branin(trial):
    return float(BRANIN([trial.suggest_float("x", -5, 10), trial.suggest_float("y", 0, 15)]))


def optimized(objective, trials, *, jobs=1, sampler=None, **options):
    study = optuna.create_study(sampler=sampler or BogeoSampler(seed=0), **options)
    study.optimize(objective, n_trials=trials, n_jobs=jobs)
    return study


def test_it_finds_the_minimum_of_branin_and_repeats_with_a_seed():
    first, second = optimized(branin, 40), optimized(branin, 40)
    assert first.best_value < BRANIN.minimum + 0.01
    assert [trial.params for trial in first.trials] == [trial.params for trial in second.trials]


def test_it_takes_the_direction_from_the_study():
    study = optimized(lambda trial: -branin(trial), 40, direction="maximize")
    assert study.best_value > -BRANIN.minimum - 0.01


def test_every_kind_of_distribution_is_proposed_by_bogeo():
    class Counting(optuna.samplers.RandomSampler):
        trials = frozenset()

        def sample_independent(self, study, trial, *rest):
            self.trials |= {trial.number}
            return super().sample_independent(study, trial, *rest)

    def objective(trial):
        rate = trial.suggest_float("rate", 1e-6, 1, log=True)
        share = trial.suggest_float("share", 0.1, 0.7, step=0.1)
        width = trial.suggest_int("width", 8, 64, step=8)
        depth = trial.suggest_int("depth", 1, 100, log=True)
        kind = trial.suggest_categorical("kind", [None, "a", 2.5])
        trial.suggest_int("fixed", 3, 3)
        errors = [np.log10(rate) / 3 + 1, 3 * share - 2.1, width / 24 - 1, np.log10(depth) - 1]
        return np.sum(np.square(errors)) + (kind is not None)

    independent = Counting(seed=0)
    study = optimized(objective, 50, sampler=BogeoSampler(seed=0, independent_sampler=independent))
    assert independent.trials == {0}
    assert study.best_value < 0.05
    assert (study.best_params["width"], study.best_params["kind"]) == (24, None)


def test_conditional_parameters_failures_and_pruning_do_not_stop_it():
    def objective(trial):
        x = trial.suggest_float("x", -1, 1)
        if x < -0.5:
            raise optuna.TrialPruned
        if x > 0.8:
            return float("nan")
        return (x - 0.3) ** 2 + (trial.suggest_float("extra", 1, 2) if x < 0 else 0)

    study = optimized(objective, 30)
    assert study.best_params["x"] == pytest.approx(0.3, abs=0.02)
    assert sum(trial.value is None for trial in study.trials) < 10


def test_enqueued_values_are_learnt_as_they_were_used():
    study = optimized(branin, 8)
    study.enqueue_trial({"x": np.pi})
    study.enqueue_trial({"x": 50.0, "y": 1.0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(branin, n_trials=4)
    known = [trial.params for trial in study.sampler._mirror._optimizer.trials]
    assert known == [trial.params for trial in study.trials if trial.params["x"] != 50]


def test_trials_that_run_together_differ():
    study = optimized(branin, 10)
    running = [study.ask() for _ in range(4)]
    points = np.array(
        [
            [trial.suggest_float(*axis) for axis in (("x", -5, 10), ("y", 0, 15))]
            for trial in running
        ]
    )
    assert np.sort(bogeo.pairwise_distances(points), axis=1)[:, 1].min() > 0.1
    assert (
        len({tuple(trial.params.values()) for trial in optimized(branin, 30, jobs=3).trials}) == 30
    )


def test_several_objectives_give_a_front():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return x + y, x - y

    study = optimized(objective, 25, directions=["minimize", "maximize"])
    assert sum(trial.params["y"] < 0.01 for trial in study.best_trials) >= 8


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_constraints_are_kept():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.set_constraint("least", 0.6 - x)
        return x

    assert 0.6 <= optimized(objective, 20).best_value < 0.61


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_constraints_go_by_name_and_hold_where_they_are_not_set():
    def objective(trial):
        x = trial.suggest_float("x", -1, 1)
        if trial.number >= 6:
            trial.set_constraint("least" if x < 0.8 else "other", 0.6 - x if x < 0.8 else -np.inf)
        return x

    study = optimized(objective, 16)
    for ours, theirs in zip(
        study.sampler._mirror._optimizer.trials, study.trials[:-1], strict=False
    ):
        assert ours.feasible == all(value <= 0 for value in theirs.constraints.values())
        assert len(ours.constraints) == len(
            {name for t in study.trials[:-1] for name in t.constraints}
        )


def test_hyperband_does_not_make_it_repeat_trials():
    def objective(trial):
        value = branin(trial)
        for step in range(9):
            trial.report(value + 9 - step, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = optimized(objective, 25, study_name="a", pruner=optuna.pruners.HyperbandPruner(1, 9))
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 25


def test_a_reloaded_study_learns_from_trials_that_ended_before_their_last_parameter():
    def objective(trial):
        x = trial.suggest_float("x", -5, 5)
        if x > 1:
            raise optuna.TrialPruned
        return (x - 2) ** 2 + trial.suggest_float("y", 0, 1)

    study = optimized(objective, 10)
    for _ in range(12):
        study = pickle.loads(pickle.dumps(study))
        study.optimize(objective, n_trials=1)
    known = study.sampler._mirror._optimizer.trials[:-1]
    assert [(trial.params["x"], trial.status == "failed") for trial in known] == [
        (trial.params["x"], trial.params["x"] > 1) for trial in study.trials[:-1]
    ]
    assert len({trial.params["x"] for trial in study.trials if trial.value is None}) == sum(
        trial.value is None for trial in study.trials
    )


def test_a_small_space_is_tried_once_through_and_then_repeated():
    with pytest.warns(RuntimeWarning, match="repeats"):
        study = optimized(lambda trial: trial.suggest_int("n", 0, 5), 9)
    assert sorted(trial.params["n"] for trial in study.trials[:6]) == list(range(6))
    assert len(study.trials) == 9


def test_a_pickled_study_goes_on():
    study = pickle.loads(pickle.dumps(optimized(branin, 20)))
    study.optimize(branin, n_trials=20)
    assert study.best_value < BRANIN.minimum + 0.01


def branches(trial):
    kind = trial.suggest_categorical("kind", ["flat", "tree", "net"])
    if kind == "flat":
        return 1 + trial.suggest_float("size", 100, 200) / 200
    if kind == "tree":
        return 0.5 + (trial.suggest_float("size", 0, 1) - 0.5) ** 2
    layers = trial.suggest_int("layers", 1, 2)
    rates = [trial.suggest_float(f"rate{k}", 1e-4, 1, log=True) for k in range(layers)]
    return np.mean(np.square(np.log10(rates) + 3)) / 10 + 0.2 * (2 - layers)


def test_the_model_proposes_in_every_branch_and_says_what_it_leaves():
    sampler = BogeoSampler(seed=0, independent_sampler=optuna.samplers.RandomSampler(0))
    with pytest.warns(RuntimeWarning, match="left to RandomSampler"):
        study = optimized(branches, 15, sampler=sampler)
    sampler._independent.sample_independent = None  # From here on, it must not be called.
    study.optimize(branches, n_trials=30)
    assert study.best_value < 0.01
    parameters = sampler._mirror._optimizer.space.parameters
    assert parameters["layers"].when == {"kind": [2]}
    assert parameters["rate1"].when == {"layers": [1]}  # the second of its steps
    assert sorted(one.high for name, one in parameters.items() if "size" in name) == [1, 200]


@pytest.mark.parametrize("later", [(-5, 5), (1, 3)])
def test_earlier_trials_count_after_a_range_has_changed(later):
    def bowl(low, high):
        return lambda t: sum((t.suggest_float(name, low, high) - 2) ** 2 for name in "xy")

    study = optimized(bowl(-5, 1.8), 20)
    study.optimize(bowl(*later), n_trials=14)
    assert study.best_value < 5e-3
    inside = [
        t for t in study.trials if all(later[0] <= at <= later[1] for at in t.params.values())
    ]
    assert len(study.sampler._mirror._optimizer.trials) == len(inside)


@pytest.mark.filterwarnings("ignore:PartialFixedSampler", "ignore:Fixed parameter")
@pytest.mark.parametrize("way", ["wrapper", "outside", "choice", "enqueued", "range"])
def test_earlier_trials_count_with_their_own_values_once_a_parameter_is_fixed(way):
    """With y fixed, the best x is y."""
    fixed = -6 if way == "outside" else -3

    def objective(trial):
        x = trial.suggest_float("x", -7, 5)
        if way == "choice":
            y = trial.suggest_categorical("y", [-3, 0, 2])
        else:
            y = trial.suggest_float("y", *((-3, -3) if way == "range" and is_late else (-5, 5)))
        return (x - y) ** 2 + 0.3 * (y - 2) ** 2

    misses = []
    for seed in range(3):
        is_late = False
        study = optimized(objective, 15, sampler=BogeoSampler(seed=seed))
        is_late = True
        for _ in range(10 if way == "enqueued" else 0):
            study.enqueue_trial({"y": fixed})
        if way not in ("enqueued", "range"):
            study.sampler = optuna.samplers.PartialFixedSampler({"y": fixed}, study.sampler)
        study.optimize(objective, n_trials=10)
        assert {trial.params["y"] for trial in study.trials[15:]} == {fixed}
        misses.append(min(abs(trial.params["x"] - fixed) for trial in study.trials[15:]))
    assert np.median(misses) < 0.03


@pytest.mark.parametrize("finished", [0, 1])
def test_trials_that_have_asked_for_only_their_first_parameter_use_nothing_up(finished):
    study = optuna.create_study(sampler=BogeoSampler(seed=0))
    for _ in range(finished):  # a branch without further parameters
        study.enqueue_trial({"kind": "a"})
        study.optimize(lambda trial: len(trial.suggest_categorical("kind", "ab")), n_trials=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        trials = [study.ask() for _ in range(6)]
        assert {trial.suggest_categorical("kind", "ab") for trial in trials} == set("ab")
        assert len({trial.suggest_float("x", 0, 1) for trial in trials}) == 6


def test_a_pruned_trial_is_a_poor_result_and_no_failure():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.report(x, 4)
        if x > 0.5:
            raise optuna.TrialPruned
        return x

    trials = optimized(objective, 8).sampler._mirror._optimizer.trials[:-1]
    assert {(t.status, t.stopped_at) for t in trials} == {("complete", 4), ("complete", None)}


@pytest.mark.parametrize("finished", [0, 2, 12])
def test_workers_with_one_seed_that_start_together_all_differ(finished):
    storage = optuna.storages.InMemoryStorage()
    name = optimized(branin, finished, storage=storage).study_name
    workers = [
        optuna.load_study(study_name=name, storage=storage, sampler=BogeoSampler(seed=0))
        for _ in range(8)
    ]
    trials = [worker.ask() for worker in workers]
    proposals = [trial.relative_params for trial in trials]  # before any is in the storage
    for trial in trials:
        branin(trial)
    points = [list(trial.params.values()) for trial in trials]
    assert np.sort(bogeo.pairwise_distances(points), axis=1)[:, 1].min() > 0.01
    assert not finished or proposals == [trial.params for trial in trials]


def test_reseeding_changes_the_proposals():
    reseeded = BogeoSampler(seed=0)
    reseeded.reseed_rng()
    pairs = zip(
        optimized(branin, 3).trials, optimized(branin, 3, sampler=reseeded).trials, strict=True
    )
    assert all(one.params != other.params for one, other in pairs)


def test_huge_integers_work():
    def objective(trial):
        seed = trial.suggest_int("seed", 0, 2**63 - 1)
        size = trial.suggest_int("size", 1, 10**18, log=True)
        return (
            abs(seed / 2**63 - 0.3)
            + abs(trial.suggest_int("near", 10**15, 10**15 + 9) % 10 - 4)
            + (size < 10**9)
        )

    study = optimized(objective, 25)
    assert study.best_value < 0.2
    assert all(type(value) is int for value in study.best_params.values())


def test_mistakes_show_at_once():
    with pytest.raises(ValueError, match="strategy"):
        BogeoSampler(strategy="nonesuch")
    with pytest.raises(ValueError, match="journal"):
        BogeoSampler(journal="run.jsonl")


def test_bogeo_itself_does_not_need_optuna(run_python):
    script = """
        import sys
        sys.modules["optuna"] = None
        import bogeo
        try:
            import bogeo.optuna
        except ImportError as error:
            print(error)
    """
    assert "bogeo[optuna]" in run_python(script)


def test_a_choice_that_failed_once_is_tried_again():
    def objective(trial):
        trial.suggest_float("constant", 1, 1)
        kind = trial.suggest_categorical("kind", ["a", "b"])
        if trial.number == 3:
            raise optuna.TrialPruned
        return trial.suggest_int("n", 0, 7) + (kind == "a")

    with pytest.warns(RuntimeWarning, match="every point"):
        study = optimized(objective, 24)
    assert len({tuple(t.params.values()) for t in study.trials if t.value is not None}) >= 15
