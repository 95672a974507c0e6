import numpy as np
import pandas as pd
import pytest

import calib
from calib.adapters import Kosim


def fit(decay, model=None, observed=None, **options):
    observed = decay.observed if observed is None else observed
    problem = calib.Problem(model or decay.model, observed, parameters=decay.parameters, **options)
    return calib.calibrate(problem, "sceua", seed=1)


@pytest.mark.parametrize("metric", ["nse", "e1", "kge", "rmse", "log_nse", "sqrt_mae", "score"])
def test_each_metric_carries_its_direction(decay, metric):
    assert fit(decay, metrics=metric).best.tolist() == pytest.approx([3, 8], rel=1e-3)


@pytest.mark.parametrize(
    "form",
    [
        lambda s: s.to_numpy(),
        lambda s: s.tolist(),
        lambda s: s.iloc[::-1],
        lambda s: s.reindex(pd.date_range("2023-12-31", periods=99, freq="h")),
        lambda s: s.set_axis(s.index.as_unit("s")),
        lambda s: {"any name": s},
    ],
)
def test_outputs_are_aligned_and_observation_gaps_skipped(decay, form):
    observed = decay.observed.mask(np.arange(40) % 7 == 3)
    result = fit(decay, lambda p: form(decay.model(p)), observed)
    assert result.best.tolist() == pytest.approx([3, 8], rel=1e-3)


def test_an_array_follows_the_observations_as_they_were_given(decay):
    with pytest.warns(calib.CalibWarning, match="paired row by row as given"):
        result = fit(decay, lambda p: decay.model(p).to_numpy()[::-1], decay.observed.iloc[::-1])
    assert result.best.tolist() == pytest.approx([3, 8], rel=1e-3)


@pytest.mark.parametrize("warmup", [10, "10h", pd.Timedelta(hours=10), "2024-01-01 10:00"])
def test_the_warm_up_ends_on_the_right_step(decay, warmup):
    first = calib.Metric.from_function("first", lambda s, o: o[0], direction="minimize")
    assert fit(decay, metrics=first, warmup=warmup).metrics.iloc[0, 0] == decay.observed.iloc[10]


def test_several_gauges_by_name_with_their_own_stamps(decay, tmp_path):
    def model(p):
        return {"unused": [0], "b/c": 2 * decay.model(p), "up": decay.model(p)}

    observed = {"up": decay.observed.iloc[:20], "b/c": 2 * decay.observed.iloc[10:]}
    problem = calib.Problem(model, observed, parameters=decay.parameters, metrics="rmse")
    calib.calibrate(problem, "lhs", budget=30, seed=1, store=tmp_path)
    result = calib.load(tmp_path)
    errors = {name: (model(result.best)[name] - each).dropna() for name, each in observed.items()}
    expected = {(name, "all"): np.sqrt((each**2).mean()) for name, each in errors.items()}
    assert result.metrics["rmse"].to_dict() == pytest.approx(expected)
    assert list(result.pareto) == ["a", "k", "up", "b/c"]


def test_events_include_both_ends_and_keep_their_order(sewer):
    events = sewer.events[::-1]
    problem = calib.Problem(sewer.model, sewer.flow, metrics="vol", events=events)
    result = calib.calibrate(problem, "lhs", budget=9, seed=1)
    simulated = sewer.model.simulate(result.best)
    expected = [simulated[a:b].sum() / sewer.flow[a:b].sum() - 1 for a, b in events]
    assert result.metrics["vol"].tolist() == pytest.approx(expected, rel=1e-10)
    assert result.metrics.index[-1] == "2024-06-01 08:20"


def test_the_batch_path_equals_single_runs(sewer):
    parameters = {n: p for n, p in sewer.model.parameters.items() if not p.fixed}
    options = {"metrics": ["kge", "dymax", "peak_time", "log_nse"], "events": sewer.events}
    problems = [
        calib.Problem(sewer.model, sewer.flow, **options),
        calib.Problem(
            lambda p: sewer.model.simulate(p), sewer.flow, parameters=parameters, **options
        ),
    ]
    terms = [calib.calibrate(each, "lhs", budget=70, seed=1).terms for each in problems]
    np.testing.assert_allclose(*terms, rtol=1e-10)


