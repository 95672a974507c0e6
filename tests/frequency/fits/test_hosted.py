"""The fit as a model."""

import numpy as np
import pytest

import calib
from calib._base.registry import lookup, registered
from calib.adapters import FrequencyCurve
from calib.frequency import fit
from calib.optimizers import SCEUA

pytestmark = pytest.mark.usefixtures("_quiet")

LIKELIHOODS = [name for name, each in registered("distribution").items() if "mle" in each.methods]


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("name", LIKELIHOODS)
def test_the_metrics_equal_those_of_the_direct_fit(peaks, name, tail):
    sample = peaks if tail == "upper" or name not in ("gpd", "exponential") else 1000 - peaks
    direct, model = fit(sample, name, tail=tail), FrequencyCurve(sample, name, tail=tail)
    assert all(p.low <= direct.params[key] <= p.high for key, p in model.parameters.items())
    problem = model.problem(["loglik", "ks", "cvm"])
    found = [m(model.simulate(direct.params), sample) for m in problem._scoring.metrics]
    expected = direct.goodness_of_fit(refits=20)["statistic"]
    assert found == pytest.approx([direct.loglik, expected["ks"], expected["cvm"]], rel=1e-7)


@pytest.mark.parametrize("name", ["gev", "logpearson3", "gamma"])
def test_sceua_finds_the_maximum_of_the_direct_fit(peaks, name):
    problem, direct = FrequencyCurve(peaks, name).problem(), fit(peaks, name)
    result = calib.calibrate(problem, SCEUA(), budget=3000, seed=1)
    assert result.metrics["loglik"].item() == pytest.approx(direct.loglik, abs=1e-4)
    assert result.best.to_dict() == pytest.approx(direct.params, rel=2e-3, abs=2e-3)
    assert (result.history["status"] == "ok").all()


def test_a_trade_off_is_stored_resumed_and_reported(peaks, tmp_path):
    problem = FrequencyCurve(peaks).problem(["loglik", "tail_ad", "tail_rmse"])
    calib.calibrate(problem, "nsga2", budget=300, seed=1, store=tmp_path / "run")
    result = calib.calibrate(problem, "nsga2", budget=600, seed=1, store=tmp_path / "run")
    assert list(result.pareto)[3:] == ["-loglik", "tail_ad", "tail_rmse"]
    assert len(result.pareto) > 1
    assert result.metrics["loglik"].item() == pytest.approx(
        fit(peaks, fixed=dict(result.best)).loglik
    )
    assert "tail_rmse" in calib.load(tmp_path / "run").report(tmp_path / "fit.html").read_text(
        "utf-8"
    )


def test_the_tail_metrics_weigh_the_rare_end(peaks):
    for tail, rare, common in (("upper", np.argmax, np.argmin), ("lower", np.argmin, np.argmax)):
        (metric,) = FrequencyCurve(peaks, tail=tail).problem("tail_rmse")._scoring.metrics
        errors = [
            metric(peaks + 0.01 * (np.arange(60) == place(peaks)), peaks)
            for place in (rare, common)
        ]
        assert errors[0] / errors[1] == pytest.approx(60**0.5)


def test_wakeby_is_scored_by_its_quantiles(peaks):
    model = lookup("model", "frequency_curve")(peaks, "wakeby")
    result = calib.calibrate(model.problem("rmse"), SCEUA(), budget=1500, seed=1)
    assert result.metrics["rmse"].item() < np.sqrt(np.mean((model.simulate() - peaks) ** 2))
    with pytest.raises(calib.InputError, match="quantiles only"):
        model.problem("loglik")
