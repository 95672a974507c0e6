"""Text among the rows, headers of several rows, and dates in parts. All files are synthetic."""

from pathlib import Path

import openpyxl
import pytest

import calib

CASES = Path(__file__).parent / "cases"
THREE = {"2024-01-29": 1.5, "2024-01-30": 2.0, "2024-01-31": 3.0}
ROWS = ["2024-01-29,1.5\n", "2024-01-30,2\n", "2024-01-31,3\n"]
TABLE = "date,q\n" + "".join(ROWS)
LOGGER = '"TOA5","A","CR300"\n"TIMESTAMP","RECORD","Stage"\n"TS","RN","cm"\n"","","Avg"\n'


@pytest.mark.parametrize(
    ("name", "options", "count", "first", "total"),
    [
        ("footer_text.csv", {}, 30, "2003-03-10 00:00", 333.817),
        ("toa5.dat", {"column": "Rain_Tot", "to": "cm"}, 24, "2022-05-13 00:00", 2.6),
        (
            "toa5.dat",
            {"column": "Rain_Tot", "to": "cm", "header_line": 2},
            24,
            "2022-05-13 00:00",
            2.6,
        ),
        ("flowlink.csv", {"column": "Flow Rate", "to": "mgd"}, 24, "2022-05-13 00:00", 26),
        (
            "flowlink.csv",
            {"column": "Level", "to": "ft", "header_line": 3},
            24,
            "2022-05-13 00:00",
            5,
        ),
        ("forcing_mnth.txt", {"column": "prcp"}, 30, "2003-03-10 12:00", 333.817),
        ("station_y_m_d.txt", {}, 30, "2003-03-10 00:00", 333.817),
        ("year_doy.csv", {}, 30, "2003-03-10 00:00", 333.817),
        ("water_year_labels.csv", {}, 24, "1989-01-01 00:00", 2438.5),
        ("fixed_width_dates.dly", {"column": "6"}, 30, "1975-09-25 00:00", 324.466),
    ],
)
def test_whole_files(name, options, count, first, total):
    series = calib.read_series(CASES / name, format="table", **options)
    assert (len(series), f"{series.index[0]:%Y-%m-%d %H:%M}") == (count, first)
    assert series.sum() == pytest.approx(total)


@pytest.mark.parametrize(
    "footer",
    [
        "End of data",
        '\nDISCLAIMER\n"No warranty, of any kind, is given, at all."\n',
        "Exported 2024-02-01\n",
        "Exported,2024-02-01\n",
        "(3 rows affected)\n",
        "3 rows exported\n",
        "Total,6.5\nProvisional data\n",
        "".join(f"Note {n}: see page {n} of the 2023 yearbook\n" for n in range(70)),
    ],
)
@pytest.mark.parametrize("separator", ",;\t ")
def test_a_footer_is_passed_over(rows, footer, separator):
    footer = footer if '"' in footer else footer.replace(",", separator)
    assert rows(TABLE.replace(",", separator) + footer) == THREE


@pytest.mark.parametrize(
    "line",
    [
        "Battery changed",
        "*** power failure ***",
        "2024-01-29 12:00 Logger was restarted",
        "2024-01-29 12:00,Logger was restarted",
        "Sensor 2 moved by 10 cm",
    ],
)
@pytest.mark.parametrize("separator", ",; ")
def test_text_among_the_rows_is_skipped_with_a_warning(rows, line, separator):
    text = "".join(["date,q\n", ROWS[0], f"{line}\n", *ROWS[1:]]).replace(",", separator)
    with pytest.warns(calib.CalibWarning, match="line 3: .*skipped as text"):
        assert rows(text) == THREE


def test_numbers_in_a_footer_draw_a_warning(rows):
    with pytest.warns(calib.CalibWarning, match="line 6: 'Area 52.5' is skipped"):
        assert rows(f"{TABLE}\nArea,52.5\n") == THREE


def test_a_sentence_that_is_declared_a_gap_keeps_its_row(rows):
    text = TABLE.replace(",2\n", ",not measured\n")
    assert rows(text, missing="not measured") == {**THREE, "2024-01-30": None}


@pytest.mark.parametrize(
    "row", ["2O24-02-01,4", "2024-02-0l,", "1 Febuary 2024,4", ",4", "today,4", "2024-02-01;4"]
)
@pytest.mark.parametrize("after", ["", "2024-02-02,5\n", "End of data\n"])
def test_a_row_with_a_mistyped_date_is_never_dropped(read, row, after):
    with pytest.raises(calib.InputError, match=r"line 5: .*not a date"):
        read(f"{TABLE}{row}\n{after}")


