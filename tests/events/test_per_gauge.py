"""Each gauge with its own events: a sewer, and an overflow that only large storms reach."""

import shutil

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib.adapters import Kosim

INDEX = pd.date_range("2031-05-01", periods=400, freq="h")
WAVE = pd.Series(np.tile(np.hanning(40), 10) * np.repeat([1, 3, 1, 4, 1, 5, 1, 3, 1, 4], 40), INDEX)
STORMS = [(INDEX[first], INDEX[first + 39]) for first in range(0, 400, 40)]
EVENTS = {"weir": [(INDEX[45], INDEX[75]), STORMS[3]], "sewer": STORMS[:3]}
BOUNDS = {"share": calib.Parameter(0.5, 3, default=1), "spill": calib.Parameter(0.1, 2, default=1)}
TRUTH = {"share": 1.5, "spill": 0.6}


def model(values):
    return {"sewer": values["share"] * WAVE, "weir": values["spill"] * (WAVE - 2).clip(lower=0)}


def problem(**options):
    observed = model(TRUTH)
    observed["weir"].iloc[:40] = np.nan
    return calib.Problem(model, observed, **{"parameters": BOUNDS, "events": EVENTS, **options})


def rmse(values, gauge, span):
    errors = (model(values)[gauge] - model(TRUTH)[gauge])[slice(*span)]
    return np.sqrt((errors**2).mean())


def search(given, budget=120, optimizer="amalgam", **options):
    return calib.calibrate(given, optimizer, budget=budget, seed=1, progress=False, **options)


def test_shared_events_are_refused_with_the_way_out():
    with pytest.raises(calib.InputError, match="Each gauge may have its own events"):
        problem(events=STORMS[:3])


def test_each_event_is_scored_at_its_gauge_alone():
    result = search(problem(metrics="rmse"))
    first = result.history.iloc[0]
    expected = {
        (gauge, f"{gauge} {span[0]:%Y-%m-%d %H:%M}", "rmse"): rmse(first, gauge, span)
        for gauge in ("sewer", "weir")
        for span in EVENTS[gauge]
    }
    assert result.terms.iloc[0].to_dict() == pytest.approx(expected)
    assert result.metrics.index.tolist() == [term[:2] for term in expected]
    terms = result.to_xarray()["terms"].isel(run=0).to_series().dropna()
    assert terms.to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("mode", ["per_gauge", "single"])
def test_merged_objectives_weigh_gauges_and_events(mode):
    weights = {"weir": 3, "sewer 2031-05-01 00:00": 2}
    options = {"metrics": "rmse", "aggregator": "weighted_sum", "weights": weights}
    first = search(problem(objectives=mode, **options)).history.iloc[0]
    sewer = np.dot([2, 1, 1], [rmse(first, "sewer", span) for span in EVENTS["sewer"]])
    weir = sum(rmse(first, "weir", span) for span in EVENTS["weir"])
    expected = (
        {"objective": sewer + 3 * weir} if mode == "single" else {"sewer": sewer, "weir": weir}
    )
    assert first[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("metrics", [["nse", "rmse"], ["kge", "vol"]])
def test_a_search_finds_the_truth(metrics):
    result = search(problem(objectives="single", metrics=metrics), 400, "auto")
    assert result.best.to_dict() == pytest.approx(TRUTH, rel=0.01)


def test_a_stored_run_validates_excludes_and_reports(tmp_path):
    fresh = search(problem(), 200, store=tmp_path / "run")
    result = calib.load(tmp_path / "run", model=model)
    assert_frame_equal(result.validate(), fresh.validate())
    others = pd.DataFrame(STORMS[5:8:2], columns=["start", "end"]).assign(uneven_rain=[True, False])
    table = result.validate({"weir": others}, by_rain=True)
    assert table.loc["uneven"].index.tolist() == [("weir", "weir 2031-05-09 08:00")]
    fewer = result.compromise(exclude="weir 2031-05-02 21:00")
    assert "weir 2031-05-02 21:00" not in fewer.pareto
    page = result.report(tmp_path / "report.html", validation={"weir": others}).read_text()
    assert "simulated weir in validation" in page
    assert "simulated sewer in validation" not in page
    assert len(calib.plots.hydrographs(result, gauge="weir").axes) == 2
    with pytest.raises(calib.InputError, match="none of these events"):
        result.band({"weir": others}, gauge="sewer")
    moved = problem(events={"weir": EVENTS["weir"], "sewer": STORMS[:2]})
    with pytest.raises(calib.InputError, match="events"):
        search(moved, 200, store=tmp_path / "run")


def test_the_compromise_by_score_averages_each_gauges_own_events():
    result = search(problem(metrics=["nse", "vol", "dymax"]))
    members = result.pareto.index
    scores = [result.compromise(member=run).validate()["score"].mean() for run in members]
    assert result.compromise(by="score").validate()["score"].mean() == pytest.approx(min(scores))


def test_sensitivity_tells_the_gauges_apart():
    indices = calib.sensitivity.analyze(problem(), seed=1, progress=False).indices.iloc[:, 0]
    effects = indices.groupby(["gauge", "parameter"]).max()
    assert effects["sewer", "spill"] == effects["weir", "share"] == 0 < effects["weir", "spill"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": {"sewer": STORMS}}, "'weir' has no events"),
        ({"events": {**EVENTS, "wier": STORMS}}, "Did you mean 'weir'"),
        ({"events": {**EVENTS, "weir": [STORMS[1]] * 2}}, "events of 'weir'.*overlap"),
        ({"events": None, "holdout": EVENTS}, "hold for all gauges"),
    ],
)
def test_bad_events_are_refused(options, message):
    with pytest.raises(calib.InputError, match=message):
        problem(**options)


