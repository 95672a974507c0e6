"""Synthetic rain in the layouts of the US National Climatic Data Center."""

import numpy as np
import pytest

import calib
from calib.series._read import read_record
from calib.series._source.options import Options

GAP = np.nan
ENTRIES = [(1, 0, "g"), (3, 1, " "), (5, 99999, "["), (7, 99999, "]"), (9, 0, "T"), (10, 12, " ")]
HOURS = [0, 0, 0.01, 0, GAP, GAP, GAP, 0, 0, 0.12]


def csv(*rows, header=",Measurement Flag,Quality Flag"):
    return f"STATION,DATE,HPCP{header}\n" + "".join(f"COOP:010001,{row}\n" for row in rows)


def export(entries, depth=str):
    return csv(*(f"20200101 {hour:02}:00,{depth(v)},{flag}, " for hour, v, flag in entries))


def tape(entries):
    cells = "".join(f"{hour:02}00 {v:05}{flag} " for hour, v, flag in [*entries, (25, 13, "I")])
    return f"HPD01000100HPCPHI2020010001{len(entries) + 1:03}{cells}\n"


def listed(entries, mark):
    given = {hour: (v, flag) for hour, v, flag in entries}
    cells = ["010001", "00", "HPCP", "HI", "2020", "01", "01"]
    for hour in range(1, 11):
        value, flag = given.get(hour, (0, " "))
        cells += [f"{hour:02}00", f" {value:05}", flag, " "]
    return mark.join(cells) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        export(ENTRIES),
        export(ENTRIES, lambda v: f"{v / 100:.2f}"),
        export(ENTRIES, lambda v: f"{v * 0.254:.2f}"),
        tape(ENTRIES),
        listed(ENTRIES, " "),
        listed(ENTRIES, ","),
    ],
)
def test_all_layouts_give_the_same_hours(file, text):
    record = read_record(file(text), Options(to="in"))
    np.testing.assert_allclose(record.series, HOURS, atol=2e-4)
    assert (record.stamps, str(record.series.index[0])) == ("end", "2020-01-01 01:00:00")


def test_rain_is_moved_to_the_hour_in_which_it_fell(rows):
    assert rows(tape(ENTRIES), step="1h")["2020-01-01 02:00:00"] == 0.01


@pytest.mark.parametrize(
    "ends",
    [
        [(3, 99999, "{"), (5, 99999, "}")],
        [(3, 0, "M"), (5, 0, "M")],
        [(2, 1, " "), (5, 99999, "]")],
        [(3, 99999, "["), (6, 1, " ")],
    ],
)
def test_periods_without_data_are_not_dry(read, ends):
    rain = read(tape([(1, 0, "g"), *ends, (8, 1, " ")]))
    assert list(rain.index[rain.isna()].hour) == [3, 4, 5]


@pytest.mark.parametrize("start", [(3, 99999, "a"), (3, 0, "A")])
def test_a_total_is_not_taken_for_an_hour(read, start):
    with pytest.warns(calib.CalibWarning, match=r"only the total.* 2\.5 of rain"):
        rain = read(tape([(1, 1, " "), start, (5, 250, "A"), (7, 1, " ")]))
    np.testing.assert_array_equal(rain, [0.01, 0, GAP, GAP, GAP, 0, 0.01])


def test_a_month_without_a_row_is_a_gap(read):
    with pytest.warns(calib.CalibWarning, match="months without a row.*2020-02"):
        days = read(csv("20200101 01:00,0.01,,", "20200301 05:00,0.02,,"), step="1d")
    assert (days["2020-01"].notna().all(), days["2020-02"].isna().all()) == (True, True)


def test_the_zero_that_opens_a_month_yields_to_rain(read):
    assert read(tape([(1, 0, " "), (1, 4, " "), (2, 1, " ")])).tolist() == [0.04, 0.01]


def test_gaps_without_flags_last_to_the_next_row(read):
    text = csv("20200101 01:00,999.99", "20200101 03:00,0.01", header="")
    with pytest.warns(calib.CalibWarning, match="no flags"):
        np.testing.assert_array_equal(read(text), [GAP, GAP, 0.01])


def test_whole_numbers_of_unclear_unit_are_asked_about(read):
    text = export([(1, 3, " "), (2, 5, " ")])
    with pytest.raises(calib.InputError, match=r"unit='in'.*unit='mm'"):
        read(text)
    assert read(text, unit="in").tolist() == [0.03, 0.05]
    assert read(text, unit="mm").tolist() == [0.3, 0.5]


def test_a_day_that_lost_its_end_is_refused(read):
    with pytest.raises(calib.InputError, match=r"line 1: entry 6 .*cut off"):
        read(tape(ENTRIES)[:-18])