@pytest.mark.parametrize(
    "text",
    [
        "date q\n2024-01-29 1\n2024-01-3O 2\n2024-01-31 3\n",
        "year month day q\n2024 1 29 1\n2O24 1 30 2\n2024 1 31 3\n",
        "year,q\n2021,1\n2O22,2\n2023,3\n",
        "date,q\n2024-01-29,1\n2O24-01-30,NaN\n2024-01-31,3\n",
    ],
)
def test_mistyped_dates_in_other_layouts(read, text):
    with pytest.raises(calib.InputError, match="line 3"):
        read(text)


def test_logger_files_that_were_glued_together(read):
    first, second = '"2024-01-30 00:00:00",0,150\n', '"2024-01-31 00:00:00",1,200\n'
    assert read(LOGGER + first + LOGGER + second, to="m").tolist() == [1.5, 2]
    for other in (LOGGER.replace("cm", "ft"), LOGGER.replace("Stage", "Flow")):
        with pytest.raises(calib.InputError, match="another table begins here"):
            read(LOGGER + first + other + second)


def test_one_quantity_at_two_sites_is_named_by_site(read):
    header = "Site Name,A,B\nLabel,Level,Level\nUnits,in,ft\nResolution,0.1,0.1\n\n"
    assert read(f"{header}2024-01-30,1,2\n", column="B Level", to="in").tolist() == [24]


def test_a_workbook_has_footers_and_long_tables_too(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["date", "code", "q"],
        ["2024-01-30", 1, 1.5],
        ["2024-01-30", 2, 9],
        ["No warranty"],
    ):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert calib.read_series(tmp_path / "book.xlsx", where={"code": 1}).tolist() == [1.5]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("YYYY MM DD Q", "2024 01 {} {}"),
        ("yr mo da q", "2024 1 {} {}"),
        ("Y,M,D,Q", "2024,1,{},{}"),
        ("Année;Mois;Jour;Débit", "2024;1;{};{}"),
        ("JJJJ MM TT Q", "2024 1 {} {}"),
        ("año,mes,día,caudal", "2024,1,{},{}"),
        ("#YY MM DD hh mm Q\n#yr mo dy hr mn m3/s", "2024 01 {} 00 00 {}"),
        ("station year mnth day q", "4711 2024 1 {} {}"),
        ("wy,year,month,day,station,q", "2024,2024,1,{},A,{}"),
        ("year,doy,q", "2024,{},{}"),
        ("year,jday,hhmm,q", "2024,{},0,{}"),
        ("", "2024 1 {} {}"),
        ("", "{},1,2024,{}"),
        ("", "1,{},2024,{}"),
        ("", "01013500 2024 01 {} {} A"),
    ],
)
def test_dates_in_parts(rows, header, row):
    lines = [row.format(day, value) for day, value in zip((29, 30, 31), (1.5, 2, 3), strict=True)]
    column = {"column": "q"} if header.startswith("wy") else {}
    assert rows("\n".join([header, *lines, ""]), **column) == THREE


@pytest.mark.parametrize(
    "text",
    [
        "year,doy,hhmm,q\n2023,365,2330,1\n2023,365,2400,2\n2024,1,30,3\n",
        "2023 365 2330 1.0\n2023 365 2400 2.0\n2024 1 30 3.0\n",
        "date,time,q\n20231231,2330,1\n20240101,0,2\n20240101,30,3\n",
        "20231231,2330,1\n20240101,0000,2\n20240101,0030,3\n",
        "2023 12 31 23 30 1\n2024 01 01 00 00 2\n2024 01 01 00 30 3\n",
        "year,day,hour,minute,q\n2023,365,23,30,1\n2024,1,0,0,2\n2024,1,0,30,3\n",
    ],
)
def test_times_of_day_in_parts(rows, text):
    assert rows(text) == {"2023-12-31 23:30:00": 1, "2024-01-01": 2, "2024-01-01 00:30:00": 3}


def test_a_year_of_two_digits_in_a_column_of_its_own(rows):
    text = "yr mo da q\n99 12 31 1\n0 1 1 2\n"
    assert rows(text, century=1900) == {"1999-12-31": 1, "2000-01-01": 2}


def test_the_day_of_an_annual_peak_is_a_value(rows):
    text = "year,doy,peak\n2001,100,5\n2002,80,7\n"
    assert rows(text, column="doy") == {"2001-01-01": 100, "2002-01-01": 80}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,doy,q\n2023,365,1\n2023,366,2\n", "line 3: .*no day of a year"),
        ("".join(f"2023 {week} 1.5\n" for week in range(1, 53)), "not a time series"),
        ("wy,month,q\n2024,11,1\n2024,12,2\n2024,1,3\n", "line 4: .*water year"),
        ("year,q\n1988/89,1\n1989/99,2\n1990/91,3\n", "line 3: .*no water year"),
    ],
)
def test_parts_that_give_no_sure_date_are_refused(read, text, message):
    with pytest.raises(calib.InputError, match=message):
        read(text)


