"""What the built-ins are made of serves an outside author as well."""

import math
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import calib
from calib import plugin
from calib._base import registry
from calib.adapters import Kosim
from calib.plugin import MetricPart

DAYS = np.arange(200.0)


def recession(p):
    return p["base"] + p["peak"] * np.exp(-(DAYS % 40) / p["k"])


def bias(c):
    return c.sums.error / c.observed.total


def spread(c):
    return np.sqrt(c.sums.variation / c.observed.variation)


def correlation(c):
    return c.sums.covariation / np.sqrt(c.sums.variation * c.observed.variation)


def shape_residuals(c):
    gain, mean = 1 / spread(c), c.observed.mean
    shift = mean - gain * (mean + c.sums.error / c.observed.count)
    return gain * c.simulated + shift - c.observed.values[:, None]


def own_kge(**options):
    def formula(c):
        return 1 - np.sqrt((correlation(c) - 1) ** 2 + (spread(c) - 1) ** 2 + bias(c) ** 2)

    return calib.Metric("kge", formula, direction="maximize", best=1, **options)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_users_own_kge_searches_exactly_as_the_built_in(seed):
    noise = np.random.default_rng(3).lognormal(0, 0.2, len(DAYS))
    observed = recession({"base": 1, "peak": 8, "k": 6}) * noise
    ranges = {"base": (0.1, 5), "peak": (1, 30), "k": (1, 30)}

    def history(metric):
        problem = calib.Problem(recession, observed, parameters=ranges, metrics=metric)
        return calib.calibrate(problem, seed=seed).history

    parts = [
        MetricPart(correlation, 1, residuals=shape_residuals),
        MetricPart(spread, 1),
        MetricPart(bias, 0),
    ]
    built_in = history("kge")
    pd.testing.assert_frame_equal(history(own_kge(parts=parts)), built_in, check_exact=True)
    assert not history(own_kge()).equals(built_in)


def test_parts_are_checked():
    with pytest.raises(calib.InputError, match=r"list of calib\.plugin\.MetricPart"):
        own_kge(parts=[bias])
    with pytest.raises(calib.InputError, match="has parts, so it needs best="):
        calib.Metric("own", bias, direction="minimize", parts=[MetricPart(bias, 0)])


