import numpy as np
import pytest

import calib
from calib.series._tables.fixed import fixed_table


def test_lines_are_cut_by_position():
    table = fixed_table("file", ["1975 925 1.5 x", "", "197510 1"], [4, 2, 2, 4], 3)
    assert [list(cells) for cells in table.cells] == [
        ["1975", "1975"],
        ["9", "10"],
        ["25", "1"],
        ["1.5", ""],
    ]
    assert table.lines.tolist() == [3, 5]


GAUGES = """\
Station name    Date         Flow Rate   Water Level
ALDER CREEK     2024-01-29        1.50          0.30
ALDER CREEK     2024-01-30                      0.40
ALDER CREEK     2024-01-31       13.00
ELM             2024-01-29        7.00          0.90
"""


def test_blank_cells_and_names_with_spaces(read):
    flow = read(GAUGES, column="Flow Rate", station="Alder Creek")
    level = read(GAUGES, column="Water Level", station="Alder Creek")
    np.testing.assert_array_equal([flow, level], [[1.5, np.nan, 13], [0.3, 0.4, np.nan]])


def test_first_rows_with_a_longer_name_are_no_titles(read):
    text = "OLD MILL  2024-01-29   1.5\n" + "".join(
        f"ELM       2024-01-{d}   2.5\n" for d in (29, 30, 31)
    )
    with pytest.raises(calib.InputError):
        read(text)
    assert read(text, where={"1": "OLD MILL"}).tolist() == [1.5]


def test_headings_with_spaces_above_full_rows(read):
    text = "Date         Flow Rate   Water Level\n2024-01-29        1.50          0.30\n"
    text += "2024-01-30        2.50          0.40\n"
    assert (
        read(text, column="Water Level").tolist() == read(text, column="3").tolist() == [0.3, 0.4]
    )


def test_a_ruler_marks_the_columns(read):
    text = "DATE           HPCP Data Flag\n-------------- ---- ---------\n"
    text += "20240129 01:00 1.3  g\n20240129 02:00 0.6\n"
    assert read(text, quality={"Data Flag": ""}).fillna(-1).tolist() == [-1, 0.6]


def test_numbers_that_touch(read):
    text = "2024-01-29    1.50 9000.30\n2024-01-30    2.50-9999.00\n2024-01-31    3.5012345.67\n"
    assert read(text, column="2").tolist() == [1.5, 2.5, 3.5]
    np.testing.assert_array_equal(read(text, column="3"), [9000.3, np.nan, 12345.67])


@pytest.mark.parametrize("days", [("09-25", "09-26"), ("09-30", "10-01"), ("01-09", "01-10")])
def test_packed_dates(read, days):
    lines = [f"1975{int(day[:2]):2}{int(day[3:]):2}     1.5\n" for day in days]
    assert [f"{stamp:%Y-%m-%d}" for stamp in read("".join(lines)).index] == [
        f"1975-{d}" for d in days
    ]


def test_a_year_and_its_peak_are_no_packed_date(read):
    assert read("1975 925\n1976 810\n1977 412\n").tolist() == [925, 810, 412]


@pytest.mark.parametrize(
    "row", ["2024-01-30  2.5  0.4", "2024-01-30           2.5     0.4 7", "2024-01-30 2.5"]
)
def test_rows_that_do_not_line_up_are_refused(read, row):
    text = f"2024-01-28     1.5     0.3\n2024-01-29             0.3\n{row}\n"
    text += "2024-01-31     3.5     0.5\n"
    with pytest.raises(calib.InputError, match="widths=") as caught:
        read(text, column="2")
    assert "cut off" not in str(caught.value)


def test_given_widths(rows, read):
    text = "Gauge 7\nyearmodaflow\n2024 129  15\n2024 130\n2024 1311234\nEnd of data\n"
    assert rows(text, widths=[4, 2, 2, 4]) == {
        "2024-01-29": 15,
        "2024-01-30": None,
        "2024-01-31": 1234,
    }
    with pytest.raises(calib.InputError, match="line 3: widths= ends within a number"):
        read(text, widths=[4, 2, 2, 3])


@pytest.mark.parametrize(
    "options",
    [{"widths": 4}, {"widths": []}, {"widths": [4, 0]}, {"widths": [4], "separator": ","}],
)
def test_bad_widths(read, options):
    with pytest.raises(calib.InputError, match="widths="):
        read("2024-01-30,1\n", **options)
