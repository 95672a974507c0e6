"""The plotted values are the result's."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import calib
from calib import InputError, plots

RESULT_PLOTS = [
    plots.convergence,
    plots.hydrographs,
    plots.operator_shares,
    plots.parallel_coordinates,
    plots.parameter_histograms,
    plots.parameter_scatter,
    plots.pareto_front,
    plots.peaks_and_volumes,
]


def drawn(axes, label):
    (artist,) = [each for each in axes.get_children() if each.get_label() == label]
    return artist


def corners(axes, label):
    return np.concatenate([path.vertices for path in drawn(axes, label).get_paths()])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def level_fitted_to(observed):
    problem = calib.Problem(
        lambda p: np.full(len(observed), p["a"]), observed, parameters={"a": (0, 2)}, metrics="rmse"
    )
    return calib.calibrate(problem, "lhs", budget=5, seed=1)


def test_hydrographs_show_observed_best_defaults_band_and_rain(storms, sewer):
    result, (start, end) = storms.result, storms.events[4]
    figure = plots.hydrographs(result, iter([(start, end)]))
    flows, rain = figure.axes
    expected = {
        "observed": storms.flow,
        "compromise": sewer.model.simulate(result.best.to_dict()),
        "defaults": sewer.model.simulate({}),
    }
    for label, series in expected.items():
        assert_allclose(drawn(flows, label).get_ydata(), series[start:end])
        assert_array_equal(drawn(flows, label).get_xdata(), dates.date2num(series[start:end].index))
    band = result.band([(start, end)]).table
    assert set(corners(flows, "Pareto band, 90 %")[:, 1]) == {*band["lower"], *band["upper"]}
    assert set(corners(rain, "rain")[:, 1]) == set(sewer.rain[start:end])
    assert figure.get_supylabel() == "flow (m³/s)"


def test_a_band_that_cannot_be_had_is_left_out_unless_demanded(storms):
    loaded, unseen = calib.load(storms.store), storms.events[-1:]
    assert legend(plots.hydrographs(loaded, unseen)) == [
        "observed",
        "compromise",
        "defaults",
        "rain",
    ]
    assert "defaults" not in legend(plots.hydrographs(loaded, defaults=False))
    with pytest.raises(InputError, match="holds no model"):
        plots.hydrographs(loaded, unseen, band=True)


def test_lines_break_at_missing_values_and_absent_rows(decay):
    observed = decay.observed.drop(decay.index[20:25])
    observed.iloc[[5, 7]] = np.nan
    figure = plots.hydrographs(level_fitted_to(observed))
    line = drawn(figure.axes[0], "observed")
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [5, 7, 20]
    assert np.flatnonzero(line.get_markevery()).tolist() == [6]
    assert figure.get_supylabel() == "observed"


def test_a_long_record_is_thinned_but_keeps_its_extremes_and_gaps():
    observed = pd.Series(1.0, pd.date_range("2020", periods=300_000, freq="min"))
    observed.iloc[[12_345, 250_001]] = 9.0, -4.0
    gap = observed.index[100_000:110_000]
    figure = plots.hydrographs(level_fitted_to(observed.drop(gap)))
    x, y = drawn(figure.axes[0], "observed").get_data()
    assert len(y) <= 3000
    assert (np.nanmin(y), np.nanmax(y)) == (-4, 9)
    assert_allclose(x[np.isnan(y)][[0, -1]], dates.date2num(gap[[0, -1]]), atol=0.25, rtol=0)


def test_zoned_time_is_labelled_on_its_own_clock():
    index = pd.date_range("2024-06-01 09:00", periods=7, freq="h", tz="Asia/Tokyo")
    figure = plots.hydrographs(level_fitted_to(pd.Series(np.arange(7.0), index)))
    labels = [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert (labels[0], labels[-1]) == ("09:00", "15:00")
    assert figure.get_supxlabel() == "time (Asia/Tokyo)"


def test_peaks_and_volumes_agree_with_the_metrics(storms):
    left, right = plots.peaks_and_volumes(storms.result).axes
    for axes, metric in ((left, "dymax"), (right, "vol")):
        observed, simulated = drawn(axes, "events").get_data()
        assert_allclose(simulated / observed - 1, storms.result.metrics[metric], atol=1e-12)
    assert_allclose(observed, [storms.flow[a:b].sum() * 300 for a, b in storms.events[:3]])
    assert right.get_xlabel() == "observed volume (m³)"


def test_qq_shows_the_sorted_ranks(storms):
    band = storms.result.band()
    x, y = drawn(plots.qq(band).axes[0], "observations").get_data()
    assert_array_equal(y, np.sort(band.table["rank"]))
    assert_allclose(x, (np.arange(len(y)) + 0.5) / len(y))


def test_convergence_is_the_running_minimum(storms):
    history = storms.result.history
    for axes, name in zip(plots.convergence(storms.result).axes, history.columns[5:8], strict=True):
        line = drawn(axes, "best so far")
        assert_array_equal(line.get_xdata(), np.arange(1, 401))
        assert_array_equal(line.get_ydata(), history[name].cummin())


def test_absurd_values_are_counted_instead_of_flattening_the_plot():
    result = calib.minimize(
        lambda p: 1e300 if p["x"] > 0.8 else p["x"] - 1, {"x": (0, 1)}, "lhs", budget=20, seed=1
    )
    (axes,) = plots.parameter_scatter(result).axes
    assert axes.get_title("right") == "4 beyond 1e+30 not shown"
    assert -1 < axes.get_ylim()[0] < axes.get_ylim()[1] < 0


def test_operator_shares_are_the_shares_of_children_made(storms):
    (axes,) = plots.operator_shares(storms.result).axes
    log = storms.result.search_log.query("generation > 0")
    made = pd.crosstab(log["generation"], log["operator"])
    assert len(made.columns) == 4
    for name in made:
        assert_allclose(drawn(axes, name).get_ydata(), made[name])


def test_parameter_scatter_shows_every_run_or_the_pareto_set(storms):
    result, name = storms.result, storms.result.metrics.index[1]
    (axes,) = plots.parameter_scatter(result, parameters=["psi_end"], objective=name).axes
    assert_array_equal(drawn(axes, "run").get_xydata(), result.history[["psi_end", name]])
    (axes,) = plots.parameter_scatter(result, parameters=["psi_end"]).axes
    x, distance = drawn(axes, "member of the Pareto set").get_data()
    assert_array_equal(x, result.pareto["psi_end"])
    assert x[distance.argmin()] == result.best["psi_end"] == drawn(axes, "compromise").get_xdata()


def test_histograms_count_every_member_on_log_and_integer_axes():
    parameters = {
        "rate": calib.Parameter(1e-4, 10, log=True),
        "count": calib.Parameter(1, 4, integer=True),
        "cells": calib.Parameter(1, 1000, integer=True, log=True),
        "steps": calib.Parameter(0, 50, integer=True),
    }
    result = calib.minimize(
        lambda p: (sum(p.values()), -sum(p.values())), parameters, "nsga2", budget=100, seed=1
    )
    every = plots.parameter_histograms(result).axes
    counts = [drawn(axes, "Pareto set").get_data().values for axes in every]
    assert [each.sum() for each in counts] == [len(result.pareto)] * 4
    assert counts[1].tolist() == result.pareto["count"].value_counts().sort_index().tolist()
    assert [axes.get_xscale() for axes in every] == ["log", "linear", "log", "linear"]


def test_the_front_shows_the_pairs_that_conflict_most():
    result = calib.minimize(
        lambda p: (p["x"], p["y"], 1 - p["y"], 1 - p["x"] + p["y"] / 3),
        {"x": (0, 1), "y": (0, 1)},
        "nsga2",
        budget=100,
        seed=1,
    )
    first, second, _ = plots.pareto_front(result).axes
    for axes, pair in ((first, "23"), (second, "14")):
        names = [f"objective_{number}" for number in pair]
        assert [axes.get_xlabel(), axes.get_ylabel()] == names
        assert_array_equal(drawn(axes, "Pareto set").get_xydata(), result.pareto[names])


def test_parallel_coordinates_scale_the_compromise_over_the_pareto_set(storms):
    pareto = storms.result.pareto
    objectives = pareto.iloc[:, 5:]
    scaled = (objectives - objectives.min()) / (objectives.max() - objectives.min())
    (axes,) = plots.parallel_coordinates(storms.result).axes
    best = scaled[pareto["lag_time"] == storms.result.best["lag_time"]]
    assert_allclose(drawn(axes, "compromise").get_xdata(), best.iloc[0])
    assert [label.get_text() for label in axes.get_yticklabels()] == list(objectives)


def test_selection_numbers_the_chosen_events():
    table = pd.DataFrame({"rain_depth": [5, 9, 20, 9.01], "peak_intensity": [3, 30, 8, 30]})
    (axes,) = plots.selection(table, table.loc[[2, 1, 3]]).axes
    assert {text.get_text(): text.xy for text in axes.texts} == {"1": (20, 8), "2, 3": (9.01, 30)}
    assert drawn(axes, "not chosen").get_xydata().tolist() == [[5, 3]]
    with pytest.raises(InputError, match="rows of the table"):
        plots.selection(table.iloc[:2], table.iloc[2:])


def test_the_regression_line_leaves_out_events_with_gaps():
    table = pd.DataFrame({"rain_depth": [4, 6, 12, 22], "runoff_depth": [1, 2, 5, 0]})
    (axes,) = plots.runoff_regression(table.assign(rain_gap=[False] * 3 + [True])).axes
    line = drawn(axes, "runoff = 0.500 × (rain − 2.00 mm), R² = 1.00")
    assert_allclose(line.get_xydata(), [[2, 0], [22, 10]])
    assert drawn(axes, "left out for gaps").get_xydata().tolist() == [[22, 0]]


def test_event_counts_draws_a_line_per_method():
    table = pd.DataFrame(
        {"method": ["rank", "rank", "_$x$"], "count": [2, 1, 1], "validation": [1.5, 2.0, 3.5]}
    )
    figure = plots.event_counts(table)
    assert drawn(figure.axes[0], "rank").get_xydata().tolist() == [[1, 2], [2, 1.5]]
    assert legend(figure) == ["rank", r" _\$x\$", "limit of acceptable"]
    with pytest.raises(InputError, match="compare_event_counts"):
        plots.event_counts(table, score="all")


@pytest.mark.parametrize(
    ("plot", "kind"),
    [(plots.parameter_histograms, "parameters"), (plots.parallel_coordinates, "gauges")],
)
def test_names_stay_text(hostile, plot, kind):
    figure = plot(hostile.result)
    assert figure._repr_png_().startswith(b"\x89PNG")
    shown = "".join("".join(text.get_text().split()) for text in figure.findobj(Text))
    for name in getattr(hostile, kind):
        assert name.replace("$", r"\$").replace(" ", "") in shown


@pytest.mark.parametrize(
    ("plot", "cause"),
    [
        (plots.hydrographs, "minimize has no series"),
        (plots.peaks_and_volumes, "minimize has no series"),
        (plots.pareto_front, "several objectives"),
        (plots.parallel_coordinates, "several objectives"),
        (plots.operator_shares, "lhs has recorded no operator shares"),
        (plots.qq, "takes a Band"),
        (lambda r: plots.parameter_scatter(r, parameters=["rat"]), "Did you mean 'rate'"),
        (lambda r: plots.parameter_scatter(r, objective="nse"), "Unknown objective"),
    ],
)
def test_a_plot_that_cannot_be_made_says_why(plot, cause):
    result = calib.minimize(lambda p: p["rate"], {"rate": (0, 1)}, "lhs", budget=5, seed=1)
    with pytest.raises(InputError, match=cause):
        plot(result)


@pytest.mark.parametrize("plot", RESULT_PLOTS)
def test_plots_refuse_what_is_no_result(plot):
    with pytest.raises(InputError, match="takes a Result"):
        plot(pd.DataFrame())


def test_plots_leave_pyplot_and_the_global_settings_alone():
    code = (
        "import sys, calib, matplotlib; before = str(dict.items(matplotlib.rcParams));"
        "result = calib.minimize(lambda p: p['x'], {'x': (0, 1)}, 'lhs', budget=5);"
        "calib.plots.convergence(result)._repr_png_();"
        "print('matplotlib.pyplot' in sys.modules, str(dict.items(matplotlib.rcParams)) == before)"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.stdout == "False True\n", ran.stderr
