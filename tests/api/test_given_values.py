"""A problem without a free parameter is simulated and scored."""

import numpy as np
import pytest
import xarray as xr

import calib
import calib.sensitivity

OBSERVED = np.array([1.0, 2.0, 3.0, 6.0])


def scaled(values):
    return values["k"] * OBSERVED


def problem(k, model=scaled, **options):
    return calib.Problem(model, OBSERVED, parameters={"k": k}, metrics=["nse", "vol"], **options)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_one_run_is_scored_whatever_search_was_asked_for(workers):
    given = problem(1.1, lambda p: p["k"] * OBSERVED)
    result = calib.calibrate(given, "amalgam", budget=500, workers=workers)
    assert (result.stop_kind, len(result.history)) == ("given", 1)
    # A worker's run is compared with one made here, unless compiling has made it slow.
    assert result.extra_runs in {1, workers}
    assert result.best.to_dict() == {"k": 1.1}
    nse = 1 - 0.01 * 50 / 14
    score = (1 + 4 * (1 - nse) + 1.8 + 1.8) / 3
    assert result.validate().iloc[0].tolist() == pytest.approx([nse, 0.1, score])
    assert result.simulate() == pytest.approx(1.1 * OBSERVED)
    with pytest.raises(calib.InputError, match="no parameter is free"):
        result.band()


def test_a_model_without_any_parameter_is_stored_exported_and_reported(tmp_path):
    calib.calibrate(calib.Problem(lambda _: OBSERVED + 1, OBSERVED, metrics="mae"), store=tmp_path)
    result = calib.load(tmp_path)
    assert result.metrics["mae"].item() == 1
    result.to_netcdf(tmp_path / "run.nc")
    assert xr.load_dataset(tmp_path / "run.nc")["simulated"].values.ravel().tolist() == [2, 3, 4, 7]
    assert "its own values" in result.report(tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_store_keeps_each_earlier_run_once(tmp_path):
    for each in (problem(1.1), problem(1.1), problem(1.2), problem(1.2, lambda p: scaled(p) / 2)):
        calib.calibrate(each, store=tmp_path)
    calib.calibrate(problem((0.5, 2)), "lhs", budget=20, store=tmp_path)
    earlier = [calib.load(each) for each in sorted((tmp_path / "earlier").iterdir())]
    assert [each.metrics["vol"].item() for each in earlier] == pytest.approx([0.1, 0.2, -0.4])
    assert earlier[0].simulated.to_numpy().ravel() == pytest.approx(1.1 * OBSERVED)
    with pytest.raises(calib.StoreError, match="give a new store"):
        calib.calibrate(problem(1.0), store=tmp_path)
    assert len(calib.load(tmp_path).history) == 20


def test_given_values_must_keep_the_constraints():
    with pytest.raises(calib.InputError, match="given values break a constraint"):
        calib.calibrate(problem(1.1, constraints=["k < 1"]))


@pytest.mark.parametrize(
    "task",
    [
        lambda: calib.minimize(lambda p: p["k"], {"k": 1}),
        lambda: calib.sample(lambda p: p["k"], {"k": 1}),
        lambda: calib.calibrate(problem(1), "dream"),
        lambda: calib.glue(problem(1), metric="nse", threshold=0),
        lambda: calib.glue(calib.calibrate(problem(1)), metric="nse", threshold=0),
        lambda: calib.sensitivity.analyze(problem(1)),
        lambda: calib.sensitivity.analyze(lambda p: p["k"], parameters={"k": 1}),
    ],
)
def test_what_varies_parameters_needs_a_free_one(task):
    with pytest.raises(calib.InputError, match=r"No parameter is free, so .* nothing to vary"):
        task()
