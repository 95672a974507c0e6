"""The sampler against distributions that are known."""

import arviz
import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import signal, stats

import calib
from calib import Parameter
from calib._results import diagnostics
from calib.optimizers import DREAM

unconverged = pytest.mark.filterwarnings("ignore:The chains have not converged")


def draws(result):
    return result.posterior.to_dataframe()


def test_a_correlated_gaussian_in_ten_dimensions():
    deviations = np.sqrt(np.arange(1, 11))
    precision = np.linalg.inv((0.5 + 0.5 * np.eye(10)) * np.outer(deviations, deviations))

    def log_density(values):
        x = np.fromiter(values.values(), float) - 3
        return -0.5 * x @ precision @ x

    found = draws(
        calib.sample(log_density, {f"x{i}": (-20, 20) for i in range(10)}, budget=50_000, seed=1)
    )
    np.testing.assert_allclose((found.mean() - 3) / deviations, 0, atol=0.07)
    np.testing.assert_allclose(found.std() / deviations, 1, atol=0.05)
    np.testing.assert_allclose(found.corr(), 0.5 + 0.5 * np.eye(10), atol=0.05)


@pytest.mark.parametrize("independent", [True, False])
def test_a_banana(independent):
    def banana(p):
        return -0.5 * p["x"] ** 2 - 2 * (p["y"] - p["x"] ** 2) ** 2

    bounds = {"x": (-6, 6), "y": (-5, 40)}
    found = draws(
        calib.sample(banana, bounds, DREAM(independent=independent), budget=80_000, seed=1)
    )
    assert stats.kstest(found["x"], stats.norm.cdf).statistic < 0.04
    assert stats.kstest(found["y"] - found["x"] ** 2, stats.norm(0, 0.5).cdf).statistic < 0.03


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_two_separate_modes_get_their_weights(seed):
    def two(p):
        x = np.fromiter(p.values(), float)
        return np.logaddexp(
            np.log(0.25) - 0.5 * (x + 5) @ (x + 5), np.log(0.75) - 0.5 * (x - 5) @ (x - 5)
        )

    found = draws(calib.sample(two, dict.fromkeys("xyz", (-15, 15)), budget=60_000, seed=seed))
    assert (found["x"] < 0).mean() == pytest.approx(0.25, abs=0.04)


def two_peaks(width, weight):
    """Return a mixture of a standard normal at -5, and one of this width and weight at 5."""

    def log_density(p):
        x = np.fromiter(p.values(), float)
        wide = np.log(1 - weight) - 0.5 * (x + 5) @ (x + 5)
        narrow = np.log(weight / width ** len(x)) - 0.5 * (x - 5) @ (x - 5) / width**2
        return np.logaddexp(wide, narrow)

    return log_density


@unconverged
def test_start_points_in_two_modes_leave_their_weights_right():
    start = [{"x": 5, "y": 5}, {"x": -5, "y": -5}]
    bounds = dict.fromkeys("xy", (-15, 15))
    result = calib.sample(two_peaks(0.5, 0.3), bounds, start=start, budget=30_000, seed=1)
    assert (draws(result)["x"] > 0).mean() == pytest.approx(0.3, abs=0.05)


@unconverged
@pytest.mark.parametrize(("weight", "share"), [(1 - 1e-6, 1), (1e-4, 0)])
def test_a_thin_peak_at_the_start_counts_by_its_mass_and_not_by_its_height(weight, share):
    bounds, start = dict.fromkeys("xyz", (-15, 15)), dict.fromkeys("xyz", 5)
    result = calib.sample(two_peaks(0.02, weight), bounds, start=start, budget=12_000, seed=1)
    assert (draws(result)["x"] > 0).mean() == pytest.approx(share, abs=0.01)


@unconverged
@pytest.mark.parametrize("likelihood", [None, "ar1"])
def test_a_search_without_a_likelihood_is_a_start(likelihood):
    times = np.arange(200.0)
    observed = 3 * np.sin(times / 7) + np.random.default_rng(1).normal(0, 0.8, 200)

    def problem(**options):
        bounds = {"a": (0, 9), "k": (1, 30)}
        return calib.Problem(
            lambda p: p["a"] * np.sin(times / p["k"]), observed, parameters=bounds, **options
        )

    found = calib.calibrate(problem(metrics="rmse"), "least_squares", start={"a": 2, "k": 7})
    result = calib.calibrate(
        problem(metrics="rmse", likelihood=likelihood), "dream", start=found, budget=2500, seed=1
    )
    error = found.metrics["rmse"].item()
    assert result.history["sigma"][0] == pytest.approx(error, rel=0.02)
    means = draws(result).mean()[["a", "k", "sigma"]]
    assert means.tolist() == pytest.approx([*found.best, error], rel=0.05)
    assert draws(result)["sigma"].std() == pytest.approx(error / np.sqrt(2 * 200), rel=0.4)


