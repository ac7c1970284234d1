import csv
import io

import numpy as np
import pandas as pd
import pytest

from jaxolg.readers.tables.labels import unguard
from jaxolg.storage.csv_writer import write_csv


def written(frame):
    stream = io.StringIO(newline="")
    write_csv(frame, stream)
    return list(csv.reader(io.StringIO(stream.getvalue(), newline="")))


@pytest.mark.parametrize("label", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\t=A1", "-1+1"])
@pytest.mark.parametrize("dtype", [object, "str", "category"])
def test_formulas_become_text_in_cells_and_headers(label, dtype):
    rows = written(pd.DataFrame({label: pd.Series([label], dtype=dtype), "value": [-1.5]}))
    assert rows == [[f"'{label}", "value"], [f"'{label}", "-1.5"]]
    assert unguard(rows[1][0]) == label


def test_ordinary_labels_are_unchanged():
    labels = ["NA", "IL>IN", 'say "hi"', "a,b", "two\nlines", "São Paulo", "-5", "a;=b", ""]
    assert written(pd.DataFrame({"label": labels})) == [["label"], *([x] for x in labels)]


def test_floats_come_back_bit_for_bit(tmp_path):
    random = np.random.default_rng(0)
    values = random.normal(size=110_000) * 10.0 ** random.integers(-300, 300, 110_000)
    write_csv(pd.DataFrame({"value": values}), tmp_path / "a.csv")
    assert list(map(float, (tmp_path / "a.csv").read_text().split()[1:])) == values.tolist()


def test_missing_values_are_empty_and_years_have_no_decimals():
    frame = pd.DataFrame(
        {
            "year": [2030.0, np.nan],
            "age": pd.array([None, 20], "Int64"),
            "mixed": [-2.5, None],
            "fitted": [True, False],
        }
    ).astype({"mixed": object})
    assert written(frame)[1:] == [["2030", "", "-2.5", "True"], ["", "20", "", "False"]]


def test_an_index_of_labels_is_written_and_row_numbers_are_not():
    frame = pd.DataFrame({"value": [1, 2]}, pd.Index(["a", "b"], name="sector"))
    assert written(frame)[:2] == [["sector", "value"], ["a", "1"]]
    assert written(frame.reset_index().iloc[[1]]) == [["sector", "value"], ["b", "2"]]
