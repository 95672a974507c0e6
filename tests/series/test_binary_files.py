import datetime
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray

import calib
from calib.series._source import archives
from calib.series._source.record import NoTimeError
from calib.series._workbooks import book as _book

DAY = datetime.datetime(2024, 1, 30)
DAYS = pd.date_range(DAY, periods=3)


@pytest.fixture
def workbook(tmp_path):
    def write(**sheets):
        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def test_the_sheet_with_data_is_found_and_two_are_asked_about(workbook):
    data = [["date", "q"], [DAY, 1.234, None, "a note"], ["31.01.2024", "2,5"]]
    assert calib.read_series(workbook(notes=[["Read me"]], data=data)).tolist() == [1.234, 2.5]
    path = workbook(a=data, b=[["date", "q"], [DAY, 7]])
    assert calib.read_series(path, sheet="B").tolist() == [7]
    with pytest.raises(calib.InputError, match=r"'a', 'b'.*sheet="):
        calib.read_series(path)


def test_a_formula_without_a_result_is_no_gap(workbook):
    path = workbook(a=[["date", "q"], [DAY, 1], [DAYS[1], "=B2*2"]])
    with pytest.raises(calib.InputError, match=r"sheet 'a', line 3: .*formula"):
        calib.read_series(path)


def test_a_formula_gives_its_stored_result(workbook, tmp_path):
    path = workbook(a=[["date", "q"], [DAY, 1], [DAYS[1], "=B2*2"]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>2</v>", old.read(name)))
    assert calib.read_series(tmp_path / "new.xlsx").tolist() == [1, 2]


def test_cut_off_and_oversized_workbooks(workbook, file, monkeypatch):
    path = workbook(a=[["date", "q"], [DAY, 1]])
    with pytest.raises(calib.InputError, match="cut off"):
        calib.read_series(file(path.read_bytes()[:900]))
    monkeypatch.setattr(_book, "MOST_SHEET_CELLS", 3)
    with pytest.raises(calib.InputError, match="exceeds the limit"):
        calib.read_series(path)
    monkeypatch.setattr(archives, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(calib.InputError, match="unpacks to more"):
        calib.read_series(path)


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf(tmp_path, file, format):
    path = tmp_path / "record.nc"
    xarray.Dataset(
        {
            "q": (("site", "time"), [[1, np.nan, 3], [4, 5, 6]], {"units": "m3 s-1"}),
            "pr": ("time", [1 / 86400, 0, 0], {"units": "kg m-2 s-1"}),
        },
        {"time": DAYS, "name": ("site", ["upper", "lower"])},
    ).to_netcdf(path, format=format)
    flow = calib.read_series(path, column="q", station="upper", to="L/s")
    np.testing.assert_array_equal(flow, [1000, np.nan, 3000])
    assert list(flow.index) == list(DAYS)
    assert calib.read_series(path, column="pr", to="mm").tolist() == pytest.approx([1, 0, 0])
    with pytest.raises(calib.InputError, match=r"'q', 'pr'.*column="):
        calib.read_series(path)
    with pytest.raises(calib.InputError, match=r"'upper', 'lower'.*station="):
        calib.read_series(path, column="q")
    with pytest.raises(calib.InputError, match="cut off"):
        calib.read_series(file(path.read_bytes()[:-30]), column="pr")


def test_netcdf_without_time(tmp_path):
    xarray.Dataset({"q": ("x", [1.0])}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(NoTimeError, match="not a time series"):
        calib.read_series(tmp_path / "a.nc")
