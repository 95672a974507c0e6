import json
import warnings

import numpy as np
import pandas as pd
import pytest

import calib
from calib.series._source.record import NoTimeError

UNITS = {"cm (stage)": "cm", "not in file": None, "mm/10 min": "mm", "mm/5 min (x 1e-3)": "mm"}
WARNINGS = {"grdc/9104020.day": "announces 37620 data lines", "uvf/42007.0_q.uvf": "century"}


def test_agency_files_match_their_reference(data, cli):
    reference = json.loads((data / "formats/expected.json").read_text(encoding="utf-8"))
    assert len(reference) >= 16
    for name, expected in reference.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", calib.CalibWarning)
            series = calib.read_series(data / "formats" / name)
        assert [WARNINGS[name] in str(w.message) for w in caught] == [True] * (name in WARNINGS)
        assert (len(series), series.isna().sum()) == (expected["rows"], expected["missing"]), name
        assert [str(t) for t in series.index[[0, -1]]] == [expected["first"], expected["last"]]
        for statistic in ("sum", "min", "max"):
            assert series.agg(statistic) == pytest.approx(expected[statistic], abs=1e-4), name
        (summary,) = json.loads(cli("inspect", data / "formats" / name, "--json").out)["series"]
        assert summary["detected"]["format"] == name.partition("/")[0]
        if "swmm" not in name:  # whose unit stands in the model's input file
            assert summary["unit"] == UNITS.get(expected["unit"], expected["unit"])


@pytest.mark.parametrize(
    ("name", "date_format"),
    [
        *[(f"urban/{n}", "ISO8601") for n in ("portland_roof", "vancouver_sewer", "events_46")],
        ("urban/vancouver_sanitary", "ISO8601"),
        *[(f"rivers/{name}", "ISO8601") for name in ("ngaruroro", "ray")],
        *[(f"rivers/sitter_{name}", "%d/%m/%Y") for name in ("discharge", "meteo")],
        *[(f"extremes/ardeche_stmartin_{name}", "%Y") for name in ("historical", "systematic")],
        *[(f"extremes/{name}", "%Y") for name in ("big_sandy", "fremantle", "nile", "portpirie")],
    ],
)
def test_dated_tables_equal_what_pandas_reads_when_told(data, name, date_format):
    path = data / f"{name}.csv"
    frame = pd.read_csv(path, index_col=0)
    texts = pd.read_csv(path, index_col=0, dtype=object)
    for column in frame.select_dtypes("number"):
        series = calib.read_series(path, column=column)
        np.testing.assert_array_equal(series, texts[column].astype(float))
        assert (series.index == pd.to_datetime(frame.index.astype(str), format=date_format)).all()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nidd_annual", "a list of values without dates"),
        ("nidd_pot", "a list of values without dates"),
        ("rain_sw_england", "'day_index' is a counter"),
        ("appalachia", "none of the columns"),
        ("cascades", "none of the columns"),
        ("big_sandy_thresholds", "none of the columns"),
    ],
)
def test_undated_tables_are_refused(data, name, cause):
    with pytest.raises(NoTimeError, match=f"not a time series: .*{cause}"):
        calib.read_series(data / f"extremes/{name}.csv")


def test_absent_rows_are_gaps_except_in_swmm_rain(data):
    rain = calib.read_series(data / "formats/swmm_rain/prec_mm.DAT", step="1min")
    assert (len(rain), rain.isna().sum()) == (30 * 1440, 0)
    assert rain.sum() == pytest.approx(91.6)
    flow = calib.read_series(data / "formats/gkd/gkd_abfluss_15325004.csv", step="1d")
    assert flow.isna().sum() == 41 + 77
