"""Tunes classifiers on scikit-learn's digits: python -m bench.search.digits

`branches` compares the strategy `auto` with Optuna's TPE on a conditional space.
`stopping` tunes a small network with and without early stopping.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import optuna
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from threadpoolctl import threadpool_limits

from bogeo import Categorical, Integer, Optimizer, Ordinal, Real, Space
from bogeo.optuna import BogeoSampler

TRIALS = 60
EPOCHS = 27
MARKS = [TRIALS * EPOCHS // part for part in (8, 4, 2)]

SVM = {"model": ["svm"]}
CLASSIFIERS = Space(
    {
        "model": Categorical(["svm", "neighbors", "tree", "ridge"]),
        "C": Real(1e-3, 1e3, log=True, when=SVM),
        "kernel": Categorical(["linear", "rbf", "poly"], when=SVM),
        "gamma": Real(1e-4, 10, log=True, when={"kernel": ["rbf", "poly"]}),
        "degree": Integer(2, 5, when={"kernel": ["poly"]}),
        "n_neighbors": Integer(1, 50, log=True, when={"model": ["neighbors"]}),
        "weights": Categorical(["uniform", "distance"], when={"model": ["neighbors"]}),
        "max_depth": Integer(2, 20, when={"model": ["tree"]}),
        "min_samples_leaf": Integer(1, 20, when={"model": ["tree"]}),
        "alpha": Real(1e-4, 1e3, log=True, when={"model": ["ridge"]}),
    }
)
NETWORKS = Space(
    {
        "width": Ordinal([8, 16, 32, 64], log=True),
        "rate": Real(1e-5, 1, log=True),
        "decay": Real(1e-6, 10, log=True),
        "solver": Categorical(["sgd", "adam"]),
        "momentum": Real(0, 0.95, step=0.05, when={"solver": ["sgd"]}),
    }
)


@cache
def split(seed: int) -> list[Any]:
    """600 images to learn from, and the other 1,197 to judge by."""
    images, digits = load_digits(return_X_y=True)
    return train_test_split(images / 16, digits, train_size=600, random_state=seed, stratify=digits)


def error_rate(params: dict[str, Any], seed: int) -> float:
    x, x_test, y, y_test = split(seed)
    model = {
        "svm": SVC(),
        "neighbors": KNeighborsClassifier(),
        "tree": DecisionTreeClassifier(random_state=0),
        "ridge": RidgeClassifier(),
    }[params["model"]]
    model.set_params(**{name: value for name, value in params.items() if name != "model"})
    return 1 - model.fit(x, y).score(x_test, y_test)


def suggested(trial: Any) -> dict[str, Any]:
    """The same space, as an Optuna user would ask for it."""
    params: dict[str, Any] = {}
    for name, kind in CLASSIFIERS.parameters.items():
        if any(params.get(parent) not in values for parent, values in (kind.when or {}).items()):
            continue
        if isinstance(kind, Categorical):
            params[name] = trial.suggest_categorical(name, kind.choices)
        elif isinstance(kind, Real | Integer):
            suggest = trial.suggest_int if isinstance(kind, Integer) else trial.suggest_float
            params[name] = suggest(name, kind.low, kind.high, log=kind.log)
    return params


def least_error(contender: str, seed: int) -> float:
    if contender in ("tpe", "sampler"):
        kind = optuna.samplers.TPESampler if contender == "tpe" else BogeoSampler
        study = optuna.create_study(sampler=kind(seed=seed))
        study.optimize(lambda trial: error_rate(suggested(trial), seed), n_trials=TRIALS)
        return study.best_value
    optimizer = Optimizer(CLASSIFIERS, strategy=contender, seed=seed, threads=1)
    for _ in range(TRIALS):
        trial = optimizer.ask()
        optimizer.tell(trial, error_rate(trial.params, seed))
    return min(trial.value for trial in optimizer.trials)


def learning_curve(params: dict[str, Any], seed: int, loss: str) -> Iterator[float]:
    """Trains as MLPClassifier does, without the checks that take most of its time."""
    x, x_test, y, y_test = split(seed)
    random = np.random.default_rng(0)
    shapes = [(64, params["width"]), (params["width"], 10)]
    weights = [random.uniform(-1, 1, shape) * np.sqrt(6 / sum(shape)) for shape in shapes]
    weights += [np.zeros(shape[1]) for shape in shapes]
    means, squares = [0 * w for w in weights], [0 * w for w in weights]

    def forward(images: Any) -> tuple[Any, Any]:
        hidden = np.maximum(images @ weights[0] + weights[2], 0)
        scores = hidden @ weights[1] + weights[3]
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return hidden, odds / odds.sum(axis=1, keepdims=True)

    step = 0
    for _ in range(EPOCHS):
        for batch in random.permutation(len(x)).reshape(-1, 200):
            hidden, errors = forward(x[batch])
            errors[np.arange(200), y[batch]] -= 1
            back = errors @ weights[1].T * (hidden > 0)
            sums = [x[batch].T @ back, hidden.T @ errors, back.sum(axis=0), errors.sum(axis=0)]
            step += 1
            for k, total in enumerate(sums):
                slope = (total + (k < 2) * params["decay"] * weights[k]) / 200
                if params["solver"] == "sgd":
                    means[k] = params["momentum"] * means[k] + slope
                    change = params["momentum"] * means[k] + slope
                else:
                    means[k] = 0.9 * means[k] + 0.1 * slope
                    squares[k] = 0.999 * squares[k] + 0.001 * slope**2
                    scale = np.sqrt(squares[k] / (1 - 0.999**step)) + 1e-8
                    change = means[k] / (1 - 0.9**step) / scale
                weights[k] -= params["rate"] * change
        chances = forward(x_test)[1]
        if loss == "error":
            yield 100 * np.mean(chances.argmax(axis=1) != y_test)
        else:
            yield -np.log(np.maximum(chances[np.arange(len(y_test)), y_test], 1e-15)).mean()


def progress(seed: int, loss: str, first_rung: int | None) -> list[float]:
    """The best loss after an eighth, a quarter and half of the epochs of whole trials, then after
    all the trials, and the epochs that those took. Without a first rung, nothing is stopped."""
    optimizer = Optimizer(NETWORKS, seed=seed, threads=1, first_rung=first_rung)
    bests = [np.inf]  # after each epoch
    ends: list[int] = []
    while len(ends) < TRIALS or len(bests) <= MARKS[-1]:
        trial = optimizer.ask()
        for epoch, value in enumerate(learning_curve(trial.params, seed, loss), 1):
            bests.append(bests[-1])
            if first_rung and epoch < EPOCHS and optimizer.report(trial, epoch, value):
                break
        optimizer.tell(trial, value)
        bests[-1] = optimizer.best.value if optimizer.best else np.inf
        ends.append(len(bests) - 1)
    return [*(bests[mark] for mark in MARKS), bests[ends[TRIALS - 1]], ends[TRIALS - 1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["branches", "stopping"])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--contenders", default="auto,sampler,tpe,random")
    parser.add_argument("--losses", default="error,log-loss")
    parser.add_argument("--first-rung", type=int, default=1)
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.seeds)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    threadpool_limits(1)

    if flags.check == "branches":
        for contender in flags.contenders.split(","):
            errors = 100 * np.array([least_error(contender, seed) for seed in seeds])
            summary = f"mean {errors.mean():.3f}, median {np.median(errors):.3f}"
            print(f"{contender:8} error in %: {summary}; {errors.round(2)}", flush=True)
        return
    print(f"The mean after {MARKS} epochs and after {TRIALS} trials, and those trials' epochs")
    for loss in flags.losses.split(","):
        for rung in (None, flags.first_rung):
            runs = np.array([progress(seed, loss, rung) for seed in seeds])
            errors = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
            cells = [f"{m:.4g} ± {e:.2g}" for m, e in zip(runs.mean(axis=0), errors, strict=True)]
            print(f"| {loss} | {'on' if rung else 'off'} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
