"""Tables as tools and people write them give what the clean table of the same run gives."""

import json
import shutil
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from runs_in_files import SPACE, analysis, clean_run, essence, essence_of, only_run, program
from scipy import stats

import bogeo

TRACES = Path(__file__).parents[1] / "data" / "traces"
RUN = clean_run()
COUNT = np.arange(1, len(RUN) + 1)
TIMES = pd.date_range("2026-03-05 09:00", periods=len(RUN), freq="19h")
SHUFFLED = np.random.default_rng(1).permutation(len(RUN))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("space.toml").write_text(SPACE)


def text(frame):
    return frame.to_csv(index=False)


def before(columns, frame=RUN):
    return pd.concat([pd.DataFrame(columns, index=frame.index), frame], axis=1)


def read(content, *flags):
    Path("t.csv").write_text(content)
    return analysis("t.csv", "--objective", "loss", "--minimize", *flags)


def dicts(write):
    cells = [write(row) for row in RUN[["rate", "gas"]].to_dict("records")]
    return pd.DataFrame({"settings": cells, "loss": RUN.loss})


LABELS = {"Sample ID": [f"S{n}" for n in SHUFFLED]}
FORMS = {
    "counters": (before({"No.": COUNT, "Exp #": COUNT + 100, **LABELS}).iloc[SHUFFLED], None),
    "barcodes": (before({"SampleID": 1000 + 37 * SHUFFLED, "Operator": "AB"}), None),
    "counting down": (before({"k": COUNT}).iloc[::-1], None),
    "nameless status": (text(before({"went": "ok"})) + "failed,0.5,Air,-1\n", None),
    "newest first": (before({"when": TIMES}).iloc[::-1], None),
    "day first": (before({"Date": TIMES.strftime("%d/%m/%Y")}).iloc[::-1], None),
    "zones": (
        before({"created": TIMES.strftime("%m/%d/%Y %I:%M %p +01:00")}).iloc[SHUFFLED],
        "sorted by 'created'",
    ),
    "best so far": (before({"so far": RUN.loss.cummin()}), None),
    "nameless counter": (before({"k": COUNT}), None),
    "nameless label": (before({"what": LABELS["Sample ID"]}), None),
    "dicts": (dicts(repr), None),
    "json": (dicts(json.dumps), None),
    "numpy": (dicts(lambda row: repr({**row, "rate": np.float64(row["rate"])})), None),
    "sum": (text(before(LABELS)) + f"Sum,,,{RUN.loss.sum()}\n", "line 18 ('Sum')"),
    "mean": (text(RUN) + f"Mean:,,{RUN.loss.mean():.1f}\nSD,,1\n", "summary of the other rows"),
    "total": (text(RUN) + ",TOTAL,1\n", "('TOTAL')"),
    "bare sum": (text(RUN) + f",,{RUN.loss.sum()}\n", "summary of the other rows"),
    "summit": (
        text(before({"NAME": COUNT}).assign(spent=SHUFFLED)).replace(
            "\n", "\nTYPE,DATA,DATA,DATA,METADATA\n", 1
        ),
        "taken for types",
    ),
    "numbered ahead": (text(before({"No.": COUNT})) + "17,,,\n18,,,\n", None),
    "percent": (RUN.assign(loss=[f"{value}%" for value in RUN.loss]), None),
    "accents": (text(RUN).replace("é", unicodedata.normalize("NFD", "é"), 3), None),
    "pages": (
        text(before({"trial": COUNT})[:9]) + text(before({"trial": COUNT})[9:]),
        None,
    ),
}

# The cells of these could be those of settings, so only the user can tell.
ANSWERS = {
    "counters": ["--order", "No.", "--ignore", "Exp #"],
    "barcodes": ["--ignore", "SampleID"],
}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_of_the_run_is_analyzed_as_the_clean_one(name):
    form, warning = FORMS[name]
    (run,) = read(form if isinstance(form, str) else text(form), *ANSWERS.get(name, []))["runs"]
    assert essence(run) == essence_of(RUN)
    assert [warning in said for said in run["warnings"]] == ([True] if warning else [])


@pytest.mark.parametrize("name", ["counters", "dicts", "sum", "summit", "percent", "accents"])
def test_and_gets_the_same_suggestions(name):
    def suggestions(form):
        Path("t.csv").write_text(form if isinstance(form, str) else text(form))
        flags = ["--space", "space.toml", "--objective", "loss", "--minimize", "--strategy", "ei"]
        return program("suggest", "t.csv", *flags, "--format", "csv").stdout

    assert suggestions(FORMS[name][0]) == suggestions(RUN)


