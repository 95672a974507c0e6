"""Against R's lfstat and lmom, and a published station report."""

import json

import numpy as np
import pandas as pd
import pytest

from calib import CalibWarning, frequency, lowflow
from calib.lowflow._curve import LowFlowCurve
from calib.lowflow._sample import LowFlowSample

pytestmark = pytest.mark.filterwarnings("ignore:.*(years left out|three times the record)")


@pytest.fixture(scope="module")
def reference(data):
    return json.loads((data / "extremes/reference.json").read_text())["lowflow_ngaruroro"]


def test_indices(ngaruroro, reference):
    expected = [reference[f"Q{percent}"] for percent in (70, 80, 90, 95)]
    assert lowflow.flow_duration(ngaruroro, [70, 80, 90, 95]).tolist() == pytest.approx(expected)
    assert lowflow.base_flow_index(ngaruroro) == pytest.approx(reference["BFI"], rel=1e-11)


@pytest.mark.parametrize(
    ("key", "days", "start", "incomplete"),
    [
        ("MAM1", 1, 9, "keep"),
        ("MAM7", 7, 9, "keep"),
        ("MAM30", 30, 9, "keep"),
        ("MAM7_complete_years_only", 7, 9, "strict"),
        ("MAM7_calendar_year", 7, 1, "keep"),
    ],
)
def test_mean_annual_minima(ngaruroro, reference, key, days, start, incomplete):
    table = lowflow.minima_table(ngaruroro, days, start, incomplete=incomplete)
    assert table["minimum"][table["used"]].mean() == pytest.approx(reference[key], rel=1e-11)


def test_each_year_and_the_fits_to_them(ngaruroro, reference):
    table, years = lowflow.minima_table(ngaruroro, 7, 9), pd.DataFrame(reference["nm7q"])
    assert table.index.tolist() == years["hyear"].tolist()
    assert table["minimum"].tolist() == pytest.approx(years["nm7q"].tolist(), rel=1e-11)
    assert (table["missing_days"] == 0).tolist() == years["complete"].tolist()
    for key, name in (("wei", "weibull3"), ("pe3", "pearson3"), ("gev", "gev")):
        levels = frequency.fit(table["minimum"], name, "lmom").quantile([0.5, 0.1, 0.01, 0.001])
        expected = reference["nm7q_lmom_fits"][key]["quantiles"].values()
        assert levels == pytest.approx(list(expected), rel=1e-4)


def test_the_record_drought_is_kept_despite_a_winter_gap(ngaruroro):
    table = lowflow.minima_table(ngaruroro, year_start=9)
    assert table.loc[1978, ["used", "missing_days"]].tolist() == [True, 15]
    assert table.index[~table["used"]].tolist() == [1966, 1979, 1984, 1988, 2001]
    with pytest.warns(CalibWarning) as caught:
        lowflow.annual_minima(ngaruroro, year_start=9, incomplete="strict")
    assert "lowest flow lies in 1978" in str(caught[-1].message)


@pytest.mark.parametrize(("pooling", "name"), [("none", "unpooled"), ("sequent_peak",) * 2])
def test_events_equal_lfstat(ngaruroro, data, pooling, name):
    expected = pd.read_csv(data / f"rivers/ngaruroro_q80_{name}.csv")
    found = lowflow.droughts(ngaruroro, 6.8012, pooling=pooling)
    for column in ("start", "end"):
        assert found[column].dt.strftime("%Y-%m-%d").tolist() == expected[column].tolist()
    assert found["duration"].tolist() == expected["duration"].tolist()
    assert found["deficit"].tolist() == pytest.approx(expected["volume"].tolist(), rel=1e-9)


def test_pooled_events(ngaruroro):
    found = lowflow.droughts(ngaruroro, 6.8012)
    assert (len(found), found["duration"].sum()) == (142, 3067)
    assert round(found["deficit"].sum()) == 258_218_271


def test_levels_of_the_ticino():
    values = np.linspace(13, 23, 109)
    options = {"tail": "lower", "threshold": 23.14, "years": 100}
    fit = frequency.fit(values, "gpd", fixed={"scale": 5.03, "shape": -0.44}, **options)
    curve = LowFlowCurve(
        LowFlowSample(values, np.arange(109), 0, 100, 109, "gpd", "lower", 23.14), fit, {}
    )
    levels = [round(curve.level(period), 1) for period in (2, 10, 30, 100, 300)]
    assert levels == [19.8, 15.7, 14.2, 13.2, 12.6]
