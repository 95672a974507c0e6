"""Time labels count in every container, and windows mean what pandas takes them for."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.adapters import Hymod, Kosim, Network, Outfall, Subcatchment
from calib.report._calibration.assessment import event_table

COUNT = calib.Metric.from_function("count", lambda s, o: len(o), direction="minimize")
HOURS = pd.date_range("2020-01-01", periods=240, freq="h")


def array(series):
    return xr.DataArray(series.to_numpy(), {"time": series.index}, "time")


def table(series, times=lambda index: index):
    return pd.DataFrame({"when": times(series.index), "q": series.to_numpy()})


FORMS = {
    "array": array,
    "array of one station": lambda s: array(s).expand_dims(station=["a"]),
    "array stamped by a coordinate": lambda s: xr.DataArray(
        s.to_numpy(), {"valid": ("row", s.index)}, "row"
    ),
    "dataset": lambda s: xr.Dataset({"q": array(s), "area": 3.0}),
    "dataset with a time variable": lambda s: table(s).to_xarray(),
    "table": table,
    "table of text": lambda s: table(s, lambda index: index.astype(str)),
    "table of periods": lambda s: table(s, lambda index: index.to_period()),
    "columns": lambda s: {"time": list(s.index), "q": s.to_numpy()},
    "records": lambda s: table(s).to_records(index=False),
    "levels": lambda s: pd.concat({"a": s}),
}


def run(model, observed, **options):
    options = {"parameters": {"a": (0, 40)}, "metrics": ["rmse", COUNT]} | options
    return calib.calibrate(calib.Problem(model, observed, **options), "lhs", budget=2, seed=1)


def scored(observed, **options):
    return run(lambda p: observed * 0 + p["a"], observed, **options).metrics["count"].tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("side", ["output", "observed", "both"])
def test_series_of_equal_length_meet_by_their_stamps(decay, form, side):
    wrap, truth = FORMS[form], decay.observed
    output = truth[3:] if side == "observed" else wrap(truth[3:])
    observed = truth[:-3] if side == "output" else wrap(truth[:-3])
    assert run(lambda p: output, observed, warmup=3).metrics.iloc[0].tolist() == [0, 34]


@pytest.mark.parametrize("form", FORMS)
def test_an_output_of_another_decade_is_refused(decay, form):
    later = decay.observed.shift(3650, "D").asfreq("h")
    with pytest.raises(calib.InputError, match="do not overlap"):
        run(lambda p: FORMS[form](later), decay.observed)


def test_gauges_along_a_dimension_meet_by_name(decay):
    both = pd.DataFrame({"up": decay.observed, "down": 2 * decay.observed})
    output = xr.DataArray(both[["down", "up"]].iloc[::-1], dims=("time", "gauge")).T
    assert run(lambda p: output, both.to_xarray()).metrics["rmse"].tolist() == [0, 0]


def test_times_that_need_a_guess_are_refused(decay):
    output = table(decay.observed, lambda index: index.strftime("%d/%m/%Y %H:%M"))
    with pytest.raises(calib.InputError, match="to_datetime"):
        run(lambda p: output, decay.observed)


def test_observations_labelled_by_text_meet_a_time_column(decay):
    observed = decay.observed.set_axis(decay.index.astype(str))
    assert run(lambda p: table(decay.observed[::-1]), observed).metrics["rmse"].item() == 0


def test_labels_that_are_no_times_count_too():
    observed = pd.Series([1.0, 2, 4], [1990, 1991, 1992])
    assert run(lambda p: observed[::-1].to_xarray(), observed).metrics["rmse"].item() == 0


def test_a_bare_array_has_the_stamps_that_its_model_declares(decay):
    def model(values):
        return decay.observed[3:].to_numpy()

    model.index = decay.index[3:]
    assert run(model, decay.observed[:-3]).metrics.iloc[0].tolist() == [0, 34]


def test_events_of_a_data_array_may_still_be_row_numbers(decay):
    result = run(lambda p: decay.observed.to_numpy(), array(decay.observed), events=[(5, 14)])
    assert result.metrics.iloc[0].tolist() == [0, 10]


def test_a_metric_and_a_band_align_too(decay):
    truth = decay.observed
    assert calib.objectives.rmse(array(truth[::-1]), table(truth)) == 0
    assert calib.objectives.rmse(truth * 1.1, truth, uncertainty=array(0.11 * truth[::-1])) == 0


@pytest.mark.parametrize("form", ["array", "dataset", "table"])
def test_built_in_models_and_event_detection_take_other_containers(sewer, form):
    def wrap(series):
        return FORMS[form](series[::-1])

    rain, little = sewer.rain, sewer.rain * 0 + 0.001
    elements = [Subcatchment("s", area_ha=1, to="o"), Outfall("o")]
    days = pd.Series(np.arange(30.0) % 7, pd.date_range("2020", periods=30))
    for make in (
        lambda f: Kosim(f(rain), 10, evaporation=f(little), dry_weather=f(little)).simulate(),
        lambda f: Network(f(rain), elements, evaporation=f(little)).simulate(),
        lambda f: Hymod(f(days), f(days / 5), temperature=f(days), snow=True).simulate()["flow"],
        lambda f: calib.events.detect(f(rain), f(sewer.flow), dry_weather=0)["rain_depth"],
    ):
        assert make(wrap).tolist() == make(lambda series: series).tolist()


def test_unsorted_observations_are_warned_of_only_beside_a_bare_array(decay):
    assert run(lambda p: decay.observed, decay.observed[::-1]).warnings == []
    with pytest.warns(calib.CalibWarning, match="sort_index"):
        result = run(lambda p: decay.observed.to_numpy(), decay.observed[::-1])
    assert [each.code for each in result.warnings] == ["unsorted_observations"]


@pytest.mark.parametrize("wrap", [lambda b: b, lambda b: {"q": pd.Series(b, copy=False)}])
def test_a_reused_buffer_changes_no_earlier_simulation(wrap):
    buffer = np.zeros(5)

    def model(values):
        buffer[:] = values["a"]
        return wrap(buffer)

    result = run(model, np.arange(5.0))
    first, second = result.simulate({"a": 1}), result.simulate({"a": 2})
    assert [pd.DataFrame(each).to_numpy().mean() for each in (first, second)] == [1, 2]


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "YS", "SMS", "W", "30D"])
@pytest.mark.parametrize("steps", [1, 3, 12, 25])
def test_a_warm_up_counts_calendar_steps(frequency, steps):
    index = pd.date_range("2011-02-01", periods=36, freq=frequency)
    assert scored(pd.Series(np.arange(36.0), index), warmup=steps) == [36 - steps]


def test_absent_months_count_towards_the_warm_up():
    months = pd.Series(np.arange(36.0), pd.date_range("2011", periods=36, freq="MS"))
    assert scored(months.drop(months.index[3:6]), warmup=12) == [24]


def test_an_event_that_begins_in_the_warm_up_is_warned_of(decay):
    cut, whole = (decay.index[5], decay.index[14]), (decay.index[20], decay.index[29])
    with pytest.warns(calib.CalibWarning, match="only 3 of its 10 steps"):
        assert scored(decay.observed, events=[cut, whole], warmup=12) == [3, 10]
    result = run(lambda p: decay.observed, decay.observed, events=[whole], warmup=12)
    with pytest.warns(calib.CalibWarning, match="only 3 of its 10 steps"):
        result.validate([cut])


@pytest.mark.parametrize(
    "index",
    [
        HOURS,
        HOURS.tz_localize("Europe/Berlin"),
        HOURS[:60],
        pd.date_range("2020-01-01 09:00", periods=9),
        pd.date_range("2020-01-01", periods=9),
    ],
)
@pytest.mark.parametrize(
    "end", ["2020-01-03", datetime.date(2020, 1, 3), np.datetime64("2020-01-03")]
)
def test_a_date_as_an_end_covers_its_day_as_in_pandas(index, end):
    observed = pd.Series(np.arange(len(index), dtype=float), index)
    inside = len(observed["2020-01-02":"2020-01-03"])
    assert scored(observed, events=[("2020-01-02", end)]) == [inside]
    assert scored(observed, holdout=[("2020-01-02", end)]) == [len(index) - inside]


def test_a_day_on_which_the_clock_changes_is_covered_whole():
    index = pd.date_range("2020-10-24", periods=96, freq="h", tz="Europe/Berlin")
    assert scored(pd.Series(np.arange(96.0), index), events=[("2020-10-25",) * 2]) == [25]


@pytest.mark.parametrize("end", ["2020-01-03 00:00", pd.Timestamp("2020-01-03")])
def test_midnight_as_an_end_is_that_moment(end):
    assert scored(pd.Series(np.arange(240.0), HOURS), events=[("2020-01-02", end)]) == [25]


def test_validation_takes_dates_and_a_dataset_of_events():
    observed = pd.Series(np.arange(240.0), HOURS)
    result = run(lambda p: observed, observed, events=[("2020-01-01", "2020-01-03")])
    events = pd.DataFrame({"start": ["2020-01-04"], "end": ["2020-01-05"]})
    for given in (events, events.to_xarray()):
        assert result.validate(given)["count"].item() == 48


@pytest.mark.parametrize(
    ("ends", "hours"),
    [(["02.06.2024", "14.06.2024 00:00"], [23, 0]), (["2024-06-02", "2024-06-14"], [23, 23])],
)
def test_a_date_in_a_file_of_events_covers_its_day(sewer, tmp_path, ends, hours):
    starts = ["02.06.2024 06:00", "13.06.2024"] if "." in ends[0] else ["2024-06-01", "2024-06-13"]
    pd.DataFrame({"start": starts, "end": ends}).to_csv(tmp_path / "events.csv", index=False)
    found = calib.events.read(tmp_path / "events.csv", sewer.rain, sewer.flow, dry_weather=0)
    assert found["end"].dt.hour.tolist() == hours
    for name in ("again.csv", "again.xlsx"):
        calib.events.write(found, tmp_path / name)
        again = calib.events.read(tmp_path / name, sewer.rain, sewer.flow, dry_weather=0)
        assert again["end"].tolist() == found["end"].tolist()


def test_a_study_reads_dates_in_the_same_way(sewer, tmp_path):
    record = pd.DataFrame({"rain_mm": sewer.rain, "flow_m3s": sewer.flow}).rename_axis("time")
    record.to_csv(tmp_path / "site.csv")
    (tmp_path / "study.toml").write_text(
        """
        data.rain = { file = "site.csv", column = "rain_mm" }
        data.flow = { file = "site.csv", column = "flow_m3s" }
        model = { name = "kosim", rain = "rain", area_ha = 10 }
        events.windows = [[2024-06-01, 2024-06-03]]
        events.validation = [["2024-06-05", "2024-06-08"]]
        objectives = { observed = "flow", metrics = "rmse" }
        optimizer = { name = "lhs", budget = 2, seed = 1 }
        """
    )
    result = calib.run_study(tmp_path / "study.toml")
    ends = event_table(result)["end"].astype(str)
    assert ends.tolist() == ["2024-06-03 23:55:00", "2024-06-08 23:55:00"]
    errors = (result.simulated["flow"] - sewer.flow)[:"2024-06-03"]
    assert result.metrics["rmse"].item() == pytest.approx(np.sqrt((errors**2).mean()))


def recession_on(days):
    return pd.Series(np.exp(-np.arange(len(days)) / 50), days)


@pytest.mark.parametrize("form", ["%d.%m.%Y", "%m/%d/%Y", "%Y/%m/%d", "%d-%b-%Y"])
@pytest.mark.parametrize("step", ["D", "MS"])
def test_an_index_of_written_dates_meets_the_right_stamps(form, step):
    truth = recession_on(pd.date_range("2021", periods=365, freq=step))
    observed = truth.set_axis(truth.index.strftime(form))
    problem = calib.Problem(lambda p: truth * p["a"], observed, parameters={"a": 1})
    assert calib.calibrate(problem).metrics["nse"].item() == 1


def test_an_index_whose_days_could_be_months_is_refused():
    truth = recession_on(pd.date_range("2021", periods=365))
    observed = truth[:12].set_axis(truth.index[:12].strftime("%d.%m.%Y"))
    with pytest.raises(calib.InputError, match="without a guess"):
        calib.calibrate(calib.Problem(lambda p: truth * p["a"], observed, parameters={"a": 1}))


def test_a_warmup_on_text_dates_newest_first_is_warned_of():
    truth = recession_on(pd.date_range("2021", periods=60))
    observed = truth.set_axis(truth.index.strftime("%Y-%m-%d"))[::-1]
    with pytest.warns(calib.CalibWarning, match="first rows and not its earliest"):
        calib.Problem(lambda p: truth * p["a"], observed, parameters={"a": (0, 2)}, warmup=10)
