"""Several stations or quantities in one column, quality flags, and advice that is followed."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import calib
from calib._study.file.data import Data
from calib.cli._inspect import reader_options
from calib.series._read import read_record

CASES = Path(__file__).parent / "cases"
DAYS = [f"2024-01-{day}" for day in range(20, 26)]
FLAGS = "date,q,grade\n2024-01-28,1,A\n2024-01-29,broken,X\n2024-01-30,3,\n2024-01-31,4,B\n"


def long_table(header, first, second, order):
    """Return 10, 11, … under the first key, and 0.5 under the second."""
    pairs = [(f"{first},{d},{n}\n", f"{second},{d},0.5\n") for n, d in enumerate(DAYS, 10)]
    if order == "later":
        pairs = [(a, b.replace("2024", "2025")) for a, b in pairs]
    groups = pairs if order == "interleaved" else zip(*pairs, strict=True)
    return header + "".join(row for group in groups for row in group)


def advised_rows(message):
    return json.loads(re.search(r"where=(\{.*?\})", str(message))[1])


@pytest.mark.parametrize("order", ["interleaved", "stacked", "later"])
@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("PARAM,date,value\n", "1", "2"),
        ("Parameter/Paramètre,Date,Value/Valeur\n", "47", "46"),
        ("PARAM,date,value\n", "1.0", "2.0"),
        ("ID,date,q\n", "09ZZ001", "09ZZ002"),
        ("location,date,q\n", "Alder", "Elm"),
        ("name,date,value\n", "Alder level", "Alder rain"),
        ("unit,date,value\n", "m3/s", "m"),
        ("what,date,value\n", "rain", "level"),
        ("", "09999990", "09999991"),
    ],
)
def test_a_mixed_table_is_refused_and_the_advice_gives_one_series(
    read, header, first, second, order
):
    text = long_table(header, first, second, order)
    for options in ({}, {"duplicates": "mean"}):
        with pytest.raises(calib.InputError, match=f"'{first}', '{second}'") as caught:
            read(text, **options)
    assert "duplicates" not in str(caught.value)
    assert read(text, where=advised_rows(caught.value)).tolist() == list(range(10, 16))


@pytest.mark.parametrize("order", ["interleaved", "stacked"])
@pytest.mark.parametrize(("first", "second"), [("x", "y"), ("7", "8"), ("0.1", "0.3")])
def test_any_column_that_explains_repeated_stamps_is_named(read, first, second, order):
    text = long_table("probe,date,q\n", first, second, order)
    with pytest.raises(calib.InputError, match="'probe' tells them apart") as caught:
        read(text, column="q")
    assert "duplicates" not in str(caught.value)
    assert read(text, where=advised_rows(caught.value)).tolist() == list(range(10, 16))
    with pytest.warns(calib.CalibWarning) as warned:
        read(text, column="q", duplicates="mean")
    assert {each.message.code for each in warned} == {"mixed_series"}


@pytest.mark.parametrize(
    ("name", "total"), [("wsc_flow_and_level.csv", 333.817), ("wsc_flow_then_level.csv", 229.162)]
)
def test_the_title_shows_which_rows_are_flow(name, total):
    with pytest.warns(calib.CalibWarning, match="Only the flow is read") as warned:
        flow = calib.read_series(CASES / name, to="m3/s")
    assert flow.sum() == pytest.approx(total)
    assert calib.read_series(CASES / name, where=advised_rows(warned[0].message)).equals(flow)
    assert calib.read_series(CASES / name, where={"param": 2}, to="cm").between(100, 140).all()


def test_flow_is_not_taken_where_rain_is_asked_for(read):
    text = long_table("variable,date,value\n", "Discharge", "Rain", "interleaved")
    with pytest.warns(calib.CalibWarning, match="Only the flow"):
        assert read(text).iloc[0] == 10
    with pytest.raises(calib.InputError, match="several quantities"):
        read(text, unit="mm")


def test_a_column_of_units_gives_the_unit(read):
    text = "date,variable,value,units\n2024-01-30,flow,1500,l/s\n2024-01-30,level,20,cm\n"
    assert read(text, where={"variable": "Flow"}, to="m3/s").tolist() == [1.5]
    assert read(text, where={"variable": "level"}, to="m").tolist() == [0.2]
    wide = "date,flow,unit,level,unit\n2024-01-30,1500,l/s,20,cm\n"
    assert read(wide, column="level", to="m").tolist() == [0.2]
    with pytest.raises(calib.InputError, match="several units"):
        read("date,flow,unit\n2024-01-30,1500,l/s\n2024-01-31,1.5,m3/s\n")


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("grade", "AAABBB"),
        ("status", ["Approved"] * 3 + ["Provisional"] * 3),
        ("code", "HWHWQQ"),
        ("year", ["2023"] * 3 + ["2024"] * 3),
        ("id", "111222"),
        ("id", [str(n) for n in range(100000, 100006)]),
        ("weekday", ["Sat", "Sun", "Mon", "Tue", "Wed", "Thu"]),
    ],
)
def test_flags_years_and_counters_are_no_keys(read, name, cells):
    lines = [f"{cell},{day},1.5\n" for cell, day in zip(cells, DAYS, strict=True)]
    assert len(read(f"{name},date,value\n" + "".join(lines), column="value")) == 6


def test_a_station_that_was_renumbered_is_joined_on_request(read):
    text = long_table("station,date,q\n", "101", "102", "later")
    assert len(read(text, where={"station": [101, 102]})) == 12


def test_an_unknown_part_of_the_time_is_not_averaged(read):
    text = "year,t,q\n" + "".join(f"2003,{day},{day}.5\n" for day in range(100, 110))
    with pytest.raises(calib.InputError, match=r"'t' tells them apart.*time=") as caught:
        read(text, column="q")
    assert "duplicates" not in str(caught.value)
    assert read(text, time=["year", "t"]).index.day_of_year.tolist() == list(range(100, 110))


def test_series_that_are_stacked_without_a_key_are_not_averaged(read):
    text = "".join(f"{day},{value}\n" for value in (1, 9) for day in DAYS)
    with pytest.raises(calib.InputError, match="line 7: the time starts over") as caught:
        read(text)
    assert "duplicates" not in str(caught.value)
    with pytest.warns(calib.CalibWarning, match="starts over"):
        read(text, duplicates="mean")


def test_flows_are_not_advised_to_be_added(read):
    text = "date,q [m3/s]\n2024-01-30,1\n2024-01-30,1.2\n"
    with pytest.raises(calib.InputError, match="duplicates=") as caught:
        read(text)
    assert "sum" not in str(caught.value).partition("repeated")[2]
    with pytest.warns(calib.CalibWarning, match="adds up readings"):
        read(text, duplicates="sum")


@pytest.mark.parametrize("word", ["Dry", "no flow", "<0.01", "2.5 E"])
def test_missing_is_not_advised_for_what_is_no_gap(read, word):
    with pytest.raises(calib.InputError, match="line 3") as caught:
        read(f"date,flow\n2024-01-29,1\n2024-01-30,{word}\n2024-01-31,2\n")
    assert "missing=" not in str(caught.value)


def test_zero_flow_as_a_gap_draws_a_warning_but_a_dry_gauge_has_no_level(read):
    text = "date,flow\n2024-01-29,1\n2024-01-30,Dry\n2024-01-31,2\n"
    with pytest.warns(calib.CalibWarning, match="means zero"):
        read(text, missing="dry")
    assert read(text.replace("flow", "level"), missing="dry").isna().sum() == 1


@pytest.mark.parametrize(
    ("flags", "expected"),
    [(["A", "B"], [1, np.nan, np.nan, 4]), (["A", "", "C"], [1, np.nan, 3, np.nan])],
)
def test_rows_with_other_flags_become_gaps(read, flags, expected):
    np.testing.assert_array_equal(read(FLAGS, quality={"grade": flags}), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quality": {"grade": "a"}}, "accepts no row.*'A', 'X', '', 'B'"),
        ({"where": {"grade": ["A", "Z"]}}, "no row has 'Z'.*'A', 'X', '', 'B'"),
        ({"where": {"grad": "A"}}, "Did you mean 'grade'"),
        ({"where": "grade == A"}, "where= must give"),
        ({"quality": {"grade": []}}, "quality= must give"),
    ],
)
def test_bad_tests_of_rows(read, options, message):
    with pytest.raises(calib.InputError, match=message):
        read(FLAGS, **options)


DWD = "STATIONS_ID;MESS_DATUM;QN_8;R1;eor\n3;2024013000;1;0.5;eor\n3;2024013001;3;0.7;eor\n"


def test_an_agency_file_honours_them_or_refuses(read):
    assert read(DWD, where={"QN_8": 3}).tolist() == [0.7]
    np.testing.assert_array_equal(read(DWD, quality={"QN_8": 3}), [np.nan, 0.7])
    with pytest.raises(calib.InputError, match="widths= does not apply to the format 'dwd'"):
        read(DWD, widths=[1, 11])


@pytest.mark.parametrize(
    "text", ['{"grade": ["A", "B"]}', '{grade = ["A", "B"]}', "{'grade': ['A', 'B']}"]
)
def test_on_the_command_line(file, text):
    assert read_record(file(FLAGS), reader_options([f"where={text}"], None)).series.tolist() == [
        1,
        4,
    ]
    with pytest.raises(calib.InputError, match="Write it like"):
        reader_options(["quality={grade: A}"], None)


def test_in_a_study(file, tmp_path):
    file("2024 130 1A15\n2024 130 2A99\n2024 131 1X20\n")
    keys = {"widths": [4, 2, 2, 2, 1, 2], "where": {"4": 1}, "quality": {"5": ["A"]}}
    data = Data({"flow": {"file": "record.csv", **keys}}, tmp_path)
    np.testing.assert_array_equal(data.get("flow"), [15, np.nan])


@pytest.mark.parametrize(
    ("name", "test", "mark"),
    [
        ("usgs_iv_over_dst.txt", {"tz_cd": "PST"}, "\tPST\t"),
        ("station_y_m_d.txt", {"month": 3}, " 2003 03 "),
        ("watstore.txt", {"peak_cd": "5"}, "5               9.50"),
    ],
)
def test_other_formats_choose_rows_too(name, test, mark):
    expected = (CASES / name).read_text().count(mark)
    assert len(calib.read_series(CASES / name, where=test)) == expected


@pytest.mark.parametrize("name", ["quantity", "variable", "gauge"])
def test_the_only_column_of_numbers_is_no_key(read, name):
    lines = [f"{day},{10000 + n // 3}\n" for n, day in enumerate(DAYS)]
    assert read(f"date,{name}\n" + "".join(lines)).sum() == 60003


def test_a_gap_in_the_column_of_units_is_no_unit(read):
    text = "date,value,unit\n2024-01-30,1500,l/s\n2024-01-31,NA,NA\n"
    np.testing.assert_array_equal(read(text, to="m3/s"), [1.5, np.nan])


@pytest.mark.parametrize("order", ["interleaved", "stacked"])
def test_names_that_share_stamps_are_refused(read, order):
    with pytest.raises(calib.InputError, match="'Alder', 'Elm'"):
        read(long_table("name,date,value\n", "Alder", "Elm", order))


def test_names_that_follow_each_other_are_joined_with_a_warning(read):
    text = long_table("name,date,value\n", "logger A", "logger B", "later")
    first = list(range(10, 16))
    with pytest.warns(calib.CalibWarning, match="read as one series") as warned:
        assert read(text).tolist() == first + [0.5] * 6
    assert read(text, where=advised_rows(warned[0].message)).tolist() == first
    assert len(read(text, where={"name": ["logger A", "logger B"]})) == 12


WET_ROWS = "".join(f"{site} 2024 1 1 {hour} 0 {hour}.5\n" for hour in (1, 2, 3) for site in "AB")


def test_where_warns_if_it_turns_wet_rows_dry(read):
    options = {"format": "swmm_rain", "step": "1h", "interval": "1h"}
    assert read(WET_ROWS, where={"station": "A"}, **options).tolist() == [1.5, 2.5, 3.5]
    options["station"] = "A"
    assert read(WET_ROWS, where={"hour": [1, 2]}, **options).tolist() == [1.5, 2.5]
    with pytest.warns(calib.CalibWarning, match="give quality="):
        assert read(WET_ROWS, where={"hour": [1, 3]}, **options).tolist() == [1.5, 0, 3.5]
    advised = read(WET_ROWS, quality={"hour": [1, 3]}, **options)
    np.testing.assert_array_equal(advised, [1.5, np.nan, 3.5])


def test_where_on_the_flags_of_wet_rows_warns(read):
    text = "time,rain,flag\n2024-01-01 01:00,1,A\n2024-01-01 02:00,2,X\n2024-01-01 03:00,3,A\n"
    options = {"absent": "zero", "kind": "amount", "step": "1h", "interval": "1h"}
    with pytest.warns(calib.CalibWarning, match="give quality="):
        assert read(text, where={"flag": "A"}, **options).tolist() == [1, 0, 3]
    np.testing.assert_array_equal(read(text, quality={"flag": "A"}, **options), [1, np.nan, 3])
