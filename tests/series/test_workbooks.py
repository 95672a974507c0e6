"""The files in workbooks/ hold the same synthetic sheets, as LibreOffice saved them."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.series._workbooks import book

FOLDER = Path(__file__).parent / "workbooks"
KINDS = ("gauge.xls", "gauge.ods", "gauge.xlsx")
FLOW = [1.234, 2.5, np.nan, 1000]


@pytest.mark.parametrize("name", [*KINDS, "gauge_1904.xls", "gauge_1904.ods"])
@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("Q", FLOW),
        ("same", FLOW),
        ("doubled", [2.468, 5, 0, 2000]),
        ("not available", FLOW),
        ("blanked", FLOW),
        ("worded", FLOW),
        ("zeroed", [0, 1, 0, 1]),
    ],
)
def test_values_dates_and_results_of_formulas(name, column, values):
    series = calib.read_series(FOLDER / name, sheet="flow", column=column)
    np.testing.assert_array_equal(series, values)
    assert list(series.index) == list(pd.date_range("2024-02-28 23:00", periods=4, freq="h"))


@pytest.mark.parametrize("name", KINDS)
def test_an_error_cell_is_no_gap(name):
    with pytest.raises(calib.InputError, match=r"sheet 'flow', line 7: .*#DIV/0!"):
        calib.read_series(FOLDER / name, sheet="flow", column="divided")


@pytest.mark.parametrize("column", ["worded", "blanked"])
def test_a_text_that_older_libreoffice_stores_as_zero_is_refused(column, file):
    content = (FOLDER / "gauge.xls").read_bytes()
    in_row_7 = rb"(\x06\x00.\x00\x06\x00.\x00.\x00)[\x00\x03]\x00{5}\xff\xff"
    content, count = re.subn(in_row_7, lambda m: m[1] + bytes(8), content, flags=re.DOTALL)
    assert count == 2
    with pytest.raises(calib.InputError, match=r"line 7: .*save as xlsx or ods"):
        calib.read_series(file(content), sheet="flow", column=column)
    assert calib.read_series(file(content), sheet="flow", column="zeroed").tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("name", KINDS)
def test_times_of_day_up_to_midnight(name):
    series = calib.read_series(FOLDER / name, sheet="clock")
    assert list(series.index) == list(pd.date_range("2024-01-31 22:00", periods=3, freq="h"))


@pytest.mark.parametrize("name", ["gauge.xls", "gauge.ods"])
def test_dates_around_1900(name):
    series = calib.read_series(FOLDER / name, sheet="old")
    assert list(series.index) == list(pd.date_range("1898", periods=4, freq="YS"))


@pytest.mark.parametrize("name", ["gauge.xls", "gauge.ods"])
def test_sheets_are_chosen_and_limited_as_in_xlsx(name, monkeypatch):
    with pytest.raises(calib.InputError, match=r"sheets: 'flow', 'clock', 'old'.*sheet="):
        calib.read_series(FOLDER / name)
    assert len(calib.read_series(FOLDER / name.replace(".", "_1904."), column="Q")) == 4
    monkeypatch.setattr(book, "MOST_SHEET_CELLS", 20)
    with pytest.raises(calib.InputError, match="exceeds the limit"):
        calib.read_series(FOLDER / name, sheet="flow")


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_cut_off_workbook(name, share, file):
    content = (FOLDER / name).read_bytes()
    with pytest.raises(calib.InputError, match="cut off"):
        calib.read_series(file(content[: int(share * len(content))]), sheet="clock")


def edited_ods(tmp_path, part, old, new):
    with zipfile.ZipFile(FOLDER / "gauge.ods") as a, zipfile.ZipFile(tmp_path / "a.ods", "w") as b:
        assert old in a.read(part)
        for name in a.namelist():
            b.writestr(name, a.read(name).replace(old, new) if name == part else a.read(name))
    return tmp_path / "a.ods"


def test_an_ods_formula_without_a_result_is_no_gap(tmp_path):
    path = edited_ods(tmp_path, "content.xml", b"<text:p/>", b"")
    with pytest.raises(calib.InputError, match=r"line 7: .*formula without a result"):
        calib.read_series(path, sheet="flow", column="blanked")


def test_ods_cells_repeated_beyond_the_limit(tmp_path):
    old, new = b'columns-repeated="2"', b'columns-repeated="20000"'
    with pytest.raises(calib.InputError, match="exceeds the limit"):
        calib.read_series(edited_ods(tmp_path, "content.xml", old, new), sheet="flow")


def test_an_ods_file_with_a_password(tmp_path):
    end = b"</manifest:manifest>"
    path = edited_ods(tmp_path, "META-INF/manifest.xml", end, b"<manifest:encryption-data/>" + end)
    with pytest.raises(calib.InputError, match="encrypted"):
        calib.read_series(path)


def test_files_that_are_only_named_xls(file):
    text = file("date\tq\n2024-01-01\t1.5\n2024-01-02\t2\n", "a.xls", "utf-16")
    assert calib.read_series(text).tolist() == [1.5, 2]
    page = "<table>\n<tr><td>2024-01-01</td><td>1.5</td></tr>\n</table>"
    with pytest.raises(calib.InputError, match=r"a web page \(HTML\), whatever its name"):
        calib.read_series(file(page, "a.xls"))
    with pytest.raises(calib.InputError, match="an XML file, whatever its name"):
        calib.read_series(file('<?xml version="1.0"?>\n<Workbook><Table/></Workbook>', "a.xls"))
