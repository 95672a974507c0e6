import re

import pytest

import calib
from calib.series._source import text as _text
from calib.series._tables import table

TWO_DAYS = {"2024-01-30": 1.5, "2024-01-31": 2.0}


@pytest.mark.parametrize(
    "text",
    [
        "date,q\n2024-01-30,1.5\n2024-01-31,2",
        "2024-01-30,1.5\n2024-01-31,2\n",
        "q,date\n1.5,2024-01-30\n2,2024-01-31\n",
        ",date,q\n0,2024-01-30,1.5\n1,2024-01-31,2\n",
        ",0\n2024-01-30,1.5\n2024-01-31,2\n",
        "date,4711\n2024-01-30,1.5\n2024-01-31,2\n",
        "date,q,note\n2024-01-30,1.5,a;b\n2024-01-31,2,c;d\n",
        'date,q,note\n2024-01-30,1.5,"two\nlines"\n2024-01-31,2,a 5" pipe\n',
        "sep=;\ndate;q\n2024-01-30;1,5\n2024-01-31;2\n",
        'date,q\n2024-01-30,"1,5"\n2024-01-31,2\n',
        "date | q\n2024-01-30 | 1.5\n2024-01-31 | 2\n",
        "Gauge 12\nExported,2024-02-01\nArea,52.5\n\ndate,q\n2024-01-30,1.5\n2024-01-31,2\n",
        "Gauge 12\n2024-01-30,1.5\n2024-01-31,2\n",
        "date,q\n,m3/s\n2024-01-30,1.5\n\n,\n   \n2024-01-31,2\nTotal,3.5\n",
        "# date q\n2024-01-30 1.5\n# serviced on that day\n2024-01-31   2\n",
        "date,q\n2024-01-30,1.5\ndate,q\n2024-01-31,2\n",
        "date q\n2024-01-30 1.5\ndate q\n2024-01-31 2\n",
        "date,q\n2024-01-31,2\n2024-01-30,1.5\n",
        "Date Time Q [l/s]\n30 Jan 2024 00:00 1,5\n31 Jan 2024 00:00 2\n",
        "Jahr Monat Tag Q\n2024 1 30 1.5\n2024 1 31 2\n",
        "day,month,year,q\n30.0,Jan,2024,1.5\n31.0,Jan,2024,2\n",
        "Datum;Uhrzeit;Q\n29.01.2024;24:00;1,5\n30.01.2024;24:00;2\n",
        "date,hour,q\n2024-01-29,24,1.5\n2024-01-31,0,2\n",
        "year,month,day,hour,q\n2024,1,30,0,1.5\n2024,1,31,0,2\n",
        "year,month,day,time,q\n2024,1,29,24:00,1.5\n2024,1,31,0:00,2\n",
        "date  q\n----  --\n2024-01-30  1.5\n2024-01-31  2\n",
        "date,q\n45321,1.5\n45322,2\n",
        'date,q\n"January 30th, 2024",1.5\n"Jan 31, 2024 12:00 AM",2\n',
        "date,q\n20240130,0.15D+01\n20240131,2e0\n",
        "date,q\r2024-01-30,1.5\r2024-01-31,2\r\x1a",
    ],
)
def test_layouts(rows, text):
    assert rows(text) == TWO_DAYS


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_encodings(file, encoding):
    text = "Datum;Höhe [m³/s]\r\n1. März 2024;Lücke\r\n2. März 2024;1,5\r\n"
    path = file(text, encoding=encoding)
    assert _text.read_text(path) == text.replace("\r", "")
    series = calib.read_series(path, to="L/s")
    assert (series.name, series.dropna().tolist()) == ("Höhe [m³/s]", [1500])


def test_backslashes_in_a_path(file, tmp_path):
    (tmp_path / "sub").mkdir()
    file("a", "sub/x.toml")
    assert _text.read_text(f"{tmp_path}\\sub\\x.toml") == "a"


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1.234,5", "2.000"], {}, [1234.5, 2000]),
        (["1,234.5", "2,000"], {}, [1234.5, 2000]),
        (["1'234.5", "1 000"], {}, [1234.5, 1000]),
        (["1,234", "0,500"], {}, [1.234, 0.5]),
        (["1,234", "950"], {"decimal": "."}, [1234, 950]),
        (["1,234", "950"], {"decimal": ","}, [1.234, 950]),
        (["−1.5", "-9999"], {}, [-1.5, None]),
        (["1", "-999,0"], {}, [1, None]),
        (["1", "#NV"], {}, [1, None]),
        (["1", "Eis"], {"missing": "eis"}, [1, None]),
        (["1", "-1.0"], {"missing": ["x", -1]}, [1, None]),
    ],
)
def test_numbers(rows, cells, options, expected):
    text = f"date;q\n2024-01-30;{cells[0]}\n2024-01-31;{cells[1]}\n"
    assert list(rows(text, **options).values()) == expected


