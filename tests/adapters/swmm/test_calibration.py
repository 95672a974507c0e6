"""Whole calibrations."""

import pytest
from pandas.testing import assert_frame_equal

import calib
from calib import Parameter
from calib.adapters import Swmm

FLOW = ("link", "C3", "flow")
FACTOR = Parameter(0.5, 2, factor=True)
STUDY = """
[data.flow]
file = "flow.csv"
unit = "L/s"

[model]
name = "swmm"
file = "town.inp"
output = ["link", "C3", "flow"]
event_warmup = "2 h"

[parameters]
"subcatchment.area:North*" = { low = 0.5, high = 2, factor = true }

[events]
windows = [[2024-06-01T07:00:00, 2024-06-01T10:00:00]]
validation = [[2024-06-03T08:00:00, 2024-06-03T11:00:00]]

[objectives]
observed = "flow"
metrics = ["nse"]

[optimizer]
name = "least_squares"
budget = 40
seed = 1
"""


def test_recovers_known_factors_on_an_epa_network(data, tmp_path):
    model = Swmm(data / "swmm" / "Site_Drainage_Model.inp", output=("link", "C11", "flow"))
    truth = {
        "subcatchment.width": 1.4,
        "subcatchment.imperviousness": 0.8,
        "conduit.roughness:tag=Swale": 1.25,
    }
    observed = model.simulate(truth, factors=list(truth))
    parameters = dict.fromkeys(truth, FACTOR)
    problem = calib.Problem(model, observed, parameters=parameters, metrics="rmse")
    result = calib.calibrate(problem, "least_squares", budget=80, seed=1)
    assert result.best.to_dict() == pytest.approx(truth, rel=0.01)
    calibrated = Swmm(model.write(tmp_path / "new.inp", result), ("link", "C11", "flow"))
    assert calibrated.simulate().equals(result.simulate())


def test_improves_the_green_roof(data):
    folder = data / "swmm"
    flow = calib.read_series(folder / "seattle_greenroof.csv", column="flow_lps")
    model = Swmm(folder / "seattle_greenroof.inp", ("node", "1", "total_inflow"), unit="L/s")
    parameters = {
        "lid.soil_field_capacity": (0.12, 0.44),
        "lid.mat_thickness": (0.5, 4),
        "lid.mat_void_fraction": (0.1, 0.9),
        "lid_usage.area": (4000, 6400),
    }
    problem = calib.Problem(model, flow, parameters=model.with_defaults(parameters))
    result = calib.calibrate(problem, "least_squares", budget=16, seed=1, workers=2)
    before, after = calib.objectives.nse(model.simulate(), flow), result.metrics["nse"].item()
    assert after > before + 0.1


def test_workers_tied_and_fixed_parameters_and_a_changed_file(town, tmp_path):
    def problem(path):
        model = Swmm(path, {"pipe": FLOW, "level": ("node", "Tank", "depth")})
        parameters = {
            "size": (0.5, 2),
            "subcatchment.width": Parameter(tied="size", factor=True),
            "conduit.length:C1": 250,
        }
        return calib.Problem(model, model.simulate(), parameters=parameters)

    options = {"optimizer": "lhs", "budget": 6, "seed": 1}
    one = calib.calibrate(problem(town()), **options)
    two = calib.calibrate(problem(town()), **options, workers=2, store=tmp_path / "run")
    assert_frame_equal(one.history, two.history, check_exact=True)
    model = Swmm(town(), FLOW)
    written = Swmm(model.write(tmp_path / "new.inp", calib.load(tmp_path / "run")), FLOW)
    assert written.values("subcatchment.width")["North1"] == 100 * one.best["size"]
    assert written.values("conduit.length")["C1"] == 250
    with pytest.raises(calib.InputError, match="which of its values are factors"):
        model.write(tmp_path / "new.inp", one.best)
    with pytest.raises(calib.StoreError, match="input"):
        calib.calibrate(problem(town({"CONSTANT 5": "CONSTANT 4"})), store=tmp_path / "run")


def test_from_a_study_file(town, cli):
    path, name = town(), "subcatchment.area:North*"
    Swmm(path, FLOW).simulate({name: 1.3}, factors=[name]).to_csv(path.with_name("flow.csv"))
    (study := path.with_name("study.toml")).write_text(STUDY)
    finished = cli("run", study)
    assert finished.code == 0, finished.err
    assert calib.run_study(study).best[name] == pytest.approx(1.3, rel=0.01)
