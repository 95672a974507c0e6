"""Every registered distribution against scipy, numerical integration and round trips."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from calib._base.registry import registered
from calib.frequency import Distribution, FitError, fit

pytestmark = pytest.mark.usefixtures("_quiet")

ALL = registered("distribution")
AROUND_ZERO = [-0.25, -0.011, -0.003, -1e-9, 0.0, 1e-12, 1e-5, 0.005, 0.2]
SHAPES = {
    **dict.fromkeys(["gev", "gpd", "genlogistic", "lognormal3"], AROUND_ZERO),
    **dict.fromkeys(["pearson3", "logpearson3"], (-1.2, *AROUND_ZERO, 1.2)),
    "weibull3": [1.6, 3.6, 8.0],
    "gamma": [0.7, 5.0, 300.0],
}
CASES = [(name, (s,)) for name, shapes in SHAPES.items() for s in shapes]
CASES += [(name, ()) for name, each in ALL.items() if not each.shapes]
CASES += [("wakeby", (0.2, 5.0, 0.1)), ("wakeby", (0.5, 2.0, 0.0)), ("wakeby", (0.2, 7.0, -0.2))]
ESTIMATORS = [(name, method) for name, each in ALL.items() for method in each.methods]
PEERS = {
    "gev": lambda s: stats.genextreme(-s),
    "gpd": stats.genpareto,
    "pearson3": stats.pearson3,
    "weibull3": stats.weibull_min,
    "gamma": stats.gamma,
    "gumbel": stats.gumbel_r,
    "normal": stats.norm,
    "exponential": stats.expon,
    "cauchy": stats.cauchy,
}
BELOW = np.array([1e-4, 0.01, 0.3, 0.5, 0.9, 0.999, 0.99999])


@np.errstate(all="ignore")
def standard(name, function, *arguments):
    return getattr(ALL[name], function)(*map(np.asarray, arguments))


def test_all_fifteen_are_registered_without_heavy_imports():
    code = (
        "import sys, calib._base.registry as r; print(len(r.registered('distribution')), "
        "{'numba', 'scipy.stats', 'scipy.special', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "15 set()\n"


@pytest.mark.parametrize(("name", "shapes"), CASES)
def test_quantile_cdf_and_density_agree(name, shapes):
    z = standard(name, "quantile", BELOW, *shapes)
    assert standard(name, "cdf", z, *shapes) == pytest.approx(BELOW, rel=1e-8)
    rise = np.subtract(*(standard(name, "quantile", BELOW + h, *shapes) for h in (1e-8, -1e-8)))
    assert np.exp(standard(name, "log_density", z, *shapes)) == pytest.approx(2e-8 / rise, rel=2e-4)
    assert standard(name, "cdf", [-1e12, 1e12], *shapes) == pytest.approx([0, 1], abs=1e-9)
    if name in PEERS:
        assert z == pytest.approx(PEERS[name](*shapes).ppf(BELOW), abs=5e-5, rel=1e-9)


@pytest.mark.parametrize(("name", "shapes"), [c for c in CASES if ALL[c[0]].moments])
def test_moments_equal_integrals_of_the_quantile(name, shapes):
    logits = np.linspace(-36, 36, 1441)
    p = special.expit(logits)
    z = standard(name, "quantile", p, *shapes)

    def mean(values):
        return integrate.trapezoid(values * p * (1 - p), logits)

    first, second = mean(z), mean(z * (2 * p - 1))
    expected = [first, second, mean(z * (6 * p**2 - 6 * p + 1)) / second]
    assert standard(name, "lmoments", *shapes) == pytest.approx(expected, abs=1e-6)
    deviation = mean((z - first) ** 2) ** 0.5
    expected = [first, deviation, mean((z - first) ** 3) / deviation**3]
    assert standard(name, "moments", *shapes) == pytest.approx(expected, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(("name", "shapes"), CASES)
def test_every_method_recovers_the_distribution(name, shapes):
    def truth(below):
        z = standard(name, "quantile", below, *shapes)
        return np.exp(3 + 0.3 * z) if ALL[name].logarithmic else (name != "gamma") * 500 + 40 * z

    rng = np.random.default_rng(1)
    sample = truth((np.arange(4000) + rng.uniform(0.3, 0.7, 4000)) / 4000)
    below = np.array([0.05, 0.5, 0.9, 0.99])
    for method in ALL[name].methods:
        # The sample's skew converges slowly where the tail is heavy.
        allowed = (0.04 if method == "mom" else 0.01) * np.ptp(truth(below))
        assert fit(sample, name, method).quantile(below) == pytest.approx(truth(below), abs=allowed)


@pytest.mark.parametrize(("name", "method"), ESTIMATORS)
def test_a_change_of_unit_only_rescales(peaks, name, method):
    base = fit(peaks, name, method)
    kinds = ["bootstrap", *(["delta", "profile"] if method == "mle" else [])]
    for factor in (1e-3, 1e6):
        scaled = fit(peaks * factor, name, method)
        assert scaled.return_level([2, 100]) / factor == pytest.approx(
            base.return_level([2, 100]), rel=1e-7
        )
        assert scaled.loglik + len(peaks) * np.log(factor) == pytest.approx(base.loglik)
        for kind in kinds:
            limits = np.divide(scaled.interval(100, method=kind, refits=40), factor)
            assert limits == pytest.approx(base.interval(100, method=kind, refits=40), rel=1e-5)


@pytest.mark.parametrize("name", [name for name, method in ESTIMATORS if method == "mle"])
def test_the_compiled_maximum_is_that_of_the_plain_density(peaks, name):
    """A wrapped density is not known to the kernels, so it takes a plug-in's road."""
    own = ALL[name]
    foreign = dataclasses.replace(own, log_density=lambda *each: own.log_density(*each))
    trend = {"log_scale": {"year": peaks.index}}
    for options in (
        {},
        {"covariates": trend},
        {"fixed": {"scale": fit(peaks, name).params["scale"]}},
    ):
        ours, plain = fit(peaks, name, **options), fit(peaks, foreign, **options)
        assert ours.loglik == pytest.approx(plain.loglik, abs=1e-7)
        assert ours.standard_errors == pytest.approx(plain.standard_errors, rel=5e-3)


