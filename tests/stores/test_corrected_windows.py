"""Stores of the first release keep the windows that it read, where those are now read otherwise.

That release wrote the runs in `first-windows` from the synthetic problems below. Never write them
anew.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib

HOURS = pd.Series(np.arange(1.0, 97), pd.date_range("2020-01-01", periods=96, freq="h"), name="q")
MONTHS = pd.Series(np.arange(1.0, 37), pd.date_range("2011", periods=36, freq="MS"), name="q")
STUDY = """
data.rain = { file = "site.csv", column = "rain_mm" }
data.flow = { file = "site.csv", column = "flow_m3s" }
model = { name = "kosim", rain = "rain", area_ha = 100 }
events.windows = [["2020-01-01", "2020-01-02"], ["2020-01-02 06:00", "2020-01-03"]]
objectives = { observed = "flow", metrics = "rmse" }
optimizer = { name = "lhs", budget = 4, seed = 1 }
"""
# The series, what the problem is given of it, its options, and the rows that were scored.
CASES = {
    "date": (HOURS, HOURS, {"events": [("2020-01-01", "2020-01-03")]}, np.r_[:49]),
    "months": (MONTHS, MONTHS, {"warmup": 12}, np.r_[13:36]),
    "xarray": (HOURS, HOURS.to_xarray(), {"events": [(10, 19)]}, np.r_[10:20]),
}


def problem(case):
    series, observed, options, _ = CASES[case]
    parameters = {"a": (0.5, 2)}
    return calib.Problem(
        lambda p: series * p["a"], observed, parameters=parameters, metrics="rmse", **options
    )


def write_study(folder):
    rain = (np.arange(96) % 24 == 8) * 6.0
    flow = 0.01 + np.convolve(rain, [0.1, 0.06, 0.02])[:96]
    record = pd.DataFrame({"rain_mm": rain, "flow_m3s": flow}, HOURS.index.rename("time"))
    record.to_csv(folder / "site.csv", float_format="%.3f")
    (folder / "study.toml").write_text(STUDY)


def stored(case, folder):
    return shutil.copytree(Path(__file__).with_name("first-windows") / case, folder / "run")


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("is_whole", [False, True])
def test_it_loads_reports_and_simulates_on_its_own_windows(case, is_whole, tmp_path):
    series, *_, rows = CASES[case]
    model = problem(case) if is_whole else problem(case).model
    result = calib.load(stored(case, tmp_path), model=model)
    errors = (result.simulate() - series).iloc[rows]
    expected = pytest.approx(np.sqrt((errors**2).mean()))
    assert result.metrics["rmse"].item() == expected
    assert result.validate()["rmse"].item() == expected
    assert "rmse" in result.report(tmp_path / "report.html").read_text(encoding="utf-8")


def test_other_events_are_still_another_problem(tmp_path):
    options = {"parameters": {"a": (0.5, 2)}, "events": [("2020-01-01", "2020-01-04")]}
    other = calib.Problem(lambda p: HOURS * p["a"], HOURS, metrics="rmse", **options)
    with pytest.raises(calib.InputError, match="events"):
        calib.load(stored("date", tmp_path), model=other)


def test_a_study_whose_events_would_now_overlap_is_rebuilt(tmp_path):
    write_study(tmp_path)
    result = calib.load(stored("study", tmp_path))
    errors = result.simulate() - calib.read_series(tmp_path / "site.csv", column="flow_m3s")
    expected = [np.sqrt((errors.iloc[rows] ** 2).mean()) for rows in (np.r_[:25], np.r_[30:49])]
    assert result.metrics["rmse"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("column", ["flow_m3s", "rain_mm"])
def test_a_study_whose_data_now_read_otherwise_simulates_the_stored_series(column, tmp_path):
    write_study(tmp_path)
    store = stored("study", tmp_path)
    expected = calib.load(store).simulate()
    record = pd.read_csv(tmp_path / "site.csv", index_col="time")
    record.loc[record.index[8], column] = np.nan
    record.to_csv(tmp_path / "site.csv")
    result = calib.load(store)
    with pytest.warns(calib.CalibWarning, match="reads them otherwise"):
        assert result.simulate().equals(expected)
    assert result.validate()["rmse"].tolist() == pytest.approx(result.metrics["rmse"].tolist())
