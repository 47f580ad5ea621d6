"""Descriptors of a category's choices, and spaces that are read from a file."""

import pickle

import numpy as np
import pandas as pd
import pytest

from bogeo import Categorical, Integer, Linear, Optimizer, Ordinal, Real, Space

NAMES = [f"ligand {i}" for i in range(30)]
SIZES = np.random.default_rng(0).permutation(30) / 29


def ligands(descriptors):
    return {"ligand": Categorical(NAMES, descriptors=descriptors), "heat": Real(0, 1)}


def loss(params):
    return (SIZES[NAMES.index(params["ligand"])] - 0.3) ** 2 + 0.1 * params["heat"]


def taught(space, **options):
    optimizer = Optimizer(space, threads=1, initial_size=5, **options)
    for i, name in enumerate(NAMES[:15] * 2):
        params = {"ligand": name, "heat": i * 7 % 30 / 30}
        optimizer.add(params, loss(params))
    return optimizer


def of_untried(space):
    return taught(space).predict([{"ligand": name, "heat": 0.5} for name in NAMES[15:]])[0]


def test_descriptors_predict_choices_that_were_never_tried():
    truth = [loss({"ligand": name, "heat": 0.5}) for name in NAMES[15:]]
    assert np.corrcoef(of_untried(ligands(SIZES[:, None])), truth)[0, 1] > 0.8
    assert np.ptp(of_untried(ligands(None))) < 1e-9


def test_units_copies_and_constant_or_empty_columns_change_nothing():
    untidy = np.c_[np.full(30, 0.1), 1e300 * SIZES, 5 - 2 * SIZES, np.full(30, np.nan)]
    np.testing.assert_allclose(
        of_untried(ligands(untidy)), of_untried(ligands(SIZES[:, None])), rtol=1e-5
    )


def test_a_missing_number_counts_as_the_mean_of_its_column():
    gaps, filled = SIZES[:, None].copy(), SIZES[:, None].copy()
    gaps[3], filled[3] = np.nan, np.delete(SIZES, 3).mean()
    np.testing.assert_allclose(of_untried(ligands(gaps)), of_untried(ligands(filled)), rtol=1e-5)


def test_choices_with_equal_descriptors_are_still_told_apart():
    space = {"c": Categorical(["abc", "d", "e"], descriptors=[[0], [0], [1]])}
    optimizer = Optimizer(space | {"x": Real(0, 1)})
    for x in np.linspace(0, 1, 6):
        for choice, value in {"abc": 0, "d": 1, "e": 0.5}.items():
            optimizer.add({"c": choice, "x": x}, value)
    means = optimizer.predict([{"c": choice, "x": 0.5} for choice in ("abc", "d")])[0]
    np.testing.assert_allclose(means, [0, 1], atol=0.1)


def test_a_frame_is_matched_by_its_index():
    frame = pd.DataFrame({"size": [3, 1, 9, 2], "mass": [30, None, 90, 20]}, index=list("caxb"))
    expected = Categorical(list("abc"), descriptors=[[1, np.nan], [2, 20], [3, 30]])
    assert Categorical(list("abc"), descriptors=frame) == expected
    assert Categorical(list("abc"), descriptors=frame.convert_dtypes()) == expected
    assert pickle.loads(pickle.dumps(expected)) == expected
    assert repr(expected).endswith("descriptors=<3 x 2 numbers>)")


@pytest.mark.parametrize(
    ("descriptors", "words"),
    [
        ([[1], [2], [3]], "a row for each of the 2 choices"),
        ([1, 2], "a row for each"),
        ([[1, 2], [3]], "rows of numbers"),
        ([["big"], ["small"]], "rows of numbers"),
        ([[1], [np.inf]], "a descriptor of 'b' is infinite"),
        (np.zeros((2, 0)), "no columns"),
        (np.zeros((2, 5001)), "the limits are 5000 descriptors"),
        (pd.DataFrame({"size": [1, 2]}), "has 'a' 0 times"),
    ],
)
def test_bad_descriptors_are_named(descriptors, words):
    with pytest.raises(ValueError, match=words):
        Categorical(["a", "b"], descriptors=descriptors)


