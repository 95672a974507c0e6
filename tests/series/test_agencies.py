"""Synthetic files of other stations, products and steps than the real samples have."""

import subprocess
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

import calib
from calib._base import registry
from calib.series import Record

USGS_INSTANT = """# synthetic
agency_cd	site_no	datetime	tz_cd	7_00065	7_00065_cd	8_00060	8_00060_cd
5s	15s	20d	6s	14n	10s	14n	10s
USGS	01	2021-11-07 01:30	EDT	2.0	P	100	P
USGS	01	2021-11-07 01:00	EST	3.0	P	Ice	P
"""
USGS_DAILY = """# synthetic
agency_cd	site_no	datetime	1_00060_00001	1_00060_00001_cd	2_00060_00003	2_00060_00003_cd
5s	15s	20d	14n	10s	14n	10s
USGS	02	2021-01-01	9	A	5	A
"""
USGS_PEAKS = """agency_cd	site_no	peak_dt	peak_tm	peak_va	peak_cd
5s	15s	10d	6s	8s	33s
USGS	03	1889-00-00		9000	7,Bm
USGS	03	1950-03-04	06:30	700	5
"""
GRDC = """# Title:  GRDC STATION DATA FILE
# Unit:  m³/s
# Data lines: 3
YYYY-MM-DD;hh:mm; Original; Calculated; Flag
1990-01-01;--:--;      1.250;      1.260; 100
1990-02-01;--:--;   -999.000;      2.500; 100
1990-03-01;--:--;   -999.000;   -999.000;   0
"""
BAFU = """Stationsname;Stationsnummer;Parameter;Zeitreihe;Parametereinheit;Gewässer;Zeitstempel;Wert
Brücke;1;Abfluss;Stundenmittel;l/s;Bach;2020-07-01 01:00:00;1.500
"""
EHYD = """HZB-Nummer:  ;1
Exportzeitreihe:  ;Abgeleitete Intervallzeitreihe
                  ;Niederschlag,I,Sum,E,12,M,Z,0,,,
Hinweis:  ;Aufeinanderfolgende gleiche Werte von 0 und Lücke sind zusammengefasst
Einheit:  ;[mm]
Werte:
01.05.2020 00:00:00   ;  1,250
01.05.2020 00:01:00   ;  0,000
01.05.2020 00:03:00   ;Lücke
01.05.2020 00:05:00   ;  2,000
"""
GKD = """Quelle:;"Synthetic, www.gkd.bayern.de"
Zeitbezug:;MEZ

Datum;"Niederschlag [mm]";Prüfstatus
"2020-07-01 01:00";1,250;Rohdaten
"""
DWD_HOURS = """STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor
  1;2020070101;    3;   0.4;   1;-999;eor
  1;2020070102;    3;-999;   1;-999;eor
"""
DWD_DAYS = """STATIONS_ID;MESS_DATUM;QN_3;  FX;QN_4; RSK; TMK;eor
  1;20200701;  10;  7.5;  3;  2.5;  -1.5;eor
"""
DWD_MINUTES = """STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN;RS_01;RS_IND_01;eor
  1;200507010001;200507010003;  3;  0.00;  0;eor
  1;200507010004;200507010004;  3;  0.12;  1;eor
"""
NRFA_PEAKS = """[STATION NUMBER]
1
[END]
[AM Details]
Year Type,Water Year,Oct
[END]
[AM Rejected]
1990,1990
[END]
[AM Values]
1990-10-01 08:00:00Z,10.500,1.200
1991-02-03 12:00:00Z,12.000,1.300
[END]
"""
ZRXP = """#ZRXPVERSION3014.03|*|SNAMEMill|*|CNAMEQ|*|TZUTC+1|*|
#CUNITl/s|*|RINVAL-1|*|
#LAYOUT(timestamp,status,value,remark)|*|
20200701010000 200 1.500 "weed cut"
20200701011500 255 -1.0
#SNAMEMill|*|CNAMEW|*|CUNITcm|*|
202007010100 55
"""
UVF = f"""$ib Funktion-Interpretation: Summenlinie
*Z
{"Niederschlag":15}{"mm":15}1900 2000
Hill           0         0         0
99123123000001010100
9912312300         0
 0 1 1 1 0         3
"""
SWMM = """;synthetic
A 2020 7 1 0 5 0.2
A 2020 7 1 0 20 0.4 ;peak
A 2020 7 1 0 30 0.1
B 2020 7 1 0 5 9
"""


def md(*lines, end="X     0 09999 0 0 0E"):
    second = f"X     0 0   0 2 0 0    10   -2{'':28}    0N    MM / IB"
    return "\n".join(["X     0 0   0 1 0 0 Hill", second, *lines, end])


def test_usgs_instantaneous_values_across_the_change_of_clocks(rows, read):
    assert rows(USGS_INSTANT) == {
        "2021-11-07 01:30:00-04:00": 100,
        "2021-11-07 01:00:00-05:00": None,
    }
    assert read(USGS_INSTANT, column="7_00065", to="m").tolist() == pytest.approx([0.6096, 0.9144])


def test_usgs_sites_and_statistics(rows):
    assert rows(USGS_INSTANT + USGS_DAILY, station="02") == {"2021-01-01": 5}
    with pytest.raises(calib.InputError, match=r"'01', '02'.*station="):
        rows(USGS_INSTANT + USGS_DAILY)