def test_numpy_writes_the_header_as_a_remark():
    np.savetxt("t.txt", RUN[["rate", "loss"]], header="rate value")
    assert essence(only_run("t.txt", "--minimize")) == essence_of(RUN[["rate", "loss"]])


def test_the_summaries_name_every_column_that_is_left_out():
    extra = {"No.": COUNT, **LABELS, "Date": TIMES, "top": RUN.loss.cummin(), "oven": 2}
    Path("t.csv").write_text(text(before(extra)))
    said = " ".join(program("analyze", "t.csv", "--objective", "loss", "--minimize").stdout.split())
    assert "Constant oven" in said
    assert "No. (a counter); Sample ID (a label); Date (a time); top (another result)" in said
    said = program(
        "suggest", "t.csv", "--space", "space.toml", "--objective", "loss", "--minimize"
    ).stdout
    assert "top (another result); oven (not in the space)" in " ".join(said.split())


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("batch", [16, 64, 32, 16]),
        ("No. of layers", [1, 2, 3, 4]),
        ("NO", [0.5, 0.25, 1.5, 0.75]),
        ("cycle", [2, 3, 1, 2]),
        ("step", [10, 50, 20, 10]),
        ("time (min)", [30, 60, 90, 60]),
        ("loss_weight", [1, 0.5, 2, 1]),
        ("ligand_id", [7, 9, 7, 3]),
        ("optimizer", ["sgd", "adam", "lion", "adam"]),
        ("pooling", ["max", "cls", "sum", "mean"]),
    ],
)
def test_a_setting_with_a_suspicious_name_stays_one(name, values):
    (run,) = read(text(before({name: values * 4})))["runs"]
    assert (run["parameters"][0]["name"], run["completed"], run["warnings"]) == (name, 16, [])


@pytest.mark.parametrize(
    ("frame", "doubt", "flags"),
    [
        (RUN.sort_values("loss"), "seem to be sorted by 'loss'", ["--order", "rows"]),
        (before({"date": ["1/2/2026", "2/1/2026"] * 8}), "cannot be read", ["--order", "rows"]),
    ],
)
def test_a_doubtful_order_names_the_flag_that_settles_it(frame, doubt, flags):
    (run,) = read(text(frame))["runs"]
    (warning,) = run["warnings"]
    assert doubt in warning
    assert flags[0] in warning
    assert not any(run["warnings"] for run in read(text(frame), *flags)["runs"])


def test_a_broken_dict_is_pointed_out():
    (run,) = read(text(dicts(repr)).replace("}", "", 1))["runs"]
    assert "line 2, column 'settings'" in run["warnings"][0]


def test_the_order_can_be_given():
    expected = essence_of(RUN)
    assert essence(read(text(RUN[::-1]), "--order", "reversed")["runs"][0]) == expected
    frame = before({"vial": [f"V{n}" for n in COUNT]}).iloc[SHUFFLED]
    assert essence(read(text(frame), "--order", "vial")["runs"][0]) == expected