def test_another_column_settles_the_decimal_mark(read):
    assert read("date;a;b\n2024-01-30;1,234;0,5\n", column="a").tolist() == [1.234]


@pytest.mark.parametrize(("other", "code"), [(-80, -99), (3, 9999)])
def test_a_code_that_could_be_a_value_is_kept_with_a_warning(read, other, code):
    with pytest.warns(calib.CalibWarning, match=f"missing={code}"):
        assert read(f"date,h\n2024-01-30,{other}\n2024-01-31,{code}\n").iloc[1] == code


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,q\n", "no rows of data"),
        ("date,q\n01/02/2024,1\n02/02/2024,2\n", "line 2: .*day_first="),
        ("date,q\n13/02/2024,1\n02/14/2024,2\n", "line 3: .*another order.*line 2"),
        ("date,q\n2024-11-01,1\n2024-12-01,1\n13/01/2024,2\n15/01/2024,2\n", "out of order"),
        ("date;q\n2024-01-30;950\n2024-01-31;1,234\n", "line 3: .*1.234 or 1234.*decimal="),
        ("date\tq\n2024-01-30\t950\n2024-01-31\t1.234\n", "line 3: .*decimal="),
        ('date,q\n2024-01-30,950\n2024-01-31,"1,234"\n', "line 3: .*decimal="),
        ("date;q\n2024-01-30;0.987\n2024-01-31;1,234\n", "line 3: .*decimal="),
        ("date;q\n2024-01-30;0.9\n2024-01-31;1,2\n", "line 3: .*decimal mark"),
        ("date,q,\n2024-01-30,1,5\n2024-01-31,2,\n", "line 2: .*decimal comma"),
        ("date,q\n2024-01-30,1,5\n2024-01-31,2\n", "line 2: .*decimal comma"),
        ("date,q\n2024-01-30,1\n2024-01-30,2\n", "line 3: .*repeated.*line 2.*duplicates="),
        ("date,q\n2024-01-29,ca. 1\n2024-01-30,1\n2024-01-31,2\n", "line 2: .*missing="),
        ("date,q\n2024-01-29,1\n\n2024-01-30,inf\n2024-01-31,2\n", "line 4: 'inf'"),
        ("date,q\n2024-01-30,1\n2024-01-31,1e999\n", "line 3: .*not a number"),
        ("date,q\n2024-01-30,1\n2024-01-31,1_0\n", "line 3: .*not a number"),
        ("date,q\n2O24-01-29,1\n2024-01-30,1\n2024-01-31,2\n", "line 2: .*not a date"),
        ("date,q\n,1\n2024-01-30,1\n2024-01-31,2\n", "line 2: .*not a date"),
        ("date,q\n2024-01-28,x\noops,3\n2024-01-30,1\n2024-01-31,2\n", "line 3: .*not a date"),
        ("date,q\n2023-02-28,1\n0223-03-01,2\n", "line 3: .*no possible date"),
        ("date,q\n2023-02-28,1\n2023-02-29,2\n", "line 3: .*no possible date"),
        ("date,q\n2023-02-28 24:00,1\n2023-03-01 24:01,2\n", "line 3: .*no possible date"),
        ("date,q\n2024-01-29,1\n2024-01-30,1\n2024-02,2\n", "line 4: .*unlike"),
        ("date,q\n2024-01-29 00:00Z,1\n2024-01-30 00:00,1\n", "unlike"),
        ("date,q\n2024-01-29,1\n2024-01-30,1\n2024-01-3", "line 4: .*cut off"),
        ('date,q\n2024-01-29,1\n2024-01-30,"1', "line 3: .*quotation mark"),
        ('date,q,n\n2024-01-28,1,"\n2024-01-29,1,"\n2024-01-30,1,\n', "line 2: .*quotation"),
        ("date a b\n2024-01-29 1 2\n2024-01-30 2\n2024-01-31 1 2\n", "line 3: .*3 fields"),
        ("date,q\n2024-01-30,1\n\0\0\0", "line 3: .*zero byte"),
        ("date,q\n2024-01-30,\n2024-01-31,\n", "no values"),
        ("date,a,b\n2024-01-30,1,2\n", "'a', 'b'.*column="),
        ("a,b,q\n2024-01-30,2024-01-31,2\n", "'a', 'b'.*time="),
        ("start,end\n2024-01-30,2024-01-31\n", "no column of numbers"),
        ("time,q\n0,1\n60,2\n120,3\n", "counter"),
        ("q\n1950\n1960\n", "without dates"),
    ],
)
def test_bad_input_names_file_line_and_cause(read, text, message):
    with pytest.raises(calib.InputError, match=f"record.csv.*{message}"):
        read(text)


