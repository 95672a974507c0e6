"""Warnings carry a code and figures, wherever they travel."""

import pickle
import warnings

import numpy as np
import pytest

import calib
from calib.plugin import warn, within


def fragile(values):
    if values["x"] > 0.5:
        raise RuntimeError("too high")
    return values["x"]


def search(**more):
    return calib.minimize(fragile, {"x": (0, 1)}, "lhs", budget=20, seed=1, **more)


def test_code_and_figures_reach_the_caller_the_result_and_the_store(tmp_path):
    with pytest.warns(calib.CalibWarning) as caught:
        result = search(store=tmp_path)
    first = int((result.history["status"] != "ok").idxmax())
    wanted = ("failed_runs", {"failed": 10, "runs": 20, "first": first})
    copies = (result, calib.load(tmp_path), pickle.loads(pickle.dumps(result)))
    for each in (caught[0].message, *(copy.warnings[0] for copy in copies)):
        assert (each.code, each.figures) == wanted
    assert result.warnings == [str(caught[0].message)]


def test_a_code_is_ignored_in_its_block_only_and_the_result_still_lists_it():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with calib.ignoring("failed_runs"):
            assert [each.code for each in search().warnings] == ["failed_runs"]
            warn("Another matter.")
        search()
    assert [each.message.code for each in caught] == ["other", "failed_runs"]


def test_a_list_of_codes_is_refused():
    with pytest.raises(calib.InputError, match="as an argument"), calib.ignoring(["on_bound"]):
        pass


@pytest.mark.parametrize("workers", [1, 2])
def test_a_models_own_code_comes_back_from_a_worker(decay, workers):
    def model(values):
        warn("The tank ran dry.", code="dry_tank", steps=np.int64(3))
        return decay.model(values)

    problem = calib.Problem(model, decay.observed, parameters=decay.parameters)
    with calib.ignoring("dry_tank"):
        result = calib.calibrate(problem, "lhs", budget=4, seed=1, workers=workers)
    assert [(each.code, each.figures) for each in result.warnings] == [("dry_tank", {"steps": 3})]


def test_naming_the_place_of_an_error_keeps_its_class_and_attributes():
    class LineError(calib.InputError):
        def __init__(self, line):
            super().__init__(f"line {line} is cut off")
            self.line = line

    with pytest.raises(LineError, match=r"^a.csv: line 3 is cut off$") as caught, within("a.csv"):
        raise LineError(3)
    assert caught.value.line == 3