@pytest.mark.parametrize("name", ["round", "Batch", "iteration"])
def test_the_order_within_a_batch_changes_nothing(name):
    frame = before({name: (COUNT + 3) // 4})
    runs = [
        read(
            text(frame.sample(frac=1, random_state=seed).sort_values(name, kind="stable")),
            "--order",
            name,
        )
        for seed in range(3)
    ]
    first, second, third = (essence(found["runs"][0]) for found in runs)
    assert first == second == third
    values = np.reshape(runs[0]["runs"][0]["curves"]["value"], (4, 4))
    assert np.sort(values).tolist() == np.sort(RUN.loss.to_numpy().reshape(4, 4)).tolist()


def test_a_counter_within_batches_splits_nothing():
    (run,) = read(
        text(before({"round": (COUNT + 3) // 4, "trial": (COUNT - 1) % 4})),
        "--parameters",
        "rate,gas",
    )["runs"]
    assert essence(run) == essence_of(RUN)


SEEDS = [clean_run(seed) for seed in range(3)]


@pytest.mark.parametrize(
    ("content", "flags", "first"),
    [
        ("".join(map(text, SEEDS)), [], "run 1"),
        (pd.concat(SEEDS).to_csv(), [], "run 1"),
        (
            text(pd.concat(before({"seed": i, "iter": COUNT}, run) for i, run in enumerate(SEEDS))),
            [],
            "seed = 0",
        ),
        (
            text(
                pd.concat(before({"lab": i}, run) for i, run in enumerate(SEEDS)).sort_index(
                    kind="stable"
                )
            ),
            ["--group", "lab"],
            "lab = 0",
        ),
    ],
    ids=["header", "index", "counter", "group"],
)
def test_a_table_of_several_runs_is_as_their_own_files(content, flags, first):
    for seed, run in enumerate(SEEDS):
        run.to_csv(f"{seed}.csv", index=False)
    apart = analysis("0.csv", "1.csv", "2.csv", "--objective", "loss", "--minimize")["runs"]
    runs = read(content, *flags)["runs"]
    assert list(map(essence, runs)) == list(map(essence, apart))
    assert runs[0]["name"] == first
    (whole,) = read(content, "--group", "none", "--parameters", "rate,gas")["runs"]
    assert whole["completed"] == 48


def test_the_seeds_of_a_method_are_a_median_with_a_band_and_a_rank_test():
    runs = {"a": [clean_run(seed) for seed in range(5)]}
    runs["b"] = [clean_run(seed).eval("loss = loss + 3") for seed in range(5, 10)]
    table = pd.concat(
        before({"method": name, "seed": seed, "trial": COUNT}, run)
        for name in runs
        for seed, run in enumerate(runs[name])
    )
    found = read(text(table), "--report", "report.html")
    best = {name: [run.loss.min() for run in runs[name]] for name in runs}
    for method in found["methods"]:
        figures = [method[key] for key in ("lower_quartile", "median", "upper_quartile")]
        assert figures == pytest.approx(np.percentile(best[method["name"]], [25, 50, 75]))
    (test,) = found["comparisons"]
    assert test["p"] == pytest.approx(stats.mannwhitneyu(best["a"], best["b"]).pvalue)
    assert test["better"] == "a"
    assert (
        "Mann-Whitney p" in program("analyze", "t.csv", "--objective", "loss", "--minimize").stdout
    )

    page = Path("report.html").read_text()
    names, _, *columns = page.split('<template class="columns">')[1].split("<")[0].splitlines()
    assert names.split("\t") == ["Trials so far", "a", "b"]
    shown = [column.split("\t")[3].replace("−", "-") for column in columns]  # "2 (1 to 3)"
    bands = [[float(word.strip("()")) for word in tip.split() if word != "to"] for tip in shown]
    curves = [run.loss.cummin() for run in runs["a"]]
    np.testing.assert_allclose(bands, np.percentile(curves, [50, 25, 75], axis=0).T, rtol=1e-3)

    in_memory = bogeo.analyze(runs, objective="loss", maximize=False, reconstruct=False).to_dict()
    assert in_memory["comparisons"] == found["comparisons"]
    files = {f"{name}-seed{i}.csv": run for name in runs for i, run in enumerate(runs[name])}
    for name, run in files.items():
        run.to_csv(name, index=False)
    assert (
        analysis(*files, "--objective", "loss", "--minimize")["comparisons"] == found["comparisons"]
    )


@pytest.mark.parametrize(
    ("name", "flags", "layout", "parameters", "values"),
    [
        (
            "mlflow.csv",
            ["--objective", "loss", "--minimize"],
            "MLflow",
            "solver rate",
            [[0.5, 0.25, 0.375]],
        ),
        (
            "wandb.csv",
            ["--objective", "val_loss", "--minimize"],
            "Weights & Biases",
            "depth rate solver",
            [[0.5, 0.25]],
        ),
        ("hyperopt_results.csv", [], "Hyperopt", "depth gas rate", [[3.6823, 3.8271, 4.4422]]),
        ("hyperopt_trials.csv", [], "Hyperopt", "depth gas rate", [[3.6823, 3.8271, 4.4422]]),
        (
            "iohprofiler.dat",
            ["--minimize"],
            "IOHprofiler",
            "x0 x1",
            [[2.5591, 36.9824, 36.2183], [12.5766, 30.3665, 23.0037]],
        ),
        ("coco.dat", [], "COCO", "x1 x2", [[82.0391], [422.9884, 420.6061, 412.7043]]),
    ],
)
def test_the_logs_of_tools(name, flags, layout, parameters, values):
    runs = analysis(TRACES / name, *flags)["runs"]
    assert runs[-1]["layout"] == layout
    assert [parameter["name"] for parameter in runs[-1]["parameters"]] == parameters.split()
    assert [np.round(run["curves"]["value"], 4).tolist() for run in runs] == values


def test_the_export_of_mlflows_web_page():
    own = {"Start Time": TIMES, "Duration": "2.1s", "Run ID": LABELS["Sample ID"], "Name": "a"}
    own |= {"Source Type": "LOCAL", "Source Name": "train.py", "User": "lab", "Status": "FINISHED"}
    clean = RUN[["gas", "rate", "loss"]]
    (run,) = read(text(before(own, clean).assign(norm=SHUFFLED, team=COUNT % 3)[::-1]))["runs"]
    assert (run["layout"], essence(run), run["warnings"]) == ("MLflow", essence_of(clean), [])


def test_keras_tuners_oracle_leads_to_its_trials():
    run = only_run(TRACES / "keras_tuner" / "oracle.json")
    files = sorted(TRACES.glob("keras_tuner/trial_*/trial.json"))
    trials = [json.loads(file.read_text()) for file in files]
    best = max(trials, key=lambda trial: trial["score"])
    assert run["curves"]["value"] == [trial["score"] for trial in trials]
    assert run["best"]["params"].items() <= best["hyperparameters"]["values"].items()
    shutil.copy(TRACES / "keras_tuner" / "oracle.json", ".")
    assert "trial_*/trial.json" in program("analyze", "oracle.json", status=2).stderr


def test_the_results_of_a_search_of_scikit_learn():
    from sklearn.linear_model import Ridge
    from sklearn.model_selection import GridSearchCV

    x = np.random.default_rng(0).normal(size=(30, 3))
    grid = {"alpha": [30, 0.1, 3], "fit_intercept": [True, False]}
    results = pd.DataFrame(GridSearchCV(Ridge(), grid, cv=2).fit(x, x.sum(1) + 1).cv_results_)
    results.sort_values("rank_test_score").to_csv("cv.csv")
    clean = pd.DataFrame(list(results.params)).assign(score=results.mean_test_score)
    assert essence(only_run("cv.csv")) == essence_of(clean, "--maximize")


def test_edbos_pending_rows_are_the_pool():
    table = RUN.astype({"loss": object}).assign(priority=[1] * 2 + [0.2] * 2 + [-1] * 12)
    table.loc[:3, "loss"] = "PENDING"
    table.to_csv("t.csv", index=False)
    run = only_run("t.csv", "--minimize")
    assert (essence(run), run["left_out"]) == (essence_of(RUN[4:]), {})
    said = program("suggest", "t.csv", "--space", "space.toml", "--minimize", "--count", 4).stdout
    assert "after 12 finished experiments with 0 under way" in said
    assert all(str(rate) in said for rate in RUN.rate[:4])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("газ,y\nазот,1\nнеон,2\n".encode("cp1251"), "line 1: this is not text in UTF-8"),
        ("gas,y\n氮,1\nAir,2\n".encode("gbk"), "line 2: this is not text in UTF-8"),
        ("gas,y\nAir,1\nテスト,2\n".encode("shift_jis"), "line 3: this is not text in UTF-8"),
        (b"0.5,1,2\n0.25,3,4\n", "a header that names the columns is missing"),
        (b"Air,1,2\nNeon,3,4\nAir,5,6\n", "seems to have no header"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, cause):
    Path("t.csv").write_bytes(content)
    assert cause in program("analyze", "t.csv", status=2).stderr


def test_a_replayed_table_is_read_as_an_analyzed_one():
    cells = ["5%,e\u0301,1", "10%,\u00e9,2", "5%,газ,4"] * 4
    rows = "".join(f"{number},{row}\n" for number, row in enumerate(cells, 1))
    Path("t.csv").write_text(f"No.,dose,gas,y\n{rows}Total,80%,all,28\n")
    flags = ["--table", "t.csv", "--objective", "y", "--minimize", "--strategy", "random"]
    done = program("run", *flags, "--format", "json")
    designs = {tuple(trial["params"].values()) for trial in json.loads(done.stdout)["trials"]}
    assert designs == {(5, "é"), (10, "é"), (5, "газ")}
    assert "line 14 ('Total')" in done.stderr
    assert "left out No. (a counter)" in done.stderr


def test_a_space_file_cannot_nest_keys_without_end():
    Path("t.csv").write_text(text(RUN))
    flags = ["t.csv", "--objective", "loss", "--minimize", "--space", "space.toml"]
    dots = "." * 70
    Path("space.toml").write_text(f"# it's {dots}\n" + SPACE.replace('"Air"', f'"Air", "{dots}"'))
    assert only_run(*flags)["completed"] == 16
    Path("space.toml").write_text('"#,".' * 100_000 + "a = 1\n")
    assert "limit of 30,000 dots" in program("analyze", *flags, status=2).stderr
    Path("space.toml").write_text("a." * 30_000 + "a = 1\n")
    assert "the key 'a' does not belong" in program("analyze", *flags, status=2).stderr


def test_python_is_told_of_arguments_and_not_of_flags():
    with pytest.raises(ValueError, match="Name one with objective=: rate, loss"):
        bogeo.analyze(RUN)
    with pytest.raises(ValueError, match="choose among them with parameters="):
        bogeo.analyze(RUN, objective="loss", maximize=False, function="hartmann6")
    with pytest.raises(ValueError, match="add group='seed'"):
        bogeo.analyze(
            before({"seed": COUNT % 2}), objective="loss", maximize=False, reconstruct=False
        )
