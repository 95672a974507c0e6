import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import signal, stats

import calib
from calib.adapters import Kosim
from calib.cli._examples import example_files

TIMES = np.linspace(0, 1, 30)


def line(p):
    return p["a"] + p["b"] * TIMES


def line_problem(observed, parameters=None, **options):
    bounds = {"a": (-5, 9), "b": (-5, 9), **(parameters or {})}
    return calib.Problem(line, observed, parameters=bounds, **options)


@pytest.mark.parametrize("name", ["gaussian", "heteroscedastic", "ar1", "heteroscedastic_ar1"])
@pytest.mark.parametrize("uncertainty", [None, 0.1])
def test_equals_a_multivariate_normal_across_gaps_and_events(name, uncertainty):
    observed = 3 + np.random.default_rng(1).normal(size=30)
    observed[[4, 5, 20]] = np.nan
    problem = line_problem(
        observed, likelihood=name, events=[(0, 11), (12, 29)], uncertainty=uncertainty
    )
    result = calib.calibrate(problem, "lhs", budget=200, seed=1)
    p, steps = result.best, np.flatnonzero(np.isfinite(observed))
    sigma = p["sigma"] + p.get("sigma_share", 0) * np.abs(line(p))
    sigma = np.hypot(sigma, (uncertainty or 0) * observed / 1.96)[steps]
    same_event = np.equal.outer(steps < 12, steps < 12)
    correlation = same_event * p.get("phi", 0.0) ** np.abs(np.subtract.outer(steps, steps))
    normal = stats.multivariate_normal(line(p)[steps], correlation * np.outer(sigma, sigma))
    assert result.metrics["loglik"].sum() == pytest.approx(normal.logpdf(observed[steps]))
    assert result.history["objective"].min() == pytest.approx(-normal.logpdf(observed[steps]))


def test_ordinary_metrics_give_the_regressions_exact_posterior():
    observed = line({"a": 1, "b": 2}) + np.random.default_rng(1).normal(0, 0.3, 30)
    result = calib.calibrate(line_problem(observed, metrics="rmse"), "dream", budget=20_000, seed=1)
    fit = stats.linregress(TIMES, observed)
    found = result.diagnostics.loc["b", ["5%", "95%"]]
    assert found.tolist() == pytest.approx(
        stats.t(28, fit.slope, fit.stderr).interval(0.9), abs=0.025
    )


@pytest.mark.filterwarnings("ignore:The chains have not converged")
def test_intervals_cover_the_truth_as_often_as_they_say():
    rng, hits = np.random.default_rng(1), []
    for seed in range(100):
        truth = {"a": rng.uniform(0, 4), "b": rng.uniform(0, 4), "sigma": rng.uniform(0.1, 0.5)}
        problem = line_problem(line(truth) + rng.normal(0, truth["sigma"], 30))
        table = calib.calibrate(problem, "dream", budget=2500, seed=seed).diagnostics
        hits += [table.loc[n, "5%"] <= value <= table.loc[n, "95%"] for n, value in truth.items()]
    print("coverage", np.mean(hits))
    assert np.mean(hits) == pytest.approx(0.9, abs=0.05)


def test_each_gauge_has_its_own_error_which_may_be_known():
    rng = np.random.default_rng(1)
    observed = {"up": 1 + rng.normal(0, 0.1, 400), "down": 100 + rng.normal(0, 20, 400)}
    problem = calib.Problem(
        lambda p: {"up": np.full(400, p["a"]), "down": np.full(400, 100 * p["a"])},
        observed,
        parameters={"a": (0, 2), "sigma_up": 0.1},
        likelihood="gaussian",
    )
    assert calib.calibrate(problem, seed=1).best.tolist() == pytest.approx([1, 0.1, 20], rel=0.1)


@pytest.mark.filterwarnings("ignore:The chains have not converged")
@pytest.mark.filterwarnings("ignore:.*of its values are negative")  # as normal noise makes them
def test_bands_of_a_batch_model_are_stored_and_hold_their_share(sewer, tmp_path):
    noise = signal.lfilter([0.8], [1, -0.6], np.random.default_rng(1).normal(size=6000))
    flow = sewer.flow + (0.002 + 0.1 * sewer.flow) * noise
    fixed = {"wetting_loss": 0.3, "depression_loss": 1.8, "psi_start": 0.3}
    options = {"parameters": fixed, "events": sewer.events}
    problem = calib.Problem(sewer.model, flow, likelihood="heteroscedastic_ar1", **options)
    result = calib.calibrate(problem, "dream", budget=12_000, seed=1, store=tmp_path)
    means = result.diagnostics["mean"]
    assert means.tolist() == pytest.approx([12, 0.7, 0.002, 0.1, 0.6], rel=0.2)
    loaded = calib.load(tmp_path)
    assert_frame_equal(loaded.band().table, result.band(kind="predictive").table)
    assert loaded.band().coverage == pytest.approx(0.9, abs=0.04)
    assert loaded.band(kind="posterior").coverage < 0.5
    assert calib.load(tmp_path, model=Kosim(sewer.rain, 10)).simulate().equals(result.simulate())
    with pytest.warns(calib.CalibWarning, match="correlated in time"):
        calib.calibrate(calib.Problem(sewer.model, flow, **options), "dream", budget=900, seed=1)


def test_a_study_takes_hymod_on_a_real_river_to_a_converged_posterior(cli, tmp_path):
    (tmp_path / "river.csv").write_text(example_files("river")["river.csv"], encoding="utf-8")
    shutil.copy(Path(__file__).parents[2] / "examples" / "river_posterior.toml", tmp_path)
    document = json.loads(cli("run", tmp_path / "river_posterior.toml", "--json").out)
    assert max(row["r_hat"] for row in document["posterior"]["table"]) < 1.01
    assert not any("converged" in message for message in document["warnings"])
    assert {band["kind"] for band in document["bands"]} == {"predictive", "posterior"}
    assert "R-hat" in Path(document["report"]).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"likelihood": "gausian"}, "Did you mean 'gaussian'"),
        ({"weights": {"nse": 2}}, "Leave out weights"),
        ({"parameters": {"sigma": -1}, "likelihood": "gaussian"}, "'sigma' must be"),
        ({"metrics": calib.Metric.from_function("m", max, direction="minimize")}, "cannot tell"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(calib.InputError, match=message):
        calib.calibrate(line_problem(TIMES, **options), "dream")
