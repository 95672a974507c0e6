"""Mistakes in a density or a prior, and what a sampler's report calls things."""

import math

import pytest
from scipy import stats

import calib
from calib import InputError, ModelError, Parameter

BOUNDS = {"x": (-3, 3)}


def bell(values):
    return -(values["x"] ** 2)


@pytest.mark.parametrize("prior", [stats.uniform(50, 1), stats.expon(20), stats.poisson(3, loc=21)])
def test_a_prior_outside_the_bounds_is_refused(prior):
    with pytest.raises(InputError, match=r"outside the bounds \(0, 20\)"):
        Parameter(0, 20, prior=prior)


def test_a_prior_that_is_merely_small_within_the_bounds_is_kept():
    assert Parameter(0, 20, prior=stats.norm(500, 1)).prior["loc"] == 500


@pytest.mark.parametrize(
    ("returned", "message"), [(math.inf, r"is \+inf"), ([1, 2], r"one number, not \[1, 2]")]
)
def test_what_is_no_log_density_is_named(returned, message):
    with pytest.raises(ModelError, match=message):
        calib.sample(lambda values: returned, BOUNDS, budget=200, seed=1)


def test_too_few_steps_are_not_blamed_on_the_density():
    with pytest.warns(calib.CalibWarning, match="have made 1 of the 16 steps"):
        calib.sample(bell, BOUNDS, budget=81, seed=1)


def test_the_report_shows_the_posterior_as_the_only_spread(tmp_path):
    result = calib.sample(bell, BOUNDS, budget=3000, seed=1)
    page = result.report(tmp_path / "bell.html").read_text(encoding="utf-8")
    assert "Sampling report" in page
    assert ">bell<" in page
    assert "Spread of the parameters" not in page
    assert "Pareto set" not in page
