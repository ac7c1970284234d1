"""Random tables, saved in the ways that people save them, must read back as they were."""

import csv
import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxolg.errors import InputError
from jaxolg.readers.life import read_life_table
from jaxolg.readers.population import read_population
from jaxolg.readers.tables import TableOptions, delimited, read_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
LABELS = ["NA", "Zürich", "São Paulo", "a, b", "c; d", 'the "rest"', "007", "None", "=1+1"]
numbers = st.integers(-(10**10), 10**10).map(lambda n: n / 1000)
records = st.lists(st.tuples(st.sampled_from(LABELS), numbers, numbers), min_size=1, max_size=15)
styles = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        "separator": st.sampled_from(",;\t|"),
        "marks": st.sampled_from([".", ",", ".,", ",.", ", ", ",\xa0", ".'"]),  # decimal, thousands
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "titles": st.sampled_from([[], [["Table 3. People, by age"], []], [["Unit:", "persons"]]]),
        "footer": st.sampled_from([[], [[], ["Source: a survey, 2020"]], [["* Provisional"]]]),
        "case": st.sampled_from([str.lower, str.upper, " {} ".format]),
        "padded": st.booleans(),
        "large": st.booleans(),
    }
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


def save_and_read(reader, path, header, rows, style, places):
    decimal, thousands = style["marks"][0], style["marks"][1:]
    marks = str.maketrans({".": decimal, ",": thousands})
    body = [
        [
            f"{cell:,.{places}f}".translate(marks) if isinstance(cell, float) else cell
            for cell in row
        ]
        for row in rows
    ]
    lines = [*style["titles"], [style["case"](name) for name in header], *body, *style["footer"]]
    if style["padded"]:
        lines = [[*line, *[""] * (len(header) - len(line))] for line in lines]
    text = io.StringIO()
    dialect = {"delimiter": style["separator"], "lineterminator": style["end"]}
    csv.writer(text, quoting=style["quoting"], **dialect).writerows(lines)
    path.write_bytes(text.getvalue().encode(style["encoding"]))
    with mock.patch.object(delimited, "SMALL_BYTES", 0 if style["large"] else 10**6):
        return reader(path)


@seeded
@given(records, styles)
def test_text_tables_read_back_or_name_the_option(folder, rows, style):
    table = save_and_read(read_table, folder / "t.csv", ["name", "x", "y"], rows, style, 3)
    assert table.labels("name").tolist() == [row[0] for row in rows]
    try:
        values = table.numbers("y")
    except InputError as error:
        assert "--decimal" in str(error)
        values = None
    if values is None or any("thousands marks" in note for note in table.notes):
        values = read_table(folder / "t.csv", TableOptions(decimal=style["marks"][0])).numbers("y")
    assert values.tolist() == [row[2] for row in rows]


def to_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([frame.columns, *frame.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(path)


WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, startrow=2),
    "ods": lambda frame, path: frame.to_excel(path, index=False),
    "xls": to_xls,
    "dta": lambda frame, path: frame.to_stata(path, version=118),
    "parquet": lambda frame, path: frame.set_index("name").to_parquet(path),
}


@pytest.mark.parametrize("suffix", WRITERS)
@settings(seeded, max_examples=6)
@given(rows=records)
def test_binary_formats_read_back(folder, suffix, rows):
    frame = pd.DataFrame(rows, columns=["name", "x", "y"]).replace("=1+1", "a formula")
    WRITERS[suffix](frame, folder / f"t.{suffix}")
    table = read_table(folder / f"t.{suffix}")
    assert table.labels("name").tolist() == frame["name"].tolist()
    assert table.numbers("y").tolist() == frame["y"].tolist()


@settings(seeded, max_examples=40)
@given(st.integers(0, 999), st.sampled_from(["year", "region", "age", None]), styles)
def test_populations_read_back_whichever_way_they_are_turned(folder, seed, across, style):
    random = np.random.default_rng(seed)
    counts = random.integers(1, 10**7, (2, 2, 6)) / 100
    axes = {"year": ["2020", "2030"], "region": ["Zürich", "NA"], "age": [*"01234", "5+"]}
    index = pd.MultiIndex.from_product(axes.values(), names=list(axes))
    series = pd.Series(counts.ravel(), index, name="population")
    frame = (series.unstack(across) if across else series).reset_index()
    rows = frame.sample(frac=1, random_state=seed).to_numpy().tolist()
    people = save_and_read(read_population, folder / "t.csv", frame.columns, rows, style, 2)
    order = [[name.lower() for name in people.regions].index(name) for name in ("zürich", "na")]
    assert people.counts[:, order, 0].tolist() == counts.tolist()


@settings(seeded, max_examples=20)
@given(st.lists(st.integers(1, 99_999), min_size=2, max_size=12), styles)
def test_life_tables_read_back(folder, deaths, style):
    rows = [["2020", str(age), count / 1e5] for age, count in enumerate(deaths)]
    table = save_and_read(read_life_table, folder / "t.csv", ["Year", "x", "q(x)"], rows, style, 5)
    np.testing.assert_allclose(table.survival.ravel(), 1 - np.array(deaths) / 1e5)
