import math
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import calib
from calib import CalibWarning, InputError, ModelError, Parameter, plots, sensitivity
from calib.sensitivity import LHOAT, Grid, LatinHypercube, MonteCarlo, Morris, Sobol, Sweep, analyze

CUBE = dict.fromkeys("abc", (0, 1))
SMALL = [
    Sweep(),
    Grid(steps=5),
    MonteCarlo(samples=100),
    LatinHypercube(samples=100),
    LHOAT(samples=30),
    Morris(samples=30),
    Sobol(samples=32),
]
each_design = pytest.mark.parametrize("design", SMALL, ids=lambda design: design.name)


def linear(p):
    return 10 + p["a"] - 4 * p["b"]


def indices(function, design, parameters=CUBE, **options):
    found = analyze(function, design, parameters=parameters, seed=1, **options)
    return found.indices.loc["objective"]


def test_sobol_matches_the_exact_indices_of_the_ishigami_function():
    def ishigami(p):
        return math.sin(p["a"]) * (1 + 0.1 * p["c"] ** 4) + 7 * math.sin(p["b"]) ** 2

    v1, v2, v13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    found = indices(ishigami, Sobol(samples=8192), dict.fromkeys("abc", (-math.pi, math.pi)))
    for name, parts in {"first": [v1, v2, 0], "total": [v1 + v13, v2, v13]}.items():
        exact = np.array(parts) / (v1 + v2 + v13)
        assert_allclose(found[name], exact, atol=0.005)
        assert ((found[f"{name}_low"] < exact) & (exact < found[f"{name}_high"])).all()


def test_morris_gives_the_slopes_of_a_linear_function_per_range():
    found = indices(linear, "morris", CUBE | {"a": (0, 3)})
    assert_allclose(
        found[["mu_star", "mu", "sigma"]].T, [[3, 4, 0], [3, -4, 0], [0] * 3], atol=1e-9
    )


def test_lh_oat_gives_the_relative_effects_of_an_exponential():
    found = indices(lambda p: math.exp(p["a"] - 3 * p["b"]), "lh_oat")
    assert_allclose(found["effect"], 2 * np.tanh(np.array([1, 3, 0]) * 0.05 / 2) / 0.05)


def test_lh_oat_moves_a_whole_number():
    found = indices(linear, "lh_oat", CUBE | {"a": Parameter(0, 2, integer=True)})
    assert found.loc["a", "effect_low"] > 0


@pytest.mark.parametrize("design", [MonteCarlo(samples=4000), LatinHypercube(samples=4000)])
def test_a_sample_finds_an_optimum_in_mid_range_and_matches_spearman(design):
    found = analyze(lambda p: [abs(p["a"] - 0.5), linear(p)], design, parameters=CUBE, seed=1)
    assert_allclose(found.indices.loc["objective_1", "explained"], [1, 0, 0], atol=0.02)
    history = found.result.history
    peer = [stats.spearmanr(history[name], history["objective_2"]).statistic for name in CUBE]
    second = found.indices.loc["objective_2"]
    assert_allclose(second["correlation"], peer, atol=1e-9)
    width = second.loc["c", "correlation_high"] - second.loc["c", "correlation"]
    assert width == pytest.approx(1.96 / math.sqrt(4000), rel=0.2)


def test_a_sweep_moves_one_parameter_around_the_given_point():
    parameters = {"a": Parameter(1, 100, log=True), "b": Parameter(0, 4, default=1), "c": (0, 6)}
    design = Sweep(steps=3, vary=["a"], around={"c": 5})
    found = analyze(lambda p: p["a"] * p["c"], design, parameters=parameters)
    runs = found.result.history.sort_values("a")[list("abc")]
    assert_allclose(runs, [[1, 1, 5], [10, 1, 5], [100, 1, 5]])
    assert_allclose(plots.sweeps(found).axes[0].lines[0].get_data(), [[1, 10, 100], [5, 50, 500]])


def test_a_grid_runs_each_combination_once_and_draws_it_the_right_way_round():
    parameters = {"a": Parameter(0, 2, integer=True), "b": (5, 6)}
    found = analyze(lambda p: p["a"], Grid(steps=5), parameters=parameters)
    assert len(found.result.history.drop_duplicates(["a", "b"])) == found.planned == 15
    assert_allclose(found.indices["range"], [2, 0])
    lowest = plots.contours(found).axes[0].collections[0].get_paths()[0].vertices
    assert lowest[:, 0].max() <= 1
    assert_allclose([lowest[:, 1].min(), lowest[:, 1].max()], [5, 6])


