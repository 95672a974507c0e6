"""The compromise by mean score, and by a member's number."""

import numpy as np
import pytest

import calib


def search(sewer, metrics, **options):
    flow = sewer.flow * np.repeat(np.random.default_rng(1).uniform(0.7, 1.3, 10), 600)
    problem = calib.Problem(sewer.model, flow, metrics=metrics, events=sewer.events[:3])
    return calib.calibrate(problem, "lhs", budget=120, seed=1, **options)


@pytest.mark.parametrize("metrics", [["dymax", "rmse", "nse", "vol"], ["score"]])
def test_the_best_mean_score_is_found_without_the_model(sewer, metrics, tmp_path):
    result = search(sewer, metrics, store=tmp_path)
    scores = {n: result.compromise(member=n).validate()["score"] for n in result.pareto.index}
    stored, first = calib.load(tmp_path), sewer.events[0][0]
    for options, weights in [
        ({}, [1, 1, 1]),
        ({"weights": {first: 9}}, [9, 1, 1]),
        ({"exclude": [first]}, [0, 1, 1]),
    ]:
        chosen = stored.compromise(by="score", **options)
        best = min(chosen.pareto.index, key=lambda n: np.average(scores[n], weights=weights))
        assert chosen.best.tolist() == result.pareto.loc[best, chosen.best.index].tolist()


def test_everything_follows_the_named_member(sewer):
    result = search(sewer, ["nse"])
    usual = result.to_xarray().attrs["best_run"]
    number = result.pareto.index.drop(usual)[0]
    chosen = result.compromise(member=number)
    flow = sewer.model.simulate(result.pareto.loc[number, result.best.index].to_dict())
    exported = chosen.to_xarray()
    assert exported.attrs["best_run"] == number
    for series in (exported["simulated"], chosen.simulated, chosen.simulate()):
        assert np.ravel(series) == pytest.approx(flow.to_numpy())
    assert chosen.metrics["nse"].tolist() == result.terms.loc[number].tolist()
    assert chosen.validate()["nse"].tolist() == pytest.approx(chosen.metrics["nse"].tolist())


def test_a_choice_that_cannot_be_had_says_what_can(sewer):
    result = search(sewer, ["nse"])
    with pytest.raises(
        calib.InputError, match=rf"Run 999 is no member.* {result.pareto.index[-1]}"
    ):
        result.compromise(member=999)
    for options, message in [
        ({"by": "score"}, "It has nse. Calibrate with those"),
        ({"by": "scores"}, "Did you mean 'score'"),
        ({"by": "score", "member": 1}, "not both"),
        ({"member": 1.5}, "whole number"),
    ]:
        with pytest.raises(calib.InputError, match=message):
            result.compromise(**options)
