import zipfile

import openpyxl
import pandas as pd
import pytest

from jaxolg.errors import InputError
from jaxolg.readers import limits
from jaxolg.readers.population import read_population
from jaxolg.readers.tables import decode_text, read_grid


@pytest.mark.parametrize(("read", "size"), [(read_grid, 2 * 10**9), (decode_text, 2 * 10**7)])
def test_a_file_that_is_too_large_is_refused_unread(tmp_path, read, size):
    with (path := tmp_path / "large").open("wb") as file:
        file.truncate(size)
    with pytest.raises(InputError, match=f"asks for {size:,} bytes, and the limit is"):
        read(path)


def test_a_stray_value_in_the_last_cell_of_a_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        read_grid(path)


def test_a_far_cell_with_only_a_format_does_no_harm(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"].number_format = 1, "0.00"
    book.save(path := tmp_path / "book.xlsx")
    assert read_grid(path).shape == (1, 1)


def test_repeated_cells_of_an_ods_file_are_counted(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="1000000">'
            '<table:table-cell office:value-type="float" table:number-columns-repeated="1000"/>',
        )
    with pytest.raises(InputError, match="asks for 1,000,000,000 cells"):
        read_grid(path)


@pytest.mark.parametrize(
    ("writer", "limit", "message"),
    [
        ("to_csv", "CELLS", "asks for 303 cells"),
        ("to_parquet", "CELLS", "asks for 200 cells"),
        ("to_stata", "CELLS", "asks for 300 cells"),
        ("to_excel", "EXPANDED_BYTES", "bytes unpacked"),
        ("to_parquet", "EXPANDED_BYTES", "bytes unpacked"),
    ],
)
def test_each_format_is_held_to_its_limits(tmp_path, monkeypatch, writer, limit, message):
    getattr(pd.DataFrame({"a": range(100), "b": 1.5}), writer)(path := tmp_path / "table.xlsx")
    monkeypatch.setattr(limits, limit, 150)
    with pytest.raises(InputError, match=message):
        read_grid(path)


def test_a_sparse_population_is_refused_before_it_is_made_dense(tmp_path):
    rows = [f"{1700 + n % 600},r{n},{n % 100},1" for n in range(2000)]
    (path := tmp_path / "t.csv").write_text("\n".join(["year,region,age,population", *rows]))
    with pytest.raises(InputError, match="asks for 120,000,000 values"):
        read_population(path)


def test_deep_nesting_is_refused_with_its_depth():
    value = 1
    for _ in range(20):
        value = {"a": [value]}
    with pytest.raises(InputError, match="asks for 40 levels of nesting"):
        limits.check_nesting("scenario.toml", value)