def test_a_file_cut_within_its_last_number_draws_a_warning(read):
    text = "".join(f"2024-01-{day:02},12.34\n" for day in range(1, 31))
    assert read(text[:-1]).iloc[-1] == 12.34
    with pytest.warns(calib.CalibWarning, match="line 30: .*cut off"):
        read(text[:-2])


def test_the_last_row_can_settle_day_first(read):
    text = "".join(f"{day:02}/01/2024,{day}\n" for day in range(1, 14))
    assert read(text).index.day.tolist() == list(range(1, 14))


@pytest.mark.parametrize(
    ("cell", "options", "stamp"),
    [
        ("01/02/2024", {"day_first": True}, "2024-02-01"),
        ("01/02/2024", {"day_first": False}, "2024-01-02"),
        ("31-Dez-69", {"century": 1900}, "1969-12-31"),
        ("1/31/2024 12:05 PM", {}, "2024-01-31 12:05:00"),
        ("2024-01-31T12:05:07.25", {}, "2024-01-31 12:05:07.250000"),
        ("2024-01-31T12:05-03:30", {}, "2024-01-31 12:05:00-03:30"),
        ("1645", {}, "1645-01-01"),
        ("2024-03", {}, "2024-03-01"),
        ("45321.0035", {}, "2024-01-30 00:05:00"),
        ("367", {"date_format": "serial"}, "1901-01-01"),
        ("2024/060", {"date_format": "%Y/%j"}, "2024-02-29"),
        ("day 60 of 2024", {"date_format": "day %j of %Y"}, "2024-02-29"),
    ],
)
def test_dates(rows, cell, options, stamp):
    assert rows(f"date,q\n{cell},1\n", **options) == {stamp: 1}


def test_a_first_row_without_a_value_is_no_header(rows):
    text = "day,q\n2024/030,\n2024/031,2\n2024/032,3\n"
    assert list(rows(text, date_format="%Y/%j").values()) == [None, 2, 3]


def test_two_digit_years_cross_the_century_with_a_warning(read):
    with pytest.warns(calib.CalibWarning, match="1999 to 2000.*century="):
        assert read("31.12.99;1\n01.01.00;2\n").index.year.tolist() == [1999, 2000]


@pytest.mark.parametrize(("rule", "value"), [("first", 1), ("last", 3), ("mean", 2), ("sum", 4)])
def test_repeated_stamps(rows, rule, value):
    assert rows("2024-01-30,1\n2024-01-30,3\n", duplicates=rule) == {"2024-01-30": value}


def test_a_repeated_row_counts_once(rows):
    with pytest.warns(calib.CalibWarning, match="line 2: a repeated row"):
        assert rows("2024-01-30,1\n2024-01-30,1\n") == {"2024-01-30": 1}


def test_columns_are_found_loosely_and_suggested(read):
    text = "date, Rain_mm ,Flow [L/s]\n2024-01-30,1,2\n"
    assert [read(text, column=name).iloc[0] for name in ("rain mm", "FLOW")] == [1, 2]
    with pytest.raises(calib.InputError, match="Did you mean 'Rain_mm'"):
        read(text, column="rian_mm")


def test_explicit_layout(rows):
    text = "2020-01-01:9\nd:t:q\n20240130:0:1.5\n20240131:0:2\n"
    assert rows(text, separator=":", header_line=2, time=["d", "t"]) == TWO_DAYS


@pytest.mark.parametrize(
    "option",
    [
        {"step": "5"},
        {"step": "0min"},
        {"kind": "rain"},
        {"unit": "furlong"},
        {"timezone": "CET"},
        {"timezone": "Europe/Zuerich"},
        {"separator": ";;"},
        {"century": 19},
        {"encoding": "utf-9"},
        {"format": "grcd"},
        {"date_format": "%Q"},
    ],
)
def test_bad_options_are_named(read, option):
    ((name, value),) = option.items()
    with pytest.raises(calib.InputError, match=f"{name}=|{re.escape(str(value))}"):
        read("2024-01-30,1\n", **option)


def test_limits(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(_text.MOST_BYTES + 1)
    with pytest.raises(calib.InputError, match="limit of 2 GiB"):
        calib.read_series(tmp_path / "huge.csv")
    with pytest.raises(calib.InputError, match=f"limit of {table.MOST_CELLS:,} cells"):
        read("2024-01-30,1\n" * 50_000 + "," * 16_000)
    with pytest.raises(calib.InputError, match="16,384 columns"):
        read("1," * 100_000)