def test_a_journal_keeps_them_and_refuses_others(tmp_path):
    table = np.c_[SIZES, np.where(SIZES > 0.5, np.nan, SIZES**2)]
    taught(ligands(table), journal=tmp_path / "run.jsonl").close()
    unbroken = taught(ligands(table))
    options = {"journal": tmp_path / "run.jsonl", "threads": 1, "initial_size": 5}
    with Optimizer(ligands(table), **options) as resumed:
        assert resumed.ask().params == unbroken.ask().params
    for other in (None, SIZES[:, None]):
        with pytest.raises(ValueError, match='its descriptors of "ligand" are not these'):
            Optimizer(ligands(other), **options)


FILE = """
[[parameter]]
name = "base"
type = "categorical"
choices = ["KOAc", "CsOPiv"]
descriptors = "bases.csv"
"""


def from_file(folder, table, text=FILE):
    (folder / "bases.csv").write_text(table)
    (folder / "space.toml").write_text(text)
    return Space.from_file(folder / "space.toml")


@pytest.mark.parametrize(
    "table",
    [
        "base,mass,pKa\nKOAc,98.1,4.8\nCsOPiv,234,5\n",
        "mass,base,pKa\n98.1,KOAc,4.8\n234,CsOPiv,5\n",
        "base;formula;mass;pKa\nNaOH;HNaO;40;14\nCsOPiv;C5H9CsO2;234;5\n\nKOAc;C2H3KO2;98,1;4,8\n",
        "Our bases\n\nbase\tmass\tpKa\r\n KOAc \t98.1\t4.8\r\nCsOPiv\t234\t5\r\n",
    ],
)
def test_a_space_file_finds_its_table_beside_it(tmp_path, table):
    assert from_file(tmp_path, table).parameters["base"].descriptors == ((98.1, 4.8), (234, 5))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("base,mass\nKOAc,98\n", "no row for the choice 'CsOPiv'"),
        ("base,mass\nKOAc,98\nKOAc,99\nCsOPiv,234\n", "2 rows for the choice 'KOAc'"),
        ("base,mass\nKOAc,98\nCsOPiv,heavy\n", "line 3, column 'mass'"),
        ("base,formula\nKOAc,C2H3KO2\nCsOPiv,C5H9CsO2\n", "no columns"),
    ],
)
def test_a_bad_table_is_named(tmp_path, table, words):
    with pytest.raises(ValueError, match=words):
        from_file(tmp_path, table)


def test_a_space_file_gives_every_kind_of_parameter(tmp_path):
    text = """
    parameter = [
        { name = "rate", type = "real", low = 0.01, high = 1, log = true },
        { name = "layers", type = "integer", low = 2, high = 8, step = 2 },
        { name = "grade", type = "ordinal", values = ["low", "high"], when = { layers = [4, 6] } },
        { name = "dose", type = "ordinal", values = [1, 2.5], when = { grade = "high" } },
        { name = "kind", type = "categorical", choices = ["a", 3], when = { dose = 1 } },
    ]
    constraint = [{ weights = { rate = 1, layers = 1 }, high = 7 }]
    """
    space = from_file(tmp_path, "", text)
    assert dict(space.parameters) == {
        "rate": Real(0.01, 1, log=True),
        "layers": Integer(2, 8, step=2),
        "grade": Ordinal(["low", "high"], when={"layers": [4, 6]}),
        "dose": Ordinal([1, 2.5], when={"grade": ["high"]}),
        "kind": Categorical(["a", "3"], when={"dose": [1]}),
    }
    assert space.constraints == [Linear({"rate": 1, "layers": 1}, high=7)]
