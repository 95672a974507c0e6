"""What a flood study takes from synthetic files of peaks and regional tables."""

from pathlib import Path

import numpy as np
import pytest

import calib
from calib._study.floods.records import Records
from calib._study.floods.schema import FromFlowKeys, GaugeKeys, MaximaFile, TableFile

CASES = Path(__file__).parents[2] / "series/cases"
YEARS = range(1990, 2010)
USGS = "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\n"


def gauge(folder, text=None, name="peaks.txt", **keys):
    if text is not None:
        (folder / name).write_text(text)
    return Records({"peaks": {"file": name}}, folder, GaugeKeys(record="peaks", **keys))


def usgs(code=""):
    return USGS + "".join(f"USGS\t09999999\t{y}-03-05\t{y - 900}\t{code}\n" for y in YEARS)


def nrfa(section, details=""):
    rows = "".join(f"05 Mar {year},{year - 1960:9.3f},    1.000\n" for year in YEARS)
    return f"[STATION NUMBER]\n99001\n[END]\n{details}[{section} Values]\n{rows}[END]\n"


@pytest.mark.parametrize("text", [usgs(), nrfa("AM")], ids=["usgs", "nrfa"])
def test_agency_peaks_are_instantaneous_unless_the_study_says_otherwise(tmp_path, text):
    assert gauge(tmp_path, text).peaks_of(FromFlowKeys()) == "instantaneous"
    assert gauge(tmp_path, text, peaks="daily").peaks_of(FromFlowKeys()) == "daily"


@pytest.mark.filterwarnings("ignore:.*lower than the true peaks")
def test_peaks_that_are_coded_as_daily_means_are_not_instantaneous(tmp_path):
    assert gauge(tmp_path, usgs("1")).peaks_of(FromFlowKeys()) is None


def test_peaks_over_a_threshold_are_refused_unless_each_year_has_one(tmp_path):
    with pytest.raises(calib.InputError, match="peaks over a threshold"):
        gauge(CASES, name="peaks_over_threshold.PT")
    details = "[POT Details]\nRecord Period,01 Oct 1989,30 Sep 2009\nThreshold,   20.000\n[End]\n"
    records = gauge(tmp_path, nrfa("POT", details))
    assert records.floods["peaks"].values.tolist() == list(range(30, 50))


def test_codes_in_regional_tables_are_gaps(tmp_path):
    rows = [f"{year},{9999 if year < 1992 else year - 1960}\n" for year in YEARS]
    (tmp_path / "table.csv").write_text("year,Alder\n" + "".join(rows))
    records, keys = Records({}, tmp_path), {"file": "table.csv", "unit": "m3/s"}
    right = [np.nan, np.nan, *range(32, 50)]
    with pytest.warns(calib.CalibWarning, match="9999 stands apart"):
        np.testing.assert_array_equal(records.maxima(MaximaFile(**keys))["Alder"], right)
    with pytest.warns(calib.CalibWarning, match="9999 stands apart"):
        np.testing.assert_array_equal(
            records.attributes(TableFile(file="table.csv"))["Alder"], right
        )
    np.testing.assert_array_equal(records.maxima(MaximaFile(**keys, missing=9999))["Alder"], right)
    assert records.maxima(MaximaFile(**keys, keep=9999))["Alder"].max() == 9999
