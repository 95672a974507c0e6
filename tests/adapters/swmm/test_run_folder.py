from pathlib import Path

import calib
from calib.adapters import Swmm


def test_the_run_folder_gets_the_calibrated_file(tmp_path):
    file = Path(__file__).with_name("town.inp")
    conduit = Swmm(file, ("link", "C1", "flow")).values("conduit.roughness").index[-1]
    model = Swmm(file, ("link", conduit, "flow"))
    parameters = {"subcatchment.width": calib.Parameter(0.5, 2, factor=True)}
    problem = calib.Problem(model, model.simulate(), parameters=parameters)
    result = calib.calibrate(problem, "lhs", budget=3, seed=1, store=tmp_path)
    written = Swmm(tmp_path / "town.calibrated.inp", ("link", conduit, "flow"))
    assert written.simulate().equals(result.simulate())
