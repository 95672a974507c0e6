"""One true problem in many forms gives the true parameters, or a message that names the cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import calib

DAYS = pd.date_range("2020-01-01", periods=200)
RAIN = np.random.default_rng(0).gamma(0.4, 6, len(DAYS))
TRUTH, BOUNDS = {"k": 5, "c": 0.6}, {"k": (1.5, 30), "c": (0.1, 1.5)}

CONTAINERS = {
    "series": lambda s: s,
    "frame": lambda s: s.to_frame(),
    "array": lambda s: xr.DataArray(s.to_numpy(), {"time": s.index}, "time", s.name),
    "dataset": lambda s: s.rename_axis("time").to_frame().to_xarray(),
    "table": lambda s: s.rename_axis("date").reset_index(),
    "columns": lambda s: {"time": s.index, "q": s.to_numpy()},
}
ORDERS = {
    "rising": lambda s: s,
    "falling": lambda s: s[::-1],
    "shuffled": lambda s: s.sample(frac=1, random_state=1),
}
# What may be wrong with the observations, and the words of a message that names it.
FAULTS = {
    "none": (lambda s: s, None),
    "gaps": (lambda s: s.mask(np.arange(len(s)) % 9 == 4), None),
    "-999": (lambda s: s.mask(np.arange(len(s)) // 5 == 12, -999), "holds -999"),
    "-1": (lambda s: s.mask(np.arange(len(s)) // 5 == 12, -1), "holds -1"),
    "9999": (lambda s: s.mask(np.arange(len(s)) // 5 == 12, 9999), "holds 9999"),
    "signs": (lambda s: s.mask(np.arange(len(s)) // 20 == 3, -s), "negative"),
    "L/s": (lambda s: s * 1000, "Check its unit"),
    "ft3/s": (lambda s: s * 35.3, "Check its unit"),
    "m for mm": (lambda s: s / 1000, "Check its unit"),
    "datum": (lambda s: s + 350, "its datum"),
    "decade": (lambda s: s.shift(3650, "D"), "do not overlap"),
    "half a day": (lambda s: s.shift(12, "h"), "share no stamp"),
    "zone": (lambda s: s.tz_localize("UTC").tz_convert("Asia/Tokyo"), "zones differ"),
}


def flow(values):
    outflow = lfilter([values["c"] / values["k"]], [1, 1 / values["k"] - 1], RAIN)
    return pd.Series(outflow, DAYS, name="q")


def outcome(model, observed, seed=1, **options):
    """Return the best parameters, if there are any, and all that was said."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        try:
            problem = calib.Problem(model, observed, parameters=BOUNDS, **options)
            best = calib.calibrate(problem, budget=600, seed=seed).best.to_dict()
        except calib.InputError as error:
            return None, str(error)
    return best, " ".join(str(each.message) for each in seen)


@settings(max_examples=120)
@example(("series", "series"), ("rising", "rising"), "none", 0, True, 1)
@given(
    containers=st.tuples(*[st.sampled_from(list(CONTAINERS))] * 2),
    orders=st.tuples(*[st.sampled_from(list(ORDERS))] * 2),
    fault=st.just("none") | st.sampled_from(list(FAULTS)),
    offset=st.integers(0, 5),
    blows_up=st.booleans(),
    seed=st.integers(0, 99),
)
def test_every_form_gives_the_truth_or_names_the_cause(
    containers, orders, fault, offset, blows_up, seed
):
    def model(values):
        # Both series are equally long, so that a pairing by position would pass unnoticed.
        series = flow(values)[offset:]
        if blows_up and values["k"] > 9:
            series = series * 0 + 1e30
        return CONTAINERS[containers[0]](ORDERS[orders[0]](series))

    spoil, cause = FAULTS[fault]
    observed = ORDERS[orders[1]](spoil(flow(TRUTH)[: len(DAYS) - offset]))
    if fault == "zone" and containers[1] in ("array", "dataset"):
        containers = containers[0], "table"  # xarray's support of zones varies by version
    best, said = outcome(model, CONTAINERS[containers[1]](observed), seed, warmup=offset)
    if cause is None:
        assert (best, said) == (pytest.approx(TRUTH, rel=1e-3), "")
    else:
        assert cause in said


@pytest.mark.parametrize("order", ORDERS)
def test_a_bare_array_gives_the_truth_or_blames_the_order(order):
    best, said = outcome(lambda values: flow(values).to_numpy(), ORDERS[order](flow(TRUTH)))
    if order == "rising":
        assert (best, said) == (pytest.approx(TRUTH, rel=1e-3), "")
    else:
        assert "not in the order of time" in said


@pytest.mark.parametrize("name", ["head", "level_m", "anomaly", None])
def test_values_below_a_datum_are_not_suspect(name):
    best, said = outcome(lambda values: flow(values) - 1.5, (flow(TRUTH) - 1.5).rename(name))
    assert (best, said) == (pytest.approx(TRUTH, rel=1e-3), "")


def test_a_meters_noise_around_no_flow_is_not_suspect():
    observed = (flow(TRUTH) - 1).clip(lower=0) + np.random.default_rng(1).normal(0, 0.002, 200)
    assert (observed < 0).sum() > 10
    assert outcome(lambda values: (flow(values) - 1).clip(lower=0), observed)[1] == ""


def test_a_metric_that_is_blind_to_scale_draws_no_warning_of_it():
    def correlation(simulated, observed):
        return np.corrcoef(simulated, observed)[0, 1]

    metric = calib.Metric.from_function("rho", correlation, direction="maximize", best=1)
    best, said = outcome(flow, flow(TRUTH) * 1000, metrics=metric)
    assert (best["k"], said) == (pytest.approx(5, rel=1e-2), "")


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("urban/portland_roof.csv", "flow_lps"),
        ("urban/vancouver_sewer.csv", "flow_lps"),
        ("urban/vancouver_sanitary.csv", "flow_lps"),
        ("urban/sanitary_us_flow.csv", "Flow_mgd"),
        ("rivers/ngaruroro.csv", "flow_m3s"),
        ("rivers/ray.csv", "flow_m3s"),
        ("rivers/sitter_meteo.csv", "temp(C)"),
    ],
)
def test_real_records_are_not_suspect(data, file, column):
    observed = calib.read_series(data / file, column=column)
    problem = calib.Problem(lambda p: observed * p["a"], observed, parameters={"a": (0.1, 2)})
    assert calib.calibrate(problem, budget=30, seed=1).warnings == []


def test_the_report_names_a_wrong_unit_once(sewer, tmp_path):
    problem = calib.Problem(sewer.model, sewer.flow * 1000)
    with pytest.warns(calib.CalibWarning, match="No run came near"):
        result = calib.calibrate(problem, budget=60, seed=1)
    page = result.report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "A unit seems wrong" in page
    assert "No run came near" not in page


def test_bounds_that_absorb_most_of_a_wrong_unit_do_not_hide_it():
    flow = 2 + np.sin(np.arange(100) / 5)
    problem = calib.Problem(lambda p: p["c"] * flow, 25.4 * flow, parameters={"c": (0.1, 8)})
    with pytest.warns(calib.CalibWarning, match=r"3\.2 times larger.*unit"):
        calib.calibrate(problem, seed=1)