def test_usgs_historic_peaks(rows):
    with pytest.warns(calib.CalibWarning) as caught:
        assert rows(USGS_PEAKS) == {"1889-01-01": 9000, "1950-03-04": 700}
    assert "lacks its day" in str(caught[0].message)
    assert "historic" in str(caught[1].message)


def test_grdc_months_fall_back_on_calculated_values(rows):
    assert list(rows(GRDC).values()) == [1.25, 2.5, None]
    assert list(rows(GRDC, column="Original").values()) == [1.25, None, None]


def test_stated_zones_and_units_serve_conversion(rows):
    assert rows(BAFU, to="m3/s", to_timezone="UTC") == {"2020-07-01 00:00:00+00:00": 0.0015}
    assert rows(GKD, to="cm", to_timezone="UTC") == {"2020-07-01 00:00:00+00:00": 0.125}


def test_ehyd_rain_holds_zeros_and_gaps_until_the_next_row(rows, read):
    assert read(EHYD).name == "Niederschlag"
    assert list(rows(EHYD, step="1min", to="mm").values()) == [1.25, 0, 0, None, None, 2]


def test_dwd_products(rows):
    assert rows(DWD_HOURS) == {"2020-07-01 01:00:00": 0.4, "2020-07-01 02:00:00": None}
    assert rows(DWD_HOURS, step="1h") == {"2020-07-01": 0.4, "2020-07-01 01:00:00": None}
    assert rows(DWD_DAYS) == {"2020-07-01": 2.5}
    assert rows(DWD_DAYS, column="TMK") == {"2020-07-01": -1.5}
    assert list(rows(DWD_MINUTES).values()) == [0, 0, 0, 0.12]


def test_nrfa_rejected_years_are_gaps(rows):
    with pytest.warns(calib.CalibWarning, match="rejects"):
        assert list(rows(NRFA_PEAKS).values()) == [10.5, None]


def test_zrxp_series_layout_and_code(rows):
    assert rows(ZRXP, column="Mill Q", to="m3/s", to_timezone="UTC") == {
        "2020-07-01 00:00:00+00:00": 0.0015,
        "2020-07-01 00:15:00+00:00": None,
    }
    assert rows(ZRXP, column="Mill W") == {"2020-07-01 01:00:00": 55}
    with pytest.raises(calib.InputError, match="'Mill Q', 'Mill W'"):
        rows(ZRXP)


def test_uvf_mass_curve_across_the_century(rows):
    assert rows(UVF, step="1h", interval="2h") == {"1999-12-31 23:00:00": 1.5, "2000-01-01": 1.5}
    with pytest.warns(calib.CalibWarning, match="running total"):
        assert list(rows(UVF).values()) == [0, 3]


def test_md_flags(read):
    text = md(
        "X     1 72020 2 0 0 " + "  150" * 11 + "12345",
        "X     1 72020 6 0 0K   10",
        "X     2 72020 0 0 0A",
        "X     3 72020 0 0 0S-9999" + "    0" * 11,
        "X     4 72020 0 0 0N",
    )
    hours = read(text, step="1h")
    assert hours["2020-07-01"].tolist() == pytest.approx([9, 130.95, 0, 0, 0.6, 0.6] + [0] * 16)
    assert hours["2020-07-02"].isna().all()
    assert hours["2020-07-03"].isna().tolist() == [True] + [False] * 23


def test_swmm_rain_of_wet_steps_only(rows):
    assert len(rows(SWMM, station="A")) == 3
    assert list(rows(SWMM, station="A", step="5min").values()) == [0.2, 0, 0, 0.4, 0, 0.1]
    depths = rows(SWMM, station="A", step="1h", unit="in/h", to="mm")
    assert depths == {"2020-07-01": pytest.approx(0.7 / 12 * 25.4)}


def test_a_long_swmm_pause_is_not_taken_for_the_step(rows):
    text = "A 2020 7 1 0 0 1\nA 2020 7 1 0 30 1\n"
    assert list(rows(text, step="15min", interval="5min").values()) == [1, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        md("X     1 72020 2 0 0   150", end=""),
        NRFA_PEAKS[:-10],
        DWD_HOURS[:-22],
        USGS_INSTANT[:-12],
        SWMM[:-3],
        UVF[:-12],
        EHYD[:80],
    ],
)
def test_cut_off_files(read, text):
    with pytest.raises(calib.InputError, match="cut off"):
        read(text)


def test_a_third_party_reader_gets_units_order_and_checks(monkeypatch, rows):
    def read(source):
        days = [int(word) for word in source.text.split()[1:]]
        return Record(pd.Series(days, index=pd.to_datetime(days, unit="D")), unit="cm")

    reader = SimpleNamespace(recognises=lambda source: source.head.startswith("MINE"), read=read)
    monkeypatch.setitem(registry.registered("reader"), "mine", reader)
    assert rows("MINE 2 1", to="mm") == {"1970-01-02": 10, "1970-01-03": 20}


def test_the_plugin_and_the_command_load_no_heavy_library():
    code = "import sys, calib.series._plugin, calib.cli._inspect; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "openpyxl", "xarray"} & set(modules)
