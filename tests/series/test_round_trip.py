"""Synthetic records, saved in random combinations of dialects and damaged at random."""

import contextlib
import random
import warnings
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import calib

ENGLISH = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
GERMAN = ["Jänner", "Februar", "März", "April", "Mai", "Juni", "Juli", "August", "September"]
GERMAN += ["Oktober", "November", "Dezember"]


def end_of_day(t):
    return f"{t - timedelta(days=1):%d.%m.%Y} 24:00" if not t.hour + t.minute else None


DATES = {
    "iso": lambda t: [f"{t:%Y-%m-%dT%H:%M:%S}"],
    "bare midnight": lambda t: [f"{t:%Y-%m-%d %H:%M}".removesuffix(" 00:00")],
    "day first": lambda t: [f"{t:%d/%m/%Y %H:%M}"],
    "month first": lambda t: [
        f"{t.month}/{t.day}/{t.year} {t.hour % 12 or 12}:{t:%M} {'AP'[t.hour // 12]}M"
    ],
    "24:00": lambda t: [end_of_day(t) or f"{t:%d.%m.%Y %H:%M}"],
    "english": lambda t: [f"{t.day} {ENGLISH[t.month - 1]} {t:%Y %H:%M}"],
    "german": lambda t: [f"{t.day}. {GERMAN[t.month - 1]} {t:%Y %H:%M}"],
    "digits": lambda t: [f"{t:%Y%m%d%H%M}"],
    "serial": lambda t: [f"{(t - datetime(1899, 12, 30)) / timedelta(days=1):.8f}"],
    "two columns": lambda t: [f"{t:%d.%m.%Y}", f"{t:%H:%M}"],
    "five columns": lambda t: [str(n) for n in (t.year, t.month, t.day, t.hour, t.minute)],
    "day of year": lambda t: [str(t.year), f"{t:%j}".lstrip("0"), f"{t:%H%M}"],
}
HEADINGS = {
    1: [["Time"]],
    2: [["Date", "Time"]],
    3: [["Year", "DOY", "hhmm"]],
    5: [
        ["Year", "Month", "Day", "Hour", "Minute"],
        ["yr", "mo", "da", "hr", "mn"],
        ["Année", "Mois", "Jour", "Heure", "Minute"],
    ],
}
CODES = ["-1", "-1.2345", "-6999", "-32767", "9999", "99999.999", "-3.4e38"]
FOOTERS = [
    [],
    [],
    ["End of data"],
    ["", "Disclaimer", "Provisional, and subject to change in 2025."],
]


def record(rng):
    start = datetime(1950, 1, 1) + timedelta(days=rng.randrange(27_000))
    step = timedelta(minutes=rng.choice([1, 5, 60, 1440]))
    stamps = [start + n * step for n in range(rng.randint(4, 30))]
    digits, scale = rng.choice([0, 1, 2, 3]), rng.choice([1, 20, 5000])
    values = [round(rng.random() * scale, digits) for _ in stamps]
    return stamps, [np.nan if n and rng.random() < 0.1 else v for n, v in enumerate(values)], digits


def with_another_station(rng, table):
    """Return a long table, with the rows of a second station among or after those of the first."""
    header, *rows = table
    pairs = [(["A101", *row], ["B202", *row[:-1], "7"]) for row in rows]
    groups = rng.choice([pairs, zip(*pairs, strict=True)])
    return [["Station", *header], *(row for group in groups for row in group)]


def save(rng, path, stamps, values, digits, codes=()):
    """Write the record, and return the options that settle whatever may be ambiguous."""
    separator = rng.choice([",", ";", "\t", " ", "|"])
    decimal, dates = rng.choice(".,"), rng.choice(list(DATES))
    if (separator, dates) == (" ", "serial"):  # "45321,5 1,5" could be split at its commas
        decimal = "."
    thousands = rng.choice(["", "", "'", ".,".replace(decimal, "")])
    gap = rng.choice(["NaN", "-9999", "n/a", "Lücke", "-" if separator == " " else ""])
    if separator == " " and dates == "bare midnight":
        dates = "iso"
    marks = {ord(","): thousands, ord("."): decimal}
    cells = [gap if v != v else f"{v:,.{digits}f}".translate(marks) for v in values]
    for row, code in codes:
        cells[row] = code.replace(".", decimal)
    table = [[*DATES[dates](t), cell] for t, cell in zip(stamps, cells, strict=True)]
    if dates == "serial":
        table = [[serial.replace(".", decimal), cell] for serial, cell in table]
    header = [*rng.choice(HEADINGS[len(table[0]) - 1]), "Flow"]
    table = [
        [rng.choice([str.upper, str.lower, str])(n) for n in header],
        *table[:: rng.choice([1, -1])],
    ]
    options = {"decimal": decimal, "day_first": dates != "month first"}
    if rng.random() < 0.25:
        table, options["station"] = with_another_station(rng, table), "A101"
    if separator != " " and rng.random() < 0.25:
        blanks = [""] * (len(table[0]) - 1)
        table[1:1] = [[*blanks, "l/s"], [*blanks, "Avg"]][: rng.randint(1, 2)]
    if rng.random() < 0.2:
        table.insert(rng.randrange(len(table) - 2, len(table)), table[0])
    quote_all, padding = rng.random() < 0.2, rng.choice(["", " "])
    lines = [
        (separator + padding).join(
            f'"{cell}"' if quote_all or (separator != " " and separator in cell) else cell
            for cell in row
        )
        for row in table
    ]
    lines.insert(rng.randrange(len(lines)), "")
    lines += rng.choice(FOOTERS)
    lines[:0] = rng.choice([[], ["Pegel Süd, km 12", ""], [f"Exported{separator}2024-05-06"]])
    lines[:0] = [f"sep={separator}"] * (separator in ",;" and rng.random() < 0.3)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    path.write_bytes(rng.choice(["\n", "\r\n"]).join([*lines, ""]).encode(encoding))
    return options, separator, thousands