def test_arguments_are_returned_in_one_form():
    assert plugin.checked_number(np.float32(0.5), "share", 0, 1) == 0.5
    assert repr(plugin.checked_count(3.0, "layers")) == "3"
    assert plugin.checked_duration("6 h", "lag") == timedelta(hours=6)
    assert plugin.checked_parameters({"k": (1, 5), "n": 2}) == {
        "k": calib.Parameter(1, 5),
        "n": calib.Parameter(default=2, fixed=True),
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plugin.checked_number(True, "area"), "area must be a finite number"),
        (lambda: plugin.checked_number(0, "area", positive=True), "area must be above 0"),
        (lambda: plugin.checked_number(2, "step", 0, 1, positive=True), "from 0 to 1"),
        (lambda: plugin.checked_count(1.5, "layers"), "layers must be a whole number"),
        (lambda: plugin.checked_duration(6, "lag"), "lag is a duration"),
        (lambda: plugin.crowding_distances(np.eye(3), np.zeros(2, int)), "3 points but 2 ranks"),
        (lambda: calib.design.degree_day([1, 2], [0], 0, 3), "the same length"),
        (lambda: calib.series.RepeatedReader(colum="q"), "Did you mean 'column'"),
        (lambda: calib.series.TextFile("absent.txt"), "no such file"),
        (lambda: calib.series.unit_conversion("mm", "m3/s"), "without an area"),
        (lambda: calib.lowflow.LowFlowYears([1, np.nan], [0, 1]), "leave out the gaps"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(calib.InputError, match=message):
        call()


def test_a_regular_series_shows_its_gaps_and_refuses_another_step():
    stamps = pd.date_range("2024-01-01", periods=6, freq="5min")
    rain = plugin.RegularSeries(pd.Series(1.0, stamps.delete(2)), "The rain")
    assert (rain.step_text, rain.series.index[rain.series.isna()][0]) == ("5 min", stamps[2])
    wind = plugin.RegularSeries(pd.Series(1.0, stamps[::2]), "The wind")
    with pytest.raises(calib.InputError, match="the rain has 5 min, the wind has 10 min"):
        rain.require_comparable(wind)


def test_a_program_gives_its_exit_code_or_runs_out_of_time(tmp_path):
    assert plugin.run_program([sys.executable, "-c", "raise SystemExit(3)"], tmp_path) == 3
    endless = [sys.executable, "-c", "import time; time.sleep(600)"]
    assert plugin.run_program(endless, tmp_path, timeout=0.1) is None


def test_a_text_file_is_decoded(tmp_path):
    (path := tmp_path / "in.txt").write_bytes("Höhe\r\n1.5\r\n".encode("cp1252"))
    file = calib.series.TextFile(path)
    assert (file.text, file.encoding, file.tail(5)) == ("Höhe\n1.5\n", "cp1252", "1.5\n")


def test_the_hydrological_blocks_give_known_values():
    assert calib.series.unit_conversion("m3/s", "lps") == (1000, "L/s")
    rain, melt = calib.design.degree_day([10, 0, 4], [-1, 2, 5], 0, 3)
    assert (rain.tolist(), melt.tolist()) == ([0, 0, 4], [0, 6, 4])
    velocity = calib.measurement.full_pipe_velocity(0.5, slope=0.01, roughness=0.0015)
    root = math.sqrt(2 * 9.81 * 0.5 * 0.01) / velocity  # of Darcy's λ
    reynolds = velocity * 0.5 / 1.31e-6
    assert 1 / root == pytest.approx(-2 * math.log10(2.51 / (reynolds * root) + 0.003 / 3.71))


def test_a_result_gives_its_parameters():
    given = {"x": calib.Parameter(1, 9, unit="m", log=True), "y": calib.Parameter(tied="x")}
    assert calib.minimize(lambda p: p["x"] + p["y"], given, budget=20, seed=1).parameters == given


def test_a_built_in_models_warning_has_a_code_and_figures():
    rain = pd.Series([1, np.nan, 0, 2], pd.date_range("2024-01-01", periods=4, freq="5min"))
    with pytest.warns(calib.CalibWarning):
        (notice,) = Kosim(rain, area_ha=1).warnings
    assert notice.code == "rain_gaps"
    assert notice.figures == {"missing": 1, "steps": 4, "first": "2024-01-01 00:05:00"}


@pytest.fixture
def own_aggregator(monkeypatch):
    def register(power):
        def merge(losses, weights):
            return (weights * losses**power).sum(axis=-1) ** (1 / power)

        merge.power = power
        monkeypatch.setitem(registry.registered("aggregator"), "own", merge)
        return "own"

    return register


def two_events(aggregator):
    noise = np.random.default_rng(3).lognormal(0, 0.2, len(DAYS))
    return calib.Problem(
        recession,
        recession({"base": 1, "peak": 8, "k": 6}) * noise,
        parameters={"base": (0.1, 5), "peak": (1, 30), "k": (1, 30)},
        metrics="rmse",
        events=[(0, 39), (80, 199)],
        objectives="single",
        aggregator=aggregator,
    )


@pytest.mark.parametrize("optimizer", ["hybrid", "least_squares"])
def test_a_users_own_distance_searches_exactly_as_the_built_in(own_aggregator, optimizer):
    own, built_in = (
        calib.calibrate(two_events(name), optimizer=optimizer, seed=1).history
        for name in (own_aggregator(2), "distance")
    )
    pd.testing.assert_frame_equal(own, built_in, check_exact=True)


def test_least_squares_finds_the_minimum_of_another_power(own_aggregator):
    problem = two_events(own_aggregator(4))
    local, thorough = (
        calib.calibrate(problem, optimizer=name, seed=1).history["objective"].min()
        for name in ("least_squares", "sceua")
    )
    assert local == pytest.approx(thorough, rel=1e-4)
