"""Synthetic files in the older and the fixed layouts of agencies, and their codes."""

import re
from pathlib import Path

import pytest

import calib
from calib.series._read import read_record
from calib.series._source.options import Options

CASES = Path(__file__).parent / "cases"
FORECASTS = """#SNAMEMill|*|CNAMEQ|*|
#LAYOUT(timestamp,forecast,member,value,status)|*|
20200101000000 20200102000000 1 1.0 200
20200101000000 20200103000000 1 0.0 255
20200101000000 20200102000000 2 3.0 200
20200102000000 20200104000000 1 4.0 200
"""
WATSTORE = """Z01234567                       USGS
N01234567       SYNTHETIC CREEK
301234567       1889       90007              21.00
301234567       195003      7005               8.25
401234567       19500501    300
301234567       1951 4 2                       7.50
"""


@pytest.mark.parametrize(
    ("name", "rows", "gaps", "first", "total", "unit"),
    [
        ("usgs_dry_zfl.txt", 30, 1, "2003-03-10", 291.935, "ft3/s"),
        ("ehyd_spaces.dat", 30, 2, "2003-03-10", 309.95, "m3/s"),
        ("grdc_day_00.mon", 12, 0, "1980-01-01", 134.219, "m3/s"),
        ("grdc_corrected.day", 30, 0, "2003-03-10", 333.817, "m3/s"),
        ("zrxp_forecast.zrx", 30, 0, "2003-03-10", 333.817, "m3/s"),
        ("ncdc_hourly.dat", 24, 0, "2022-05-13", 26, "in"),
        ("fixed_width_dates.dly", 30, 1, "1975-09-25", 324.466, "mm/d"),
        ("watstore.txt", 12, 0, "1971-04-14", 14360, "ft3/s"),
        ("watstore_letters.txt", 12, 0, "1971-04-14", 14360, "ft3/s"),
        ("forcing_mnth.txt", 30, 0, "2003-03-10", 333.817, "mm/d"),
        ("station_y_m_d.txt", 30, 0, "2003-03-10", 333.817, "ft3/s"),
    ],
)
def test_files_read_without_options(name, rows, gaps, first, total, unit):
    record = read_record(CASES / name, Options())
    series = record.series
    assert (len(series), series.isna().sum(), record.unit) == (rows, gaps, unit)
    assert (str(series.index[0]), series.sum()) == (f"{first} 00:00:00", pytest.approx(total))


def test_no_flow_says_nothing_about_the_gauge_height(rows):
    text = (CASES / "usgs_dry_zfl.txt").read_text()
    assert rows(text)["2003-03-16"] == 0
    assert rows(text, missing="Dry")["2003-03-16"] is None
    heights = rows(text.replace("00060", "00065"))
    assert (heights["2003-03-14"], heights["2003-03-16"]) == (None, None)


def test_watstore_partly_dated_and_historic_peaks_and_gauge_heights(rows):
    with pytest.warns(calib.CalibWarning) as caught:
        assert rows(WATSTORE) == {"1889-01-01": 9000, "1950-03-01": 700, "1951-04-02": None}
    assert ["lacks its day" in str(each.message) for each in caught] == [True, False]
    with pytest.warns(calib.CalibWarning):
        assert list(rows(WATSTORE, column="gage_ht").values()) == [21, 8.25, 7.5]


@pytest.mark.parametrize(
    ("name", "lost"),
    [("watstore_letters.txt", 5), ("fixed_width_dates.dly", 3), ("forcing_mnth.txt", 9)],
)
def test_a_row_that_lost_its_end_is_refused(read, name, lost):
    with pytest.raises(calib.InputError, match=r"line \d+: .*cut off"):
        read((CASES / name).read_text()[:-lost])


def test_watstore_that_lost_its_columns_is_refused(read):
    with pytest.raises(calib.InputError, match="slipped"):
        read(re.sub(" +", "\t", (CASES / "watstore_letters.txt").read_text()))


def test_the_flag_of_a_grdc_month_is_a_share_and_no_code(rows):
    text = "# GRDC STATION DATA FILE\nYYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
    text += "1980-01-00;--:--; 5.000; 9.000; 1\n1980-02-00;--:--; 6.000; 9.000; 99\n"
    assert rows(text) == {"1980-01-01": 5, "1980-02-01": 6}


def test_grdc_with_calculated_values_only(rows):
    text = "# GRDC STATION DATA FILE\nYYYY-MM-DD;hh:mm; Calculated\n1980-01-05;--:--; 5.000\n"
    assert rows(text) == {"1980-01-05": 5}


def test_forecasts_are_never_mixed(rows):
    first = "Mill Q issued 20200101000000 member 1"
    with pytest.raises(calib.InputError, match=rf"'{first}', .*member 2.*column="):
        rows(FORECASTS, duplicates="mean")
    assert rows(FORECASTS, column=first) == {"2020-01-02": 1, "2020-01-03": None}


def test_camels_gaps_and_other_columns(rows):
    text = "01234567 2000 01 01    25.00 A:e\n01234567 2000 01 02  -999.00 M\n"
    assert rows(text) == {"2000-01-01": 25, "2000-01-02": None}
    assert set(calib.read_series(CASES / "forcing_mnth.txt", column="tmax")) == {9.5}


def test_mopex_columns_and_codes(rows):
    text = "1948 1 9    2.1200    0.5000    0.2486   -1.6278   -9.2167\n"
    text += "1948 110    5.7100    0.5000  -99.0000    1.4056  -72.7778\n"
    assert rows(text, column="tmin") == {"1948-01-09": -9.2167, "1948-01-10": None}
    assert rows(text, column="precipitation", step="2d") == {"1948-01-09": pytest.approx(7.83)}


@pytest.mark.parametrize(
    ("stamps", "step", "first"),
    [
        (("20100501", "20100502"), "1d", "2010-05-01"),
        (("2010050101", "2010050102"), "1h", "2010-05-01"),
    ],
)
def test_older_dwd_files_give_their_rain(read, stamps, step, first):
    header = "Stations_ID; Mess_Datum; Qualitaets_Niveau; NIEDERSCHLAGSHOEHE;"
    header += "NIEDERSCHLAGSHOEHE_IND;eor\n"
    text = header + "".join(f"  99; {stamp}; 5; {n}.5; 1;eor\n" for n, stamp in enumerate(stamps))
    rain = read(text, step=step, to="mm")
    assert rain.tolist() == [0.5, 1.5]
    assert str(rain.index[0]) == f"{first} 00:00:00"