@pytest.mark.parametrize("seed", range(5))
def test_a_saved_record_reads_back_or_names_the_option(tmp_path, seed):
    rng, path, asked = random.Random(seed), tmp_path / "record.txt", 0
    for _ in range(100):
        stamps, values, digits = record(rng)
        options, separator, thousands = save(rng, path, stamps, values, digits)
        # Documented: between commas or spaces, a point is a decimal one unless told otherwise.
        given = {"decimal": ","} if separator in ", " and thousands == "." and not digits else {}
        for _ in range(4):
            try:
                series = calib.read_series(path, column="flow", **given)
                break
            except calib.InputError as error:
                named = {n: v for n, v in options.items() if f"{n}=" in str(error)}
                if not named.keys() - given.keys():
                    pytest.fail(f"{error}\n{path.read_bytes()[:400]}")
                given, asked = given | named, asked + ("station" not in named)
        assert list(series.index) == stamps, path.read_bytes()[:400]
        np.testing.assert_array_equal(series, values, str(path.read_bytes()[:400]))
    assert asked < 30


@pytest.mark.parametrize("seed", range(3))
def test_codes_told_by_evidence_read_back_as_gaps(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "record.txt"
    for _ in range(40):
        start = datetime(1950, 1, 1) + timedelta(days=rng.randrange(27_000))
        stamps = [start + timedelta(hours=n) for n in range(rng.randint(30, 60))]
        values = np.array([round(rng.uniform(5, 9), 2) for _ in stamps])
        chosen = rng.sample(CODES, rng.randint(0, 2))
        rows = rng.sample(range(len(stamps)), 3 * len(chosen))
        codes = list(zip(rows, chosen * 3, strict=True))
        options, _, _ = save(rng, path, stamps, values, 2, codes)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            series = calib.read_series(path, column="flow", **options)
        values[rows] = np.nan
        assert list(series.index) == stamps, path.read_bytes()[:400]
        np.testing.assert_array_equal(series, values, str(chosen))
        told = sorted((each.message.code, each.message.figures["value"]) for each in caught)
        assert told == sorted(("gap_code", float(code)) for code in chosen)


@pytest.mark.parametrize("seed", range(3))
def test_a_record_in_fixed_widths_reads_back(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "record.txt"
    for _ in range(40):
        stamps, values, digits = record(rng)
        name, align = rng.choice(["ELM", "ALDER CREEK"]), rng.choice("<>")
        date = DATES[rng.choice(["iso", "english", "digits", "24:00"])]
        cells = ["" if value != value else f"{value:.{digits}f}" for value in values]
        table = [("Site", "Time", "Mean flow", "Level")]
        table += [(name, *date(t), cell, "0.25") for t, cell in zip(stamps, cells, strict=True)]
        lines = [f"{a:<14}{b:>20}   {c:{align}12}{d:>10}" for a, b, c, d in table]
        path.write_text("\n".join([*lines, *rng.choice(FOOTERS), ""]))
        for options in ({}, {"widths": [14, 20, 15, 10]}):
            series = calib.read_series(path, column="Mean flow", decimal=".", **options)
            assert list(series.index) == stamps, path.read_text()
            np.testing.assert_array_equal(series, values, path.read_text())


def test_a_workbook_reads_back(tmp_path):
    rng = random.Random(1)
    for _ in range(15):
        stamps, values, _ = record(rng)
        book, split = openpyxl.Workbook(), rng.random() < 0.5
        book.active.append(rng.choice([[], ["Gauge 7"]]))
        book.active.append(["Date", "Time", "Flow"] if split else ["Date", "Flow"])
        for t, value in zip(stamps, values, strict=True):
            book.active.append(
                [*([t.date(), t.time()] if split else [t]), value if value == value else None]
            )
        book.save(tmp_path / "record.xlsx")
        series = calib.read_series(tmp_path / "record.xlsx")
        assert list(series.index) == stamps
        np.testing.assert_array_equal(series, values)


def test_damage_raises_nothing_but_input_errors(tmp_path):
    rng, path, read = random.Random(2), tmp_path / "record.txt", 0
    for _ in range(300):
        save(rng, path, *record(rng))
        content = bytearray(path.read_bytes())
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(content) + 1)
            stop = start + rng.choice([0, 1, 5, 999])
            content[start:stop] = rng.choice([b"", b'"', b",", b"\n", b" ", b"9", b"#", b"\xff"])
        path.write_bytes(content)
        with warnings.catch_warnings(), contextlib.suppress(calib.InputError):
            warnings.simplefilter("ignore", calib.CalibWarning)
            index = calib.read_series(path).index
            assert index.is_monotonic_increasing
            assert index.is_unique
            read += 1
    assert 0 < read < 300
