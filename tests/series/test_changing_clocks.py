"""Synthetic records whose clock changes within them, or between their files."""

from pathlib import Path

import pandas as pd
import pytest

import calib

CASES = Path(__file__).parent / "cases"
DWD = [CASES / f"dwd_10min_{year}.txt" for year in (1999, 2000)]


def table(stamps):
    """Each value is its local day of the month."""
    return "time,flow\n" + "".join(f"{stamp.isoformat()},{stamp.day}\n" for stamp in stamps)


def test_usgs_days_are_local_across_the_start_of_summer_time():
    days = calib.read_series(CASES / "usgs_iv_over_dst.txt", step="1D", kind="mean")
    assert (str(days.index[0]), days.iloc[0]) == ("2021-03-12 00:00:00-08:00", 10)
    assert (days.index.hour == 0).all()


@pytest.mark.parametrize("date_format", [None, "%Y-%m-%dT%H:%M:%S%z"])
@pytest.mark.parametrize("zone", ["Europe/Zurich", "Australia/Lord_Howe", "America/St_Johns"])
def test_a_table_with_two_offsets_has_local_days(read, zone, date_format):
    stamps = pd.date_range("2021-03-01", "2021-04-20 23:30", freq="30min", tz=zone)
    days = read(table(stamps), step="1d", kind="mean", date_format=date_format)
    assert days.tolist() == pytest.approx([*range(1, 32), *range(1, 21)])


def test_files_of_winter_and_summer_keep_their_days(file):
    starts = ("2021-01-05", "2021-07-05")
    parts = [pd.date_range(day, periods=24, freq="h", tz="America/Denver") for day in starts]
    paths = [file(table(part), f"{n}.csv") for n, part in enumerate(parts)]
    days = calib.read_series(paths, step="1d", kind="mean").dropna()
    assert [str(day) for day in days.index] == [str(part[0]) for part in parts]


def test_offsets_that_fit_no_zone_are_pointed_out(read):
    text = "time,flow\n2021-01-01T05:00+01:00,1\n2021-01-01T12:00+05:00,2\n"
    with pytest.warns(calib.CalibWarning, match="UTC days. Give timezone="):
        assert list(read(text).index.hour) == [4, 7]
    assert list(read(text, timezone="+01:00").index.hour) == [5, 8]


def test_dwd_files_from_both_sides_of_2000_are_joined_on_one_clock():
    with pytest.raises(calib.InputError, match=r"UTC here and \+01:00 in .*to_timezone="):
        calib.read_series(DWD)
    rain = calib.read_series(DWD, to_timezone="UTC")
    ends = [str(stamp) for stamp in rain.index[[0, -1]]]
    assert ends == ["1999-12-31 21:00:00+00:00", "2000-01-01 01:50:00+00:00"]


def test_one_dwd_file_that_spans_2000(read):
    text = DWD[0].read_text() + DWD[1].read_text().partition("\n")[2]
    joined = calib.read_series(DWD, to_timezone="UTC")
    assert read(text, to_timezone="UTC").equals(joined)
    with pytest.warns(calib.CalibWarning, match="all are in UTC"):
        assert read(text).equals(joined.tz_localize(None))


def test_a_zone_that_contradicts_the_format_draws_a_warning():
    assert str(calib.read_series(DWD[0]).index[0]) == "1999-12-31 22:00:00"
    assert calib.read_series(DWD[0], timezone="UTC+1").index[0].hour == 22
    with pytest.warns(calib.CalibWarning, match="format states UTC.*to_timezone="):
        calib.read_series(DWD, timezone="+01:00")


def test_the_clock_of_old_dwd_hours_is_not_guessed(read):
    with pytest.raises(calib.InputError, match="Metadaten_Parameter"):
        read("STATIONS_ID;MESS_DATUM;R1;eor\n1;1998070101;0.4;eor\n", to_timezone="UTC")
