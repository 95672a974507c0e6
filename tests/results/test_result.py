import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import calib
from calib import objectives

METRICS = ["nse", "vol", "dymax"]


@pytest.fixture(scope="module")
def result(sewer):
    problem = calib.Problem(sewer.model, sewer.flow, metrics=METRICS, events=sewer.events[:5])
    return calib.calibrate(problem, "lhs", budget=1500, seed=1)


@pytest.mark.parametrize("defaults", [False, True])
def test_validation_scores_other_events(sewer, result, defaults):
    table = result.validate(sewer.events[5:], defaults=defaults)
    simulated = sewer.model.simulate(None if defaults else result.best)
    assert list(table) == [*METRICS, "score"]
    for (start, end), (_, row) in zip(sewer.events[5:], table.iterrows(), strict=True):
        expected = [getattr(objectives, m)(simulated, sewer.flow[start:end]) for m in METRICS]
        assert row.tolist() == pytest.approx([*expected, objectives.score_from(*expected)])


def test_even_and_uneven_rain_apart(sewer, result):
    events = pd.DataFrame(sewer.events[5:], columns=["start", "end"])
    table = result.validate(events.assign(uneven_rain=[False, True, False, False]), by_rain=True)
    assert_frame_equal(table.loc["uneven"], result.validate(events.iloc[[1]]))
    assert len(table.loc["even"]) == 3


def test_validation_on_calibration_events_is_pointed_out(sewer, result):
    with pytest.warns(calib.CalibWarning, match="1 of 5 validation events overlap"):
        result.validate(sewer.events[4:])


@pytest.fixture
def with_outlier(sewer):
    flow, (start, end) = sewer.flow.copy(), sewer.events[2]
    flow[start:end] *= 0.02
    return lambda events: calib.Problem(sewer.model, flow, metrics=METRICS, events=events)


def test_an_outlier_storm_is_named(sewer, with_outlier):
    with pytest.warns(
        calib.CalibWarning, match=f"event {sewer.events[2][0]:%Y-%m-%d %H:%M} makes up"
    ):
        calib.calibrate(with_outlier(sewer.events), "sceua", budget=500, seed=1)


def test_leaving_an_event_out_equals_never_having_it(sewer, with_outlier, tmp_path):
    calib.calibrate(with_outlier(sewer.events), "lhs", budget=300, seed=1, store=tmp_path)
    revised = calib.load(tmp_path).compromise(exclude=[sewer.events[2][0]])
    others = sewer.events[:2] + sewer.events[3:]
    expected = calib.calibrate(with_outlier(others), "lhs", budget=300, seed=1)
    assert_frame_equal(revised.pareto, expected.pareto)
    assert revised.best.equals(expected.best)


def test_an_events_weight_pulls_the_compromise_towards_it(result):
    event = result.metrics.index[0]
    pulled = result.compromise(weights={event: 1e12})
    assert pulled.best.tolist() == result.extremes.loc[event, result.best.index].tolist()


def test_the_band_is_the_range_of_the_pareto_simulations(sewer, result):
    start, end = sewer.events[6]
    band = result.band([(start, end)], members=10_000)
    sets = result.pareto[result.best.index]
    simulated = np.array([sewer.model.simulate(row)[start:end] for _, row in sets.iterrows()])
    lower, upper = np.quantile(simulated, [0.05, 0.95], axis=0)
    observed = sewer.flow[start:end].to_numpy()
    assert band.members == len(sets)
    np.testing.assert_allclose(band.table[["lower", "upper"]].T, [lower, upper], rtol=1e-9)
    assert band.coverage == np.mean((lower <= observed) & (observed <= upper))
    assert band.aril == pytest.approx(np.mean(((upper - lower) / observed)[observed > 0]))


def test_a_band_needs_several_objectives(sewer):
    result = calib.calibrate(calib.Problem(sewer.model, sewer.flow), "lhs", budget=5)
    with pytest.raises(calib.InputError, match="needs several objectives"):
        result.band()


def test_spread_and_correlation_on_a_known_front():
    def along_a_line(p):
        return p["x"] + 9 * abs(p["x"] + p["y"] - 1), 1 - p["x"] + 9 * abs(p["x"] + p["y"] - 1)

    result = calib.minimize(along_a_line, {"x": (0, 1), "y": (0, 1)}, "lhs", budget=20_000, seed=1)
    spread = result.parameter_spread().loc["x"]
    assert spread[["mean", "std"]].tolist() == pytest.approx([0.5, 12**-0.5], abs=0.05)
    assert result.parameter_correlation().loc["x", "y"] < -0.99


def test_netcdf_round_trip_with_awkward_names(decay, tmp_path):
    observed = decay.observed.tz_localize("Europe/Berlin").rename("Pegel/Süd")
    problem = calib.Problem(
        lambda p: decay.model({"a": p["a/b"], "k": 8}).to_numpy() if p["a/b"] < 9 else None,
        observed,
        parameters={"a/b": (1, 10)},
    )
    with pytest.warns(calib.CalibWarning, match="failed"):
        result = calib.calibrate(problem, "lhs", budget=20, seed=2**80)
    result.to_netcdf(tmp_path / "run.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]
    with xr.open_dataset(tmp_path / "run.nc") as stored:
        xr.testing.assert_equal(stored.load(), result.to_xarray())
        assert (
            stored["parameters"].sel(parameter="a/b").values.tolist()
            == result.history["a/b"].tolist()
        )
        assert stored["status"].values.tolist() == result.history["status"].tolist()
        assert stored["observed"].sel(gauge="Pegel/Süd", time="2023-12-31 23:00") == 3
        assert stored.attrs["seed"] == str(2**80)


def test_results_are_data_only_and_safe_from_edits(decay):
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    result = calib.calibrate(problem, budget=50, seed=1)
    copy = pickle.loads(pickle.dumps(result))
    for table in (result.best, result.metrics, result.simulated):
        table.iloc[:] = 0
    assert result.best.equals(copy.best)
    assert_frame_equal(result.metrics, copy.metrics)
    assert_frame_equal(result.simulated, copy.simulated)


def test_the_progress_bar_counts_the_runs(capsys):
    calib.minimize(lambda p: p["x"], {"x": (0, 1)}, "lhs", budget=42)
    assert capsys.readouterr() == ("", "")
    calib.minimize(lambda p: p["x"], {"x": (0, 1)}, "lhs", budget=42, progress=True)
    assert "42/42" in capsys.readouterr().err


def test_simulate_takes_a_row_or_changes_to_the_best(sewer, result):
    row = result.history.iloc[3]
    assert result.simulate(row).equals(sewer.model.simulate(row[result.best.index]))
    assert result.simulate({"lag_time": 5}).equals(
        sewer.model.simulate({**result.best, "lag_time": 5})
    )