STUDY = """
[data]
rain = { file = "site.csv", column = "rain", unit = "mm" }
q_north = { file = "site.csv", column = "north", unit = "m3/s" }
q_south = { file = "site.csv", column = "south", unit = "m3/s" }

[model]
name = "network"
rain = "rain"
outfalls = ["a", "b"]
subcatchments.hill = { to = "a", area_ha = 10, dry_weather = 0.01 }
subcatchments.vale = { to = "b", area_ha = 5, dry_weather = 0.01 }
output = { north = ["a", "inflow"], south = ["b", "inflow"] }

[parameters]
"subcatchment.lag_time:hill" = [5, 40]
"subcatchment.lag_time:vale" = [5, 40]

[optimizer]
name = "amalgam"
budget = 120
seed = 1

[objectives]
observed = { north = "q_north", south = "q_south" }
"""


@pytest.fixture
def run(cli, make_site, tmp_path):
    """Run a study whose southern meter missed the first four of twelve storms."""
    rain = make_site(storms=12).rain
    flows = {
        name: 0.01 + Kosim(rain, area).simulate({}) for name, area in [("north", 10), ("south", 5)]
    }
    flows["south"].iloc[: 18 * 288] = np.nan
    pd.DataFrame({"rain": rain, **flows}).to_csv(tmp_path / "site.csv", index_label="time")

    def run(keys, name="study"):
        (tmp_path / f"{name}.toml").write_text(STUDY + keys)
        finished = cli("run", tmp_path / f"{name}.toml")
        assert finished.code == 0, finished.err
        folder = tmp_path / "runs" / name
        return calib.load(folder), pd.read_csv(folder / "events.csv")

    return run


def test_a_study_finds_events_at_each_gauge_and_takes_its_table_back(run, tmp_path):
    result, table = run("[events]\nper_gauge = true\ngauges.north.area_ha = 10")
    assert table["gauge"].value_counts().to_dict() == {"north": 12, "south": 8}
    assert table.groupby("gauge")["runoff_depth"].count().to_dict() == {"north": 12, "south": 0}
    assert (table.groupby(table["start"].str[:10])["role"].nunique() == 1).all()
    assert len(result.metrics) == (table["role"] == "calibration").sum() < 20
    assert "Selection at south" in (result.store / "report.html").read_text()
    shutil.copy(result.store / "events.csv", tmp_path / "edited.csv")
    again, _ = run('[events]\nper_gauge = true\nfile = "edited.csv"', "again")
    assert_frame_equal(again.metrics, result.metrics)


def test_a_study_gives_one_gauge_its_times(run):
    windows = 'gauges.south.windows = [["2023-03-25 00:00", "2023-03-26 00:00"]]'
    result, table = run(f"[events]\ncount = 3\nmin_depth = 6\n{windows}")
    assert result.metrics.groupby("gauge").size().to_dict() == {"north": 3, "south": 1}
    assert "validation" not in set(table["role"][table["start"].str.startswith("2023-03-25")])


def test_a_study_over_the_record_holds_out_every_gauges_validation(run):
    result, table = run('period = "record"\n[events]\nper_gauge = true')
    assert result.metrics.index.tolist() == [("north", "all"), ("south", "all")]
    scored = result.band(gauge="south").table.index
    assert not scored.isin(pd.to_datetime(table["start"][table["role"] == "validation"])).any()