@unconverged
@pytest.mark.parametrize(
    ("batch", "budget", "chains"), [(4, 900, 8), (24, 9000, 24), (5000, 1200, 12)]
)
def test_a_batch_adds_the_chains_that_the_budget_allows(batch, budget, chains):
    result = calib.sample(
        lambda p: -0.5 * p["x"] ** 2, {"x": (-9, 9)}, budget=budget, batch=batch, seed=1
    )
    assert result.posterior.sizes["chain"] == chains
    assert draws(result)["x"].std() == pytest.approx(1, abs=0.15)


def test_a_density_that_is_highest_on_its_bound():
    found = draws(calib.sample(lambda p: -p["x"], {"x": (0, 8)}, budget=20_000, seed=1))
    assert stats.kstest(found["x"], stats.truncexpon(8).cdf).statistic < 0.03


def test_priors_hold_on_any_scale():
    parameters = {
        "plain": Parameter(0.01, 60, prior=stats.gamma(3, scale=2)),
        "log": Parameter(0.01, 60, log=True, prior={"distribution": "gamma", "a": 3, "scale": 2}),
        "flat": Parameter(1, 100, log=True),
        "count": Parameter(1, 30, log=True, integer=True, prior=stats.poisson(9)),
    }
    found = draws(calib.sample(lambda p: 0.0, parameters, budget=25_000, seed=1))
    assert found.mean().tolist() == pytest.approx([6, 6, 99 / np.log(100), 9], rel=0.06)


@pytest.mark.filterwarnings("ignore:.*runs failed")
@pytest.mark.parametrize("outside", ["constraint", "zero", "failure"])
def test_what_is_forbidden_or_fails_is_rejected(outside):
    def triangle(p):
        return 0.0 if p["x"] < p["y"] else -np.inf if outside == "zero" else 1 / 0

    rules = ["x < y"] * (outside == "constraint")
    result = calib.sample(
        triangle, dict.fromkeys("xy", (0, 1)), constraints=rules, budget=24_000, seed=1
    )
    assert draws(result).mean().tolist() == pytest.approx([1 / 3, 2 / 3], abs=0.02)
    assert bool(result.warnings) == (outside == "failure")


def test_a_density_that_is_zero_at_every_start():
    with pytest.raises(calib.ModelError, match=r"-inf.* at every start"):
        calib.sample(lambda p: -np.inf, {"x": (0, 1)})


@unconverged
def test_resuming_on_other_workers_gives_the_same_chains(tmp_path):
    def run(budget, **options):
        return calib.sample(
            lambda p: -(p["x"] ** 2), {"x": (-9, 9)}, budget=budget, seed=1, **options
        )

    run(333, store=tmp_path)
    run(900, store=tmp_path, workers=2)
    assert_frame_equal(draws(calib.load(tmp_path)), draws(run(900)), check_exact=True)


def test_unconverged_chains_warn_wherever_they_are_shown(tmp_path, cli):
    with pytest.warns(calib.CalibWarning, match="not converged"):
        calib.sample(lambda p: -(p["x"] ** 2), {"x": (-9, 9)}, budget=400, seed=1, store=tmp_path)
    with pytest.warns(calib.CalibWarning, match="not converged"):
        _ = calib.load(tmp_path).posterior
    assert "not converged" in cli("status", tmp_path).err
    assert "not converged" in calib.load(tmp_path).report(tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("memory", "shift", "length"), [(0, 0, 500), (0.9, 0, 1001), (0.5, 2, 200)]
)
def test_diagnostics_equal_arvizs(memory, shift, length):
    chains = signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(4, length)))
    chains[0] += shift
    assert diagnostics.r_hat(chains) == pytest.approx(arviz.rhat(chains), rel=1e-9)
    assert diagnostics.bulk_size(chains) == pytest.approx(arviz.ess(chains), rel=1e-6)
    assert diagnostics.tail_size(chains) == pytest.approx(
        arviz.ess(chains, method="tail"), rel=1e-6
    )


def test_arviz_opens_the_posterior():
    result = calib.sample(lambda p: -(p["x"] ** 2), {"x": (-9, 9)}, budget=8000, seed=1)
    found = arviz.ess(result.posterior)["x"].item()
    assert found == pytest.approx(result.diagnostics.loc["x", "ess_bulk"])