@pytest.fixture
def gappy(sewer):
    with pytest.warns(calib.CalibWarning, match="gaps"):
        return Kosim(sewer.rain.drop(sewer.rain.index[130:140]), area_ha=10)


def test_rain_gaps_are_left_out_of_the_scores(sewer, gappy):
    flow = sewer.flow.copy()
    flow.iloc[130:140] = 99
    result = calib.calibrate(
        calib.Problem(gappy, flow),
        "lhs",
        budget=1,
        start=pd.Series({n: p.default for n, p in gappy.parameters.items()} | sewer.truth),
    )
    assert result.metrics["nse"].item() == pytest.approx(1)
    assert "The rain has gaps" in result.warnings[0]


def test_a_rain_gap_inside_an_event_is_refused(sewer, gappy):
    with pytest.raises(calib.InputError, match="event 2024-06-01 08:20 has a gap in its rain"):
        calib.Problem(gappy, sewer.flow, events=sewer.events)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f.shift(freq="400D"), "do not overlap"),
        (lambda f: f.shift(freq="2min"), "share no stamp"),
        (lambda f: f.resample("h").mean(), "steps differ.*5 min.*1 h"),
        (lambda f: f.tz_localize("UTC"), "time zones differ"),
        (lambda f: f * 0 + 0.1, "are constant, so nse is undefined"),
        (lambda f: f * np.nan, "has no values"),
        (lambda f: f.to_numpy(), "needs a time index"),
        (lambda f: {"flow": f, "level": f}, "Unknown model output 'level'"),
    ],
)
def test_bad_observations(sewer, change, message):
    with pytest.raises(calib.InputError, match=message):
        calib.Problem(sewer.model, change(sewer.flow))


DAY = ("2024-06-01 08:00", "2024-06-01 12:00")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"lag_tim": (1, 9)}}, "Did you mean 'lag_time'"),
        ({"parameters": {"psi_end": (0.5, 1.5)}}, "'psi_end' must be .* from 0 to 1"),
        ({"metrics": ["NSE"]}, "Did you mean 'nse'"),
        ({"metrics": [np.mean]}, "from_function"),
        ({"weights": {"nes": 2}}, "Did you mean 'nse'"),
        ({"weights": {"nse": 0}}, "every term counts 0"),
        ({"objectives": "per-event"}, "Did you mean 'per_event'"),
        ({"events": []}, "empty"),
        ({"events": [DAY[::-1]]}, "ends before it starts"),
        ({"events": [DAY, (DAY[1], "2024-06-02")]}, "overlap"),
        ({"events": [("2024-06-20", "2024-07-20")]}, "outside what is simulated"),
        ({"events": [("01/06/2024", "02/06/2024")]}, "Cannot read '01/06/2024'"),
        ({"events": [DAY], "warmup": "2 days"}, "after the warm-up"),
        ({"warmup": "365"}, "Cannot read warmup"),
        ({"warmup": "365 days"}, "no observations"),
    ],
)
def test_bad_settings(sewer, options, message):
    with pytest.raises(calib.InputError, match=message):
        calib.Problem(sewer.model, sewer.flow, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"optimizer": "amalgam", "budget": 50}, "too small for amalgam.*takes 100"),
        ({"optimizer": "sce-ua"}, "Did you mean 'sceua'"),
        ({"budget": 0}, "budget must be"),
        ({"workers": 0}, "workers must be"),
        ({"seed": -1}, "seed must be"),
        ({"start": {"a": 99, "k": 2}}, "outside the bounds"),
    ],
)
def test_bad_calls_spend_no_run(decay, options, message):
    problem = calib.Problem(
        lambda p: pytest.fail("ran"), decay.observed, parameters=decay.parameters
    )
    with pytest.raises(calib.InputError, match=message):
        calib.calibrate(problem, **options)


def test_a_function_on_another_clock_is_stopped_after_one_run(decay):
    calls = []
    with pytest.raises(calib.InputError, match="time zones differ"):
        fit(decay, lambda p: calls.append(p) or decay.model(p).tz_localize("UTC"))
    assert len(calls) == 1


def test_warns_when_flow_leads_rain(sewer):
    with pytest.warns(calib.CalibWarning, match="Flow leads rain"):
        calib.Problem(sewer.model, sewer.flow.shift(-24))
