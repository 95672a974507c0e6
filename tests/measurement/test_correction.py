import numpy as np
import pytest

from calib import CalibWarning, InputError
from calib.measurement import Correction, fit_correction

FORMS = {
    "linear": (lambda p, h: p[0] * h + p[1], [1.38, 0.73]),
    "logarithmic": (lambda p, h: p[0] * np.log(h) + p[1], [0.2, 1.3]),
    "power": (lambda p, h: p[0] * h ** p[1], [1.4, 0.2]),
    "exponential": (lambda p, h: p[0] * np.exp(p[1] * h), [0.7, 1.3]),
    "quadratic": (lambda p, h: p[0] * h**2 + p[1] * h + p[2], [-2, 2.5, 0.6]),
}
ERRORS = {"level_uncertainty": 0.006, "factor_uncertainty": 0.015}


def synthetic(form, rng):
    (formula, truth), h = FORMS[form], np.linspace(0.05, 0.4, 12)
    return rng.normal(h, 0.006), rng.normal(formula(truth, h), 0.015)


@pytest.mark.parametrize(("correlation", "percent"), [({("a", "b"): -0.97}, 0.615), (None, 3.21)])
def test_the_correlation_is_carried_along(correlation, percent):
    k = Correction("linear", {"a": (1.38, 0.15), "b": (0.73, 0.02)}, correlation=correlation)
    assert 100 * k.uncertainty(0.15) / k(0.15) == pytest.approx(percent, rel=1e-3)


def test_pearsons_points_with_yorks_weights():
    k = fit_correction(
        [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4],
        [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5],
        level_uncertainty=np.array([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]) ** -0.5,
        factor_uncertainty=np.array([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]) ** -0.5,
    )
    assert k.parameters["a"] == pytest.approx((-0.4805, 0.0580), abs=1e-4)
    assert k.parameters["b"] == pytest.approx((5.4799, 0.2950), abs=1e-4)
    assert k.reduced_chi_square == pytest.approx(1.483, abs=1e-3)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("form", FORMS)
def test_the_fit_equals_odrpack(form):
    odr = pytest.importorskip("scipy.odr")
    (h, factor), (formula, truth) = synthetic(form, np.random.default_rng(1)), FORMS[form]
    data = odr.RealData(h, factor, sx=0.006, sy=0.015)
    peer = odr.ODR(data, odr.Model(formula), truth, sstol=1e-14).run()
    k = fit_correction(h, factor, form, **ERRORS)
    values, u = np.array(list(k.parameters.values())).T
    assert values == pytest.approx(peer.beta, rel=1e-4)
    assert k.correlation.to_numpy() * np.outer(u, u) == pytest.approx(peer.cov_beta, rel=1e-3)


def test_unexplained_scatter_draws_a_warning():
    h, factor = synthetic("linear", np.random.default_rng(1))
    with pytest.warns(CalibWarning, match="scatter"):
        fit_correction(h, factor, level_uncertainty=0, factor_uncertainty=0.001)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"form": "cubic"}, "Unknown form"),
        ({"form": "quadratic"}, "at least 4 points"),
        ({"level": [0.1, 0.1, 0.1]}, "different levels"),
        ({"level": [0, 0.1, 0.2], "form": "power"}, "above 0"),
        ({"factor": [1, np.nan, 1]}, "Drop the gaps"),
        ({"level_uncertainty": -1}, "0 or more"),
        ({"factor_uncertainty": [1, 1]}, "each of the 3 points"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        fit_correction(**{"level": [0.1, 0.2, 0.3], "factor": [1, 1, 1]} | ERRORS | change)
