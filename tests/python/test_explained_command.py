"""The model and several objectives in what `analyze`, `run` and `suggest` print and draw."""

import io
import json
import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bogeo

SVG = "{http://www.w3.org/2000/svg}"


def program(*arguments, status=0):
    command = [os.environ["BOGEO_PROGRAM"], *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stderr
    return done.stdout if status == 0 else done.stderr


def prose(text):
    return " ".join(text.split())


def first_run(*traces, **options):
    return bogeo.analyze(*traces, reconstruct=False, **options).to_dict()["runs"][0]


def uniform(rows, names):
    return pd.DataFrame(np.random.default_rng(0).random((rows, len(names))), columns=list(names))


@pytest.fixture
def lab(tmp_path):
    """Of 20 settings, only the last two matter."""
    frame = uniform(60, [f"p{j}" for j in range(20)])
    frame["y"] = 3 * frame["p19"] + frame["p18"]
    frame.to_csv(tmp_path / "lab.csv", index=False)
    entry = '[[parameter]]\nname = "p{}"\ntype = "real"\nlow = 0\nhigh = 1\n'
    (tmp_path / "space.toml").write_text("".join(map(entry.format, range(20))))
    return tmp_path / "lab.csv"


def test_summaries_quote_the_parameters_that_matter(lab):
    summary = prose(program("analyze", lab, "--minimize", "--no-reconstruct"))
    assert "The model of y can be trusted" in summary
    assert re.search(
        r"most is p19 \(\d+%\), then p18 \(\d+%\); the other 18 have under 1%", summary
    )
    assert "(p19 = " in summary
    run = first_run(lab, maximize=False)
    assert list(run["importances"])[:2] == ["p19", "p18"]
    spans = pd.read_csv(lab).agg(np.ptp)
    ratio = run["importances"]["p19"] / run["importances"]["p18"]
    assert ratio == pytest.approx((3 * spans["p19"] / spans["p18"]) ** 2, rel=0.02)
    assert sum(run["importances"].values()) == pytest.approx(1)
    assert run["objectives"][0]["model"]["r2"] > 0.99

    replayed = prose(
        program("run", "--table", lab, "--objective", "y", "--minimize", "--strategy", "random")
    )
    assert "Best point p19 = " in replayed.replace(":", "")
    assert "What matters most is p19" in replayed
    assert "model" not in program("analyze", lab, "--minimize", "--no-reconstruct", "--no-explain")


def test_a_model_of_noise_ranks_nothing():
    analysis = bogeo.analyze(
        uniform(50, [*"abcdefghijklmn", "y"]), maximize=False, reconstruct=False
    )
    assert analysis.to_dict()["runs"][0]["importances"] == {}
    for text in (prose(analysis.summary()), analysis.html()):
        assert "predicts no better than the mean" in text
        assert "matters most" not in text
    assert "<h3>Importance" not in analysis.html()
    assert "<h3>Effect of" not in analysis.html()
    assert "<h3>Observed against predicted" in analysis.html()


def test_branches_and_mixtures_are_read_off_a_table():
    frame = uniform(60, ["rate", "momentum"]).assign(solver=["adam", "sgd"] * 30)
    frame.loc[frame["solver"] == "adam", "momentum"] = np.nan
    frame["y"] = frame["rate"] + frame["momentum"].fillna(0)
    exact = {"rate": 0.4, "solver": 0.4, "momentum": 0.2}
    assert first_run(frame, maximize=False)["importances"] == pytest.approx(exact, abs=0.03)

    shares = pd.DataFrame(np.random.default_rng(0).dirichlet([1] * 3, 40), columns=[*"abc"])
    report = bogeo.analyze(
        shares.assign(y=shares["a"] ** 2), maximize=False, reconstruct=False
    ).html()
    assert "as far as the constraints let them be" in report
    assert "The blank part breaks a constraint" in report


def test_suggestions_come_with_predictions_when_asked(lab):
    command = ["suggest", lab, "--minimize", "--space", lab.with_name("space.toml"), "--count", 2]
    plain = pd.read_csv(io.StringIO(program(*command, "--format", "csv")))
    assert list(plain) == [f"p{j}" for j in range(20)]
    full = pd.read_csv(io.StringIO(program(*command, "--format", "csv", "--predictions")))
    assert list(full) == [*plain, "predicted_y", "standard_error_y"]
    assert_allclose(full["predicted_y"], 3 * plain["p19"] + plain["p18"], atol=0.02)
    assert (full["standard_error_y"] > 0).all()
    summary = prose(program(*command))
    assert "±" in summary
    assert "What matters most is p19" in summary


@pytest.fixture
def trade(tmp_path):
    frame = uniform(40, "ab")
    frame["cost"] = frame["a"] + frame["b"]
    frame["yield"] = np.sqrt(frame["a"])
    frame.loc[5, "yield"] = np.nan
    frame.to_csv(tmp_path / "trade.csv", index=False)
    return tmp_path / "trade.csv"


BOTH = ["--objective", "cost", "--objective", "yield", "--directions", "min,max"]


def test_several_objectives_have_a_front_and_a_hypervolume(trade):
    flags = [*BOTH, "--reference", "1.5,0.1", "--format", "json"]
    (run,) = json.loads(program("analyze", trade, *flags))["runs"]
    losses = pd.read_csv(trade)[["cost", "yield"]].to_numpy() * [1, -1]
    whole = ~np.isnan(losses).any(axis=1)
    front = [i for i in np.flatnonzero(whole) if not (losses < losses[i]).all(axis=1).any()]
    assert [one["trial"] for one in run["pareto_set"]] == sorted(front, key=lambda i: losses[i, 0])
    assert [parameter["name"] for parameter in run["parameters"]] == ["a", "b"]

    def area(points):
        points = points[(points < [1.5, -0.1]).all(axis=1)]
        cost, loss = points[points[:, 0].argsort()].T
        return np.diff(cost, append=1.5) @ (-0.1 - np.minimum.accumulate(loss))

    assert_allclose(run["curves"]["hypervolume"], [area(losses[: i + 1]) for i in range(40)])
    assert run["objectives"][1]["model"]["importances"]["a"] > 0.99
    assert f"The Pareto front has {len(front)} of the 40" in prose(program("analyze", trade, *BOTH))
    same = first_run(trade, objective=["cost", "yield"], maximize=[False, True])
    assert same["pareto_set"] == run["pareto_set"]


def test_a_journal_brings_all_of_its_objectives():
    optimizer = bogeo.Optimizer({"x": bogeo.Real(0, 1)}, maximize=[False, True])
    for x in np.linspace(0, 1, 9):
        optimizer.add({"x": x}, [x, -abs(x - 0.5)])
    assert [one["trial"] for one in first_run(optimizer)["pareto_set"]] == [0, 1, 2, 3, 4]
    assert first_run(optimizer, objective="value_1")["best"]["trial"] == 4


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([*BOTH[:4], "--directions", "min"], "--directions has 1 entry"),
        ([*BOTH, "--maximize"], "not both"),
        ([*BOTH, "--reference", "1"], "the reference has 1 value"),
        ([*BOTH, "--reference", "1,x"], "--reference takes a list of numbers"),
        ([*BOTH[:2], *BOTH[:2]], "named twice"),
        ([*BOTH, "--figures", "/dev/null/figures"], "cannot make the folder"),
    ],
)
def test_bad_flags_are_named(trade, flags, message):
    assert message in program("analyze", trade, *flags, status=2)


