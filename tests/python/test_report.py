import os
import subprocess

import chromium
import numpy as np
import pandas as pd
import pytest
from studies import run_study, study_file, table

import bogeo

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(chromium.PROGRAM is None, reason="Chromium is not installed"),
]

CHARTS = """[...document.querySelectorAll("figure.chart")].map((figure) => {
    const svg = [...figure.querySelectorAll("svg")].find((one) => one.checkVisibility());
    const texts = [...svg.querySelectorAll("text")];
    const box = svg.getBoundingClientRect();
    const inside = ({left, right}) => left >= box.left - 1 && right <= box.right + 1;
    return {
        title: figure.querySelector("h3").textContent,
        reading: figure.querySelector("figcaption").textContent,
        legend: [...svg.querySelectorAll(".legend")].map((entry) => entry.textContent.trim()).join(""),
        labels: texts.map((text) => text.textContent),
        shapes: svg.querySelectorAll(":is(path, circle, rect):not(.axis, .grid, .legend *)").length,
        broken: /\\b(nan|inf)\\b/i.test(svg.innerHTML),
        fits: svg.parentNode.getBoundingClientRect().right <= figure.getBoundingClientRect().right
            && texts.every((text) => inside(text.getBoundingClientRect())),
        legible: parseFloat(getComputedStyle(svg).fontSize) * svg.getScreenCTM().a >= 9.5,
    };
})"""  # noqa: E501


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = chromium.Chromium(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def branin_report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "branin.html"
    flags = [
        "--function",
        "branin",
        "--strategy",
        "ei",
        "--budget",
        "20",
        "--initial-size",
        "15",
        "--report",
        path,
    ]
    subprocess.run([os.environ["BOGEO_PROGRAM"], "run", *flags], check=True, capture_output=True)
    return path


def sound_charts(browser, path, width):
    browser.open(path, width)
    assert browser.complaints() == []
    assert browser.requests() == [path.as_uri()]
    assert browser.evaluate("document.documentElement.scrollWidth") == width
    charts = {chart["title"]: chart for chart in browser.evaluate(CHARTS)}
    for chart in charts.values():
        parts = ("reading", "legend", "labels", "shapes", "fits", "legible")
        assert all(chart[part] for part in parts), chart
        assert not chart["broken"], chart
    return charts


def tip_over(browser, selector):
    place = browser.evaluate(f"""{{
        const element = document.querySelector({selector!r});
        element.scrollIntoView({{block: "center"}});
        const box = element.getBoundingClientRect();
        ({{x: box.x + box.width / 2, y: box.y + box.height / 2}})
    }}""")
    browser.settle()
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", **place)
    return browser.evaluate("document.querySelector('.tip:not([hidden])').innerText")


@pytest.mark.parametrize("width", [1280, 360])
def test_every_chart_is_drawn_without_complaint(browser, branin_report, width):
    assert set(sound_charts(browser, branin_report, width)) == {
        "Importance",
        "Observed against predicted",
        "Effect of x1",
        "Effect of x2",
        "Slice through the leading two",
        "Best value so far",
        "Regret",
        "Cumulative regret",
        "Precision",
        "Recall",
        "Average degree",
        "Average distance",
        "Standard error ratio",
        "Standard error distribution",
        "Distance to the nearest earlier trial",
        "Distance to other earlier trials",
        "Search path",
        "Spearman's rank correlation",
    }
    bands = "document.querySelectorAll(`[aria-label='Search path'] g > path[fill^='#']`).length"
    assert browser.evaluate(bands) >= 12
    assert browser.evaluate("document.querySelectorAll('ellipse[stroke-dasharray]').length") == 3


@pytest.mark.parametrize("width", [1280, 360])
def test_a_study_has_a_chart_of_every_metric(browser, tmp_path, width):
    text = 'seeds = 3\nbudget = 9\nproblems = ["branin"]\nstrategies = ["random", "ei"]'
    run_study(study_file(tmp_path, text), tmp_path / "out")
    charts = sound_charts(browser, tmp_path / "out" / "report.html", width)
    assert len(charts) == table(tmp_path / "out", "summary")["metric"].nunique() + 2
    assert charts["Recall"]["legend"] == "randomeiUniform points"


@pytest.mark.parametrize("width", [1280, 360])
def test_choices_and_several_objectives_are_drawn(browser, tmp_path, width):
    random = np.random.default_rng(0)
    ligands = [f"CC(C)C1=CC(C(C)C)=C(C(C(C)C)=C1)C2=C(P{i})C(OC)=CC=C2OC" for i in range(4)]
    frame = pd.DataFrame({"ligand": ligands * 10, "heat": random.random(40)})
    frame["cost"] = frame.index % 4 + frame["heat"]
    frame["yield"] = frame["heat"] ** 2 * (1 + frame.index % 4)
    analysis = bogeo.analyze(frame, objective=["cost", "yield"], maximize=[False, True])
    analysis.write_report(tmp_path / "report.html")
    charts = sound_charts(browser, tmp_path / "report.html", width)
    assert {"Pareto front", "Hypervolume", "Importance: yield"} < set(charts)
    assert {"#1", "#4"} < set(charts["Slice through the leading two: cost"]["labels"])
    assert any(label.startswith("#1 CC") for label in charts["Effect of ligand: cost"]["labels"])
    assert tip_over(browser, "[aria-label='Importance: cost'] > .c0 rect").startswith("ligand")


@pytest.mark.parametrize("title", ["Trial 0", "Row 2 (well B3)"])
def test_pointing_at_a_trial_shows_its_name_and_value(browser, tmp_path, title):
    if title == "Trial 0":
        optimizer = bogeo.Optimizer(bogeo.Space({"x": bogeo.Real(0, 1)}), objective_name="y")
        for x, y in [(0.5, 1.5), (1, 3.25), (0.2, 2)]:
            optimizer.add({"x": x}, y)
        analysis = bogeo.analyze(optimizer)
    else:
        (sheet := tmp_path / "run.csv").write_text("well,x,y\nB3,0.5,1.5\nB4,1,3.25\nB5,0.2,2\n")
        analysis = bogeo.analyze(sheet, objective="y", parameters="x", maximize=False)
    assert title.lower() in " ".join(analysis.summary().lower().split())
    analysis.write_report(tmp_path / "report.html")
    charts = sound_charts(browser, tmp_path / "report.html", 1280)
    assert set(title.split()[:2]) < set(charts["Best value so far"]["labels"])
    tip = tip_over(browser, ".whole-row svg > .c0 circle")
    assert tip.splitlines() == [title, "Each trial: 1.5", "Best so far: 1.5"]
    tip = tip_over(browser, "[aria-label='Search path'] circle")
    assert tip.splitlines() == [f"{title}: 1.5", "x: 0.5", "y: 1.5"]


def test_contours_and_tips_follow_the_function(browser, tmp_path):
    frame = pd.DataFrame({"x1": [-4, 0, 9], "x2": [1, 14, 13], "y": [3, 1, 2]})
    bogeo.analyze(frame, function="branin", maximize=False).write_report(tmp_path / "report.html")
    browser.open(tmp_path / "report.html", 1280)
    tip = tip_over(browser, "[aria-label='Search path'] > [fill='#f5f6f8'] rect")
    branin = bogeo.benchmark("branin")
    assert tip.splitlines() == [f"branin: {branin([2.5, 7.5]):.3g}", "x1: 2.5", "x2: 7.5"]

    shares = np.random.default_rng(0).random((40, 2))
    bands = browser.evaluate(f"""{{
        const svg = document.querySelector("[aria-label='Search path']");
        const box = svg.querySelector(":scope > [fill='#f5f6f8'] rect").getBBox();
        const paths = [...svg.querySelectorAll("[stroke-opacity='0.2'] path")];
        {shares.tolist()}
            .map(([u, v]) => new DOMPoint(box.x + u * box.width, box.y + (1 - v) * box.height))
            .map((point) => paths.filter((path) => path.isPointInFill(point)).length)
    }}""")
    in_order = np.array(bands)[np.argsort([branin(x) for x in 15 * shares - [5, 0]])]
    assert in_order.tolist() == sorted(bands)
    assert len(set(bands)) >= 9


def test_a_dark_screen_gets_lighter_colours_and_paper_does_not(browser, branin_report):
    def fill(media):
        dark = [{"name": "prefers-color-scheme", "value": "dark"}]
        browser.call("Emulation.setEmulatedMedia", media=media, features=dark)
        return browser.evaluate("getComputedStyle(document.querySelector('.c0 rect')).fill")

    browser.open(branin_report, 1280)
    fills = fill("screen"), fill("print")
    browser.call("Emulation.setEmulatedMedia")
    assert fills == ("rgb(86, 180, 233)", "rgb(0, 114, 178)")


def test_a_heading_sorts_its_table_up_down_and_back(browser, branin_report):
    browser.open(branin_report, 1280)
    first, *clicked = browser.evaluate("""{
        const headings = [...document.querySelectorAll("th")];
        const heading = headings.find((th) => th.innerText.startsWith("Nearest trial"));
        const rows = () => [...heading.closest("table").tBodies[0].rows];
        const column = () => rows().map((row) => Number(row.cells[heading.cellIndex].innerText));
        [column(), ...[1, 2, 3].map(() => (heading.firstChild.click(), column()))]
    }""")
    assert clicked == [sorted(first), sorted(first, reverse=True), first]


def test_markup_in_names_stays_text(browser, tmp_path):
    name, choice = "<script>alert(1)</script>", "</script><img src=x onerror=alert(2)>"
    frame = pd.DataFrame({name: [0, 1, 2], "gas": [choice, "<!--", "&"], "<i>y": [1, 2, 3]})
    analysis = bogeo.analyze({"</title><b>": frame}, objective="<i>y", maximize=False)
    analysis.write_report(tmp_path / "report.html")
    assert name in sound_charts(browser, tmp_path / "report.html", 1280)["Search path"]["labels"]
    assert browser.evaluate("document.title") == "</title><b>"
    assert browser.evaluate("document.querySelectorAll('img, b, i').length") == 0
    assert f"{name} = 0, gas = {choice}" in browser.evaluate("document.body.innerText")
    tip = tip_over(browser, "[aria-label='Search path'] circle")
    assert tip.splitlines()[1:] == [f"{name}: 0", f"gas: {choice}"]
    assert browser.evaluate("document.querySelectorAll('img, b, i').length") == 0


def test_odd_runs_can_be_compared_on_a_phone(browser, tmp_path):
    runs = {
        "flat": pd.DataFrame({"x": [1, 1, 1], "y": [5, 5, 5]}),
        "huge": pd.DataFrame({"a": [-1e308, 0, 1e308], "b": [1, None, 2], "y": [1e308, 0, -1e308]}),
        "a long name " * 9: pd.DataFrame(np.eye(5), columns=[*"pqrs", "y"]),
    }
    bogeo.analyze(runs, maximize=False).write_report(tmp_path / "report.html")
    assert (
        "huge" in sound_charts(browser, tmp_path / "report.html", 360)["Average degree"]["legend"]
    )


def test_a_notebook_shows_the_report_in_a_frame(browser, tmp_path):
    analysis = bogeo.analyze(pd.DataFrame({"x": [0, 1, 2], "y": [3, 1, 2]}), maximize=False)
    (tmp_path / "notebook.html").write_text(analysis._repr_html_())
    browser.open(tmp_path / "notebook.html", 1280)
    assert browser.complaints() == []
    assert browser.evaluate("document.querySelector('iframe').srcdoc") == analysis.html()
