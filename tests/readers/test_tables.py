import subprocess
import sys

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from jaxolg.errors import InputError
from jaxolg.readers.tables import TableOptions, decode_text, delimited, read_grid, read_table


@pytest.fixture(params=["small", "large"])
def table(request, tmp_path, monkeypatch):
    """Reads text by the route for small files, and then by the route for large ones."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "SMALL_BYTES", 0)

    def read(text, expect=(), **options):
        (path := tmp_path / "t.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(path, TableOptions(**options), expect)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\r\nname;x\r\nNA;1234,5\r\nb;-2\r\n",
        "name\tx\rNA\t1\u202f234,5\rb\t−2",
        "name|x\nNA|1'234.5\nb|(2)\n",
        'name, x\n"NA", "$1,234.50"\nb, -2\n',
        "Table 1, revised\nSource:,Office\n\n NAME\xa0,X\n\nNA,1234.5\n,\nb,-2\n\nNote: made up\n",
        "name;x;\nNA;1.234,5;\nname;x;\nb;-2;\n",
        "name,x\n# a comment\nNA,1.2345E+03\nb,-2\n\nSource: Office, 2020\n\x1a",
        "name   x\nNA   1234.5\nb    -2\n",
        "name,x\nNA,1234.5\nb,-2\n".encode("utf-16-be"),
    ],
)
def test_one_table_saved_in_many_ways_reads_the_same(table, text):
    read = table(text)
    assert read.labels("name").tolist() == ["NA", "b"]
    assert read.numbers("x").tolist() == [1234.5, -2]


def test_a_mark_that_could_be_either_is_refused_until_an_option_settles_it(table):
    text = "name;x\na;1,234\nb;987\n"
    with pytest.raises(InputError, match='row 2, column B.*--decimal "," .*decimal = ","'):
        table(text).numbers("x")
    assert table(text, decimal=",").numbers("x")[0] == 1.234
    assert table(text, thousands=",").numbers("x")[0] == 1234


def test_another_column_settles_the_mark(table):
    assert table("x;y\n1.234;0,5\n987;1\n").numbers("x").tolist() == [1234, 987]


def test_thousands_commas_in_a_comma_separated_file_are_noted(table):
    read = table('name,x\na,"1,234"\nb,987\n')
    assert read.numbers("x").tolist() == [1234, 987]
    assert "thousands marks" in read.notes[0]


def test_marks_of_missing_values_are_missing_only_on_request(table):
    read = table("name,x\na,NA\nb,\nc,..\nd,4\n")
    np.testing.assert_array_equal(read.numbers("x", missing=True), [np.nan] * 3 + [4])
    with pytest.raises(InputError, match='row 2, column "x": "NA" is not a number'):
        read.numbers("x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("name,x\n", "no rows below the header"),
        ("name,xx\na,1\n", 'no column "x".*Did you mean "xx"'),
        ("x,name,x\n1,a,2\n", 'columns A and C are both named "x"'),
        ("Title\n\nname,x\na,1\nb,two\n", 'row 5, column "x": "two" is not a number'),
        ("name,x\na,1\nb,inf\n", '"inf" is not a number'),
        ("name;x\na;1.5\nb;2.5\nc;3,5\n", 'row 4.*where the decimal mark is "."'),
        ("name,x\na,1\nb,2,5\nc,3\n", "row 3, column C: this row has more cells"),
        ('name,x\na,1\n"b,2\nc,3\n', "line 3: a quotation mark opens here"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (
            "name,x\nÉvry-Orléans,1\nSète-Nîmes,2\n".encode() + b"\xe9,3",
            "line 4: this is not utf-8",
        ),
        (b"<!DOCTYPE html><p>Not found", "web page"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"PAR1\x15 cut short", "Parquet file cannot be read"),
        (b"<stata_dta> cut short", "Stata file cannot be read"),
    ],
)
def test_a_fault_is_refused_with_its_place(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers("x", missing=True)


def test_a_last_row_without_its_number_is_not_taken_for_a_footer(table):
    with pytest.raises(InputError, match="row 4.*empty"):
        table("name,x\nOhio,1\nIowa,2\nNew York,\n").numbers("x")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Île-de-France", "Zürich"]),
        ("cp1251", ["Московская область", "Республика Татарстан"]),
        ("cp932", ["北海道さっぽろ", "東京都しんじゅく"]),
    ],
)
def test_a_code_page_is_recognized_and_noted(table, encoding, names):
    read = table(f"name,x\n{names[0]},1\n{names[1]},2\n".encode(encoding))
    assert read.labels("name").tolist() == names
    assert "--encoding" in read.notes[0]


def test_a_named_encoding_is_used_or_refused(table):
    text = "name,x\nŁódź,1\n".encode("cp1250")
    assert table(text, encoding="cp1250").labels("name")[0] == "Łódź"
    with pytest.raises(InputError, match="line 2: this is not utf-8"):
        table(text, encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_a_scenario_is_decoded_from_any_usual_encoding(tmp_path, encoding):
    (path := tmp_path / "scenario.toml").write_bytes('name = "Zürich"\r\n'.encode(encoding))
    assert decode_text(path) == 'name = "Zürich"\n'


def test_a_sheet_is_chosen_by_name_and_never_by_guess(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for value, name in enumerate(["Males", "Females"]):
            pd.DataFrame({"x": [value]}).to_excel(book, sheet_name=name, startrow=2, startcol=1)
    read = read_table(path, TableOptions(sheet="females "))
    assert read.numbers("x").tolist() == [1]
    assert read.where(0, "x").endswith('sheet "Females", row 4, column "x"')
    with pytest.raises(InputError, match='"Males" and "Females". Choose one, as in --sheet'):
        read_grid(path)
    with pytest.raises(InputError, match='no sheet "Femals". Did you mean "Females"'):
        read_grid(path, TableOptions(sheet="Femals"))


def test_a_spreadsheet_error_is_not_a_missing_value(tmp_path):
    pd.DataFrame({"x": [1, "#DIV/0!"]}).to_excel(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match='row 3, column "x": "#DIV/0!" is not a number'):
        read_table(path).numbers("x", missing=True)


def test_stata_value_labels_are_labels_and_their_codes_numbers(tmp_path):
    frame = pd.DataFrame({"school": [12, 16, 12]})
    frame.to_stata(path := tmp_path / "t.dta", value_labels={"school": {16: "college"}})
    assert read_table(path).numbers("school").tolist() == [12, 16, 12]
    assert read_table(path).labels("school").tolist() == ["12", "college", "12"]


def test_spss_labels_and_declared_missing_values_are_kept(tmp_path):
    pyreadstat.write_sav(
        pd.DataFrame({"id": [1, 2, 3], "school": [12, 16, 99]}),
        path := tmp_path / "t.sav",
        variable_value_labels={"school": {16: "college"}},
        missing_ranges={"school": [99]},
    )
    np.testing.assert_array_equal(read_table(path).numbers("school", True), [12, 16, np.nan])
    assert read_table(path).labels("school").tolist() == ["12", "college", ""]


def test_stata_years_are_years(tmp_path):
    frame = pd.DataFrame({"year": pd.to_datetime(["2020", "2021"])})
    frame.to_stata(path := tmp_path / "t.dta", convert_dates={"year": "ty"})
    assert read_table(path).numbers("year").tolist() == [2020, 2021]


@pytest.mark.parametrize("index", [pd.RangeIndex(2020, 2030, 5), pd.RangeIndex(2)])
def test_a_range_that_indexes_a_parquet_file_is_a_column(tmp_path, index):
    pd.DataFrame({"x": [1, 2]}, index.rename("t")).to_parquet(path := tmp_path / "t.parquet")
    assert read_table(path).numbers("t").tolist() == list(index)


@pytest.mark.slow
def test_a_small_file_needs_no_heavy_library(tmp_path):
    (path := tmp_path / "t.csv").write_text("age,population\n20,1.5\n21,1.25\n")
    code = (
        "import sys; from jaxolg.readers.population import read_population as read;"
        "read(sys.argv[1]); print(*{'pandas', 'pyarrow', 'scipy.interpolate'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path]).strip() == b""