def test_each_chart_becomes_a_figure_of_plain_vectors(trade, tmp_path):
    flags = ["--report", tmp_path / "report.html", "--figures", tmp_path / "new" / "figures"]
    program("analyze", trade, *BOTH, *flags)
    figures = {path.stem: path.read_text() for path in (tmp_path / "new" / "figures").iterdir()}
    page = (tmp_path / "report.html").read_text()
    assert len(figures) == page.count('<figure class="chart')
    assert {"pareto-front", "hypervolume", "importance-cost", "effect-of-a-yield"} < set(figures)
    for text in figures.values():
        assert text.split('fill="#fff"/>', 1)[1].strip() in page  # all but the paper
        root = ElementTree.fromstring(text)
        assert root.get("width").endswith("mm")
        assert not {"script", "image", "style"} & {
            item.tag.removeprefix(SVG) for item in root.iter()
        }
        assert "nan" not in "".join(str(item.attrib) for item in root.iter())

    # Both parameters weigh the same in the cost, so their bars are as long.
    bars = ElementTree.fromstring(figures["importance-cost"]).findall(
        f"{SVG}g[@class='c0']/{SVG}rect"
    )
    assert [float(bar.get("width")) for bar in bars] == pytest.approx([360, 360], rel=0.1)


def test_names_stay_text_in_figures_and_out_of_their_paths(tmp_path):
    name = "../<script>&é"
    frame = uniform(20, [name, "b"])
    analysis = bogeo.analyze(frame.assign(y=frame[name]), maximize=False, reconstruct=False)
    paths = list(map(Path, analysis.write_figures(tmp_path)))
    assert sorted(paths) == sorted(tmp_path.iterdir())
    texts = ElementTree.parse(tmp_path / "effect-of-script.svg").iter(f"{SVG}text")
    assert name in [text.text for text in texts]