@each_design
def test_every_design_ranks_and_reloads(design, tmp_path):
    found = analyze(linear, design, parameters=CUBE, seed=1, store=tmp_path)
    assert found.ranking.index[0] == "b"
    assert len(found.result.history) == found.planned
    assert_frame_equal(sensitivity.load(tmp_path).indices, found.indices)
    page = calib.load(tmp_path).report(tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The most influential parameter is b" in page


@each_design
def test_failed_runs_are_counted_and_reported(design):
    def fragile(p):
        return linear(p) if p["a"] < 0.85 else math.nan

    with pytest.warns(CalibWarning, match=r"\d+ of the design's \d+ runs failed"):
        found = analyze(
            fragile, design if design.name != "morris" else Morris(), parameters=CUBE, seed=1
        )
    assert found.failed == (found.result.history["a"] >= 0.85).sum() > 0
    assert found.indices.notna().all(axis=None)
    assert found.ranking.index[0] == "b"


@pytest.mark.parametrize("design", SMALL[:-1], ids=lambda design: design.name)
def test_no_run_breaks_a_constraint_and_the_user_is_told(design):
    with pytest.warns(CalibWarning, match="[Cc]onstraint"):
        found = analyze(linear, design, parameters=CUBE, constraints=["a + c <= 1.4"], seed=1)
    history = found.result.history
    assert (history["a"] + history["c"] <= 1.4).all()
    assert found.excluded == found.planned - len(history)
    assert found.unused == 0
    assert found.ranking.index[0] == "b"


def test_sobol_refuses_a_binding_constraint_before_any_run():
    calls = []
    with pytest.raises(InputError, match="independent parameters"):
        analyze(calls.append, "sobol", parameters=CUBE, constraints=["a <= b"])
    assert not calls


def test_an_interrupted_design_goes_on_and_workers_change_nothing(tmp_path):
    calls, design = [], Morris(samples=30)

    def stopped_once(p):
        calls.append(p)
        if len(calls) == 80:
            raise KeyboardInterrupt
        return linear(p) ** 2

    with pytest.raises(KeyboardInterrupt):
        indices(stopped_once, design, store=tmp_path)
    with pytest.raises(InputError, match="not complete"):
        sensitivity.load(tmp_path)
    resumed = indices(stopped_once, design, store=tmp_path)
    assert len(calls) <= 120 + 2 + 7  # and seven stored runs check the model
    assert_frame_equal(
        resumed, indices(lambda p: (10 + p["a"] - 4 * p["b"]) ** 2, design, workers=2)
    )


def test_a_problem_has_indices_per_metric_and_event(decay):
    first, second = (decay.index[0], decay.index[19]), (decay.index[20], decay.index[39])
    problem = calib.Problem(
        decay.model,
        decay.observed,
        parameters=decay.parameters,
        metrics=["nse", "dymax"],
        events=[first, second],
    )
    found = analyze(problem, Sobol(samples=64), seed=1).indices
    assert found.index.names == ["event", "metric", "parameter"]
    early, late = found["total"].xs(("dymax", "k"), level=["metric", "parameter"])
    assert early == 0  # the first peak is a alone
    assert late > 0.5


def test_a_constant_output_has_no_indices():
    with pytest.warns(CalibWarning, match="same in every run"):
        found = analyze(lambda p: [1, linear(p)], "morris", parameters=CUBE)
    assert found.indices.loc["objective_1"].isna().all(axis=None)
    with pytest.raises(ModelError, match="no parameter has an effect"):
        indices(lambda p: 1, "sweep")


def test_without_salib_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib.sample.sobol", None)
    with pytest.raises(InputError, match=r"hydrocalib\[sensitivity\]"):
        indices(linear, "sobol")


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (lambda: "sobel", "Did you mean 'sobol'"),
        (lambda: Sobol(samples=1000), "samples=1024"),
        (lambda: Morris(levels=3), "even"),
        (lambda: Grid(steps=1000), "1,000,000,000 runs"),
        (lambda: Sweep(vary=["d"]), "Unknown free parameter"),
        (lambda: Sweep(around={"d": 1}), "Unknown parameter in around"),
        (lambda: Sweep(around={"a": 2}), "from 0 to 1"),
    ],
)
def test_bad_designs_are_explained(design, message):
    with pytest.raises(InputError, match=message):
        indices(linear, design())


def test_morris_measures_whole_numbers_by_the_steps_they_take():
    whole = {"a": calib.Parameter(0, 1, integer=True), "c": calib.Parameter(0, 2, integer=True)}
    found = sensitivity.analyze(
        lambda p: p["a"] + 2 * p["b"] - 3 * p["c"],
        "morris",
        parameters={**whole, "b": (0, 1)},
        seed=1,
    )
    assert found.indices["mu"].tolist() == pytest.approx([1, -6, 2])
    assert found.indices["sigma"].tolist() == pytest.approx([0, 0, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("function", "verdict"),
    [
        (lambda p: (p["a"] + 2 * p["b"], 2 * p["c"] + p["a"]), "have the same mean rank"),
        (lambda p: p["b"], "parameter is b, and the least a and c (tied)."),
    ],
)
def test_the_verdict_does_not_break_a_tie(function, verdict, tmp_path):
    found = sensitivity.analyze(function, "sweep", parameters=dict.fromkeys("abc", (0, 1)))
    page = found.report(tmp_path / "tie.html").read_text(encoding="utf-8")
    assert verdict in page


def test_a_method_without_its_brackets():
    with pytest.raises(calib.InputError, match=r"Write Sobol\(\)"):
        sensitivity.analyze(lambda p: p["a"], sensitivity.Sobol, parameters={"a": (0, 1)})
