import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import calib
from calib.series._windows import read_windows
from calib.series._write import write_table

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "a;=1"]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("zone", [None, "+01:00"])
def test_a_written_table_reads_back_exactly(tmp_path, suffix, zone):
    starts = pd.date_range("2024-01-02", periods=3, freq="7h", tz=zone, unit="us")
    table = pd.DataFrame(
        {
            "event": [1, 2, 3],
            "start": starts,
            "end": starts + pd.Timedelta(hours=1),
            "depth": [0.1 + 0.2, np.nan, -1.234],
            "ratio": [np.inf, 1e-20, 2.0],
            "use": [True, False, True],
            "note": ["=1+1", "Süd, west", "two\nlines"],
        }
    )
    write_table(table, tmp_path / f"events{suffix}")
    pd.testing.assert_frame_equal(
        read_windows(tmp_path / f"events{suffix}"), table, check_exact=True
    )
    assert [path.name for path in tmp_path.iterdir()] == [f"events{suffix}"]


def test_a_table_saved_by_a_german_spreadsheet(file):
    text = "Start;END;Höhe;gut\n12/01/2024 23:00;13/01/2024 01:00;1,5;WAHR\n"
    assert read_windows(file(text, encoding="cp1252")).iloc[0].to_dict() == {
        "start": pd.Timestamp("2024-01-12 23:00"),
        "end": pd.Timestamp("2024-01-13 01:00"),
        "Höhe": 1.5,
        "gut": True,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end\n2024-01-02,2024-01-01\n", "line 2: the end"),
        ("start,end\n2024-01-02,2024-01-03\n2024-01-04,\n", "line 3: .*not a date"),
        ("start,ende\n2024-01-02,2024-01-03\n", "Unknown column 'end'"),
        ("start,end\n01/02/2024,02/02/2024\n", "day_first="),
    ],
)
def test_bad_windows(file, text, message):
    with pytest.raises(calib.InputError, match=message):
        read_windows(file(text))


def test_text_never_becomes_a_formula(tmp_path):
    table = pd.DataFrame({"=name": FORMULAS, "value": -1.5})
    write_table(table, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(c.data_type, c.value) for c in sheet["A"]] == [("s", t) for t in ["=name", *FORMULAS]]
    write_table(table, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as written:
        texts, values = zip(*csv.reader(written), strict=True)
    assert not any(p.strip().startswith(tuple("=+-@")) for t in texts for p in t.split(";"))
    assert set(values[1:]) == {"-1.5"}


@pytest.mark.parametrize("name", ["absent/t.csv", "t.txt"])
def test_a_table_that_cannot_be_written(tmp_path, name):
    with pytest.raises(calib.InputError, match=r"t\.(csv|txt)"):
        write_table(pd.DataFrame({"a": [1]}), tmp_path / name)