@pytest.mark.parametrize("label", ["{}/{:02}", "{}-{:02}", "{}/2{:03}", "{}-2{:03}"])
@pytest.mark.parametrize("header", ["", "period,peak\n"])
def test_water_years_are_named_for_their_end(read, label, header):
    text = "".join(f"{label.format(year, year - 1999)},{year}.5\n" for year in range(2000, 2011))
    assert [str(t.date()) for t in read(header + text).index] == [
        f"{y}-01-01" for y in range(2001, 2012)
    ]


def test_months_are_no_water_years(rows):
    assert list(rows("2001-01,1\n2001-02,2\n2001-03,3\n")) == [
        "2001-01-01",
        "2001-02-01",
        "2001-03-01",
    ]
    assert list(rows("date,q\n2001-02,2\n")) == ["2001-02-01"]


def test_blocks_under_the_titles_of_two_stations_are_not_joined(read):
    with pytest.raises(calib.InputError, match="line 6: another table begins here"):
        read(f"Station A\n{TABLE}Station B\n{TABLE.replace('2024', '2025')}")


def test_a_doubtful_date_below_a_blank_line_is_no_footer(read):
    with pytest.raises(calib.InputError, match=r"line 6: .*not a date"):
        read(f"{TABLE}\nJeudi 1 février 2024,4\n")


def test_the_row_above_the_units_names_the_columns(read):
    text = "Date,A,B\n,flow,level\n,m3/s,m\n2024-01-30,1.5,2\n"
    assert read(text, column="flow", to="L/s").tolist() == [1500]


def months_by_days(spare):
    """Each value is 100 times its month plus its day."""
    header = "year,month," + ",".join(f"VALUE{day},MFLAG{day}" for day in range(1, 32))
    lines = [
        f"2023,{month},"
        + ",".join(f"{100 * month + d if d <= days else spare},E" for d in range(1, 32))
        for month, days in ((1, 31), (2, 28), (3, 31))
    ]
    return "\n".join([header, *lines, ""])


@pytest.mark.parametrize("spare", ["", "NA", "-9999"])
def test_a_column_for_each_day_is_unfolded(read, spare):
    series = read(months_by_days(spare))
    assert len(series) == 90
    assert series.tolist() == [100 * day.month + day.day for day in series.index]
    with pytest.warns(calib.CalibWarning, match="Leave out column="):
        assert read(months_by_days(spare), column="VALUE5").tolist() == [105, 205, 305]


def test_numbered_columns_that_outlast_february_are_no_days(read):
    with pytest.raises(calib.InputError, match="several columns"):
        read(months_by_days("7.5"))


def test_a_table_of_periods_above_the_header_is_skipped(rows):
    text = (
        "From;Until;Height;Latitude\n2013-01-01 00:00:00;2013-04-30 23:59:59;23.0;59.5\n\n"
        "Datum;Tid;Flow;Grade\n"
    ) + "".join(f"2013-01-0{day};06:00:00;{day}.5;G\n" for day in (1, 2, 3, 4))
    assert rows(text) == {f"2013-01-0{day} 06:00:00": day + 0.5 for day in (1, 2, 3, 4)}


def test_a_title_of_numbers_is_named_as_a_cause(read):
    text = "37.7 105.9 2317 m v 1\n" + "".join(f"2016 1 {day} {day}.5\n" for day in (1, 2, 3, 4))
    with pytest.raises(calib.InputError, match="give header_line=1"):
        read(text)
    assert read(text, header_line=1).tolist() == [1.5, 2.5, 3.5, 4.5]


def test_seconds_since_1970_are_read_as_advised(read, rows):
    text = "Time (sec),level\n1700000000,1.5\n1700000600,2.5\n"
    with pytest.raises(calib.InputError, match="date_format='%s'"):
        read(text)
    assert rows(text, date_format="%s") == {
        "2023-11-14 22:13:20+00:00": 1.5,
        "2023-11-14 22:23:20+00:00": 2.5,
    }
    with pytest.raises(calib.InputError, match="no count of seconds"):
        read(text.replace("0,", "0000,"), date_format="%s")


def test_a_row_of_field_types_is_no_header(read):
    text = "peak_dt,peak_va,gage_ht\n10d,8s,8s\n1928-10-09,21800,9.5\n1930-02-05,15200,7.5\n"
    assert read(text, column="peak_va").tolist() == [21800, 15200]
    durations = "Maxima,of,rain\n,1d,3d\n1928-10-09,21,30\n1930-02-05,15,25\n"
    assert read(durations, column="3d").tolist() == [30, 25]
