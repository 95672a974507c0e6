"""SPOTPY setups run unchanged."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib.adapters import spotpy_problem
from calib.testing import check_model

spotpy = pytest.importorskip("spotpy")
from spotpy.examples.spot_setup_hymod_python import spot_setup as HymodSetup  # noqa: E402, N812
from spotpy.parameter import Constant, List, Normal, Uniform, generate  # noqa: E402

TIMES = np.arange(8.0)


class Line:
    def simulation(self, x):
        return list(x[0] + x["slope"] * TIMES)

    def evaluation(self):
        return 2 + 0.5 * TIMES

    def objectivefunction(self, simulation, evaluation):
        return -spotpy.objectivefunctions.rmse(evaluation, simulation)


class InClass(Line):
    level = Uniform(0, 5)
    slope = Uniform(low=-1, high=1)


class InList(Line):
    def __init__(self):
        self.parameters = [Uniform("level", 0, 5), Uniform("slope", -1, 1)]


class ByMethod(Line):
    def __init__(self):
        self.params = [Uniform("level", 0, 5), Uniform("slope", -1, 1)]

    def parameters(self):
        return generate(self.params)


class Afresh(Line):
    def parameters(self):
        return generate([Uniform("level", 0, 5), Uniform("slope", -1, 1)])


class Mixed(Line):
    level = Uniform(0, 5)

    def parameters(self):
        return generate([Uniform("slope", -1, 1), Constant("unused", 3)])


def setup_with(*parameters, **methods):
    return type("Setup", (Line,), {"parameters": list(parameters), **methods})()


@pytest.mark.parametrize("setup", [InClass, InList, ByMethod, Afresh, Mixed])
def test_every_way_to_declare_parameters(setup, tmp_path):
    def search(**options):
        problem = spotpy_problem(setup(), direction="maximize")
        return calib.calibrate(problem, "sceua", budget=900, seed=1, **options)

    result = search(store=tmp_path)
    assert result.best.to_dict() == pytest.approx({"level": 2, "slope": 0.5}, abs=0.01)
    assert_frame_equal(search().history, result.history, check_exact=True)
    assert_frame_equal(search(store=tmp_path).history, result.history, check_exact=True)


@pytest.mark.parametrize("direction", [None, "min", [None]])
def test_the_direction_is_never_guessed(direction):
    with pytest.raises(calib.InputError, match="'minimize' or 'maximize'"):
        spotpy_problem(InClass(), direction=direction)


def test_spotpys_own_hymod_example(tmp_path):
    setup = HymodSetup()
    own, ours = spotpy_problem(setup, direction="minimize"), spotpy_problem(setup, metrics="rmse")
    results = [calib.calibrate(each, "lhs", budget=12, seed=1, workers=2) for each in (own, ours)]
    direct = setup.objectivefunction(setup.simulation(results[0].best.tolist()), setup.evaluation())
    assert [each.metrics.iloc[0, 0] for each in results] == pytest.approx([direct] * 2, rel=1e-12)
    assert own.parameters["cmax"] == calib.Parameter(1, 500, default=412.33)
    assert "like1" in results[0].report(tmp_path / "report.html").read_text(encoding="utf-8")
    check_model(ours.model)


def test_bounds_integers_constants_and_nameless_parameters():
    setup = setup_with(
        Uniform(0, 5, minbound=1, optguess=4),
        Uniform("slope", 0.5, 9.5, as_int=True),
        Constant("c", 7),
        Normal("n", 0, 1, minbound=-2, maxbound=2, optguess=0),
    )
    with pytest.warns(calib.CalibWarning, match="'n' is searched evenly from -2 to 2"):
        problem = spotpy_problem(setup, metrics="rmse")
    assert problem.parameters == {
        "parameter_1": calib.Parameter(1, 5, default=4),
        "slope": calib.Parameter(1, 9, default=5, integer=True),
        "c": calib.Parameter(default=7, fixed=True),
        "n": calib.Parameter(-2, 2, default=0),
    }


def test_a_list_needs_a_range():
    setup = setup_with(List("level", [1, 2, 3]), Uniform("slope", 0, 1))
    with pytest.raises(calib.InputError, match="'level' is a List"):
        spotpy_problem(setup, direction="maximize")
    problem = spotpy_problem(setup, direction="maximize", parameters={"level": (1, 3)})
    assert problem.simulate({"level": 2, "slope": 0.5})["objective"] == [0]


def test_several_objectives_that_read_the_parameters():
    def objectivefunction(self, simulation, evaluation, params):
        values = dict(zip(params[1], params[0], strict=True))
        return [values["level"], 99, -((values["level"] - 1) ** 2)]

    setup = setup_with(
        Uniform("level", 0, 5), Constant("slope", 1), objectivefunction=objectivefunction
    )
    with pytest.raises(calib.InputError, match="returned 3 value"):
        calib.calibrate(spotpy_problem(setup, direction="minimize"), budget=500)
    problem = spotpy_problem(setup, direction=["minimize", None, "maximize"])
    front = calib.calibrate(problem, "nsga2", budget=500, seed=1).pareto
    assert list(front) == ["level", "like1", "-like3"]
    assert [front["level"].min(), front["level"].max()] == pytest.approx([0, 1], abs=0.05)


def test_the_global_random_stream_is_left_alone():
    setup, before = Afresh(), np.random.get_state()[1].tolist()  # noqa: NPY002
    spotpy_problem(setup, direction="maximize")
    assert np.random.get_state()[1].tolist() == before  # noqa: NPY002


def test_the_default_search_follows_the_series_behind_the_objective():
    problem = spotpy_problem(HymodSetup(), direction="minimize")
    result = calib.calibrate(problem, "hybrid", budget=50, seed=1)
    assert "least squares" in set(result.search_log["phase"])
    assert result.history["like1"].min() < 7.50490537 * 1.001


@pytest.mark.parametrize(
    ("simulation", "evaluation"),
    [
        (lambda line: {"flow": line}, {"flow": "text"}),
        (lambda line: [line, ["a"]], TIMES),
        (lambda line: line[: 5 + int(line[0] > 2.2)], TIMES[:5]),
        (lambda line: [line, line[:3]], [2 + 0.5 * TIMES, [2, np.nan, 3]]),
    ],
)
def test_series_of_any_shape_fail_no_run(simulation, evaluation):
    def like(self, simulation, evaluation):
        return np.sum((self.line - 2 - 0.5 * TIMES) ** 2)

    def simulate(self, x):
        self.line = x[0] + x[1] * TIMES
        return simulation(self.line)

    setup = setup_with(
        Uniform("level", 0, 5),
        Uniform("slope", -1, 1),
        simulation=simulate,
        evaluation=lambda self: evaluation,
        objectivefunction=like,
    )
    result = calib.calibrate(spotpy_problem(setup, direction="minimize"), budget=80, seed=1)
    assert result.history["like1"].notna().all()
    assert result.best.tolist() == pytest.approx([2, 0.5], abs=0.01)