@pytest.mark.parametrize("name", ["pearson3", "genlogistic", "lognormal3"])
@pytest.mark.parametrize("method", ["mle", "lmom", "mom"])
def test_negative_skew_mirrors_positive_skew(peaks, name, method):
    mirrored = fit(-peaks, name, method, tail="lower").return_level([2, 100])
    assert -mirrored == pytest.approx(fit(peaks, name, method).return_level([2, 100]), rel=1e-7)


@pytest.mark.parametrize(
    "name", ["gev", "gpd", "pearson3", "lognormal3", "genlogistic", "weibull3"]
)
def test_moment_fits_have_the_moments_of_the_sample(peaks, name):
    location, scale, shape = fit(peaks, name, "mom").params.values()
    mean, deviation, skew = standard(name, "moments", shape)
    expected = [peaks.mean(), peaks.std(), stats.skew(peaks, bias=False)]
    assert [location + scale * mean, scale * deviation, skew] == pytest.approx(expected, rel=1e-9)


def test_no_search_from_the_truth_beats_the_gev_fit():
    rng = np.random.default_rng(10)
    for shape in rng.uniform(-0.3, 0.5, 25):
        sample = stats.genextreme.rvs(-shape, 1000, 400, size=50, random_state=rng)
        found = optimize.minimize(
            stats.genextreme.nnlf, [-shape, 1000, 400], (sample,), "Nelder-Mead"
        )
        assert fit(sample).loglik >= -found.fun - 1e-8


@pytest.mark.parametrize("name", ["gev", "pearson3", "weibull3"])
def test_no_maximum_is_claimed_only_where_the_profile_has_none(name):
    grid = {"gev": (-0.98, 2), "pearson3": (-1.98, 1.98), "weibull3": (1.02, 30)}[name]
    refused = 0
    for sample in stats.norm.rvs(100, 30, size=(25, 8), random_state=5):
        try:
            fit(sample, name)
        except FitError:
            refused += 1
            heights = [fit(sample, name, fixed={"shape": s}).loglik for s in np.linspace(*grid, 30)]
            assert not (np.diff(np.sign(np.diff(heights))) < 0).any()
    assert refused


def test_a_foreign_distribution_gets_the_whole_engine(peaks):
    logistic = stats.logistic
    own = Distribution(
        name="logistic", quantile=logistic.ppf, cdf=logistic.cdf, log_density=logistic.logpdf
    )
    fitted = fit(peaks, own)
    assert list(fitted.params.values()) == pytest.approx(logistic.fit(peaks), rel=1e-5)
    same = fit(peaks, "genlogistic", fixed={"shape": 0})
    for kind in ("bootstrap", "profile"):
        assert fitted.interval(50, method=kind, refits=20) == pytest.approx(
            same.interval(50, method=kind, refits=20), rel=1e-5
        )
