"""Calibration, long-term results and bad input."""

import dataclasses
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import calib
from calib import Parameter
from calib.adapters import (
    Network,
    Orifice,
    Outfall,
    Overflow,
    Pollutant,
    Reach,
    Subcatchment,
    Tank,
    Throttle,
    Weir,
)
from calib.testing import check_model

BASIN = Tank(
    "basin",
    to="plant",
    levels=[0, 5],
    volumes=[0, 1000],
    throttles=[Orifice(0.02), Throttle(0.01)],
    weirs=[Weir(level=3, width=4)],
)
TOWN = [
    Subcatchment("North1", to="main", area_ha=6, tag="old", inhabitants=900),
    Subcatchment("North2", to="main", area_ha=4, pervious_ha=3, soil="clay"),
    Subcatchment("South", to="basin", area_ha=5, tag="old"),
    Reach("main", to="mill", delay=8),
    Overflow("mill", to="basin", limit=0.2),
    BASIN,
    Outfall("plant"),
]
COD = Pollutant("COD", sewage=600, deposit=10)
GAUGES = {"sewer": ("mill", "flow"), "depth": ("basin", "level")}
RAIN = pd.Series([1.0, 0, 2, 0], pd.date_range("2024", periods=4, freq="5min"))


@pytest.fixture(scope="module")
def town(sewer):
    return Network(sewer.rain, TOWN, pollutants=[COD], output=GAUGES)


def with_fields(name, /, **fields):
    return [dataclasses.replace(each, **fields) if each.name == name else each for each in TOWN]


@pytest.mark.parametrize(("spread", "tolerance"), [(0, 1e-4), (0.02, 0.03)])
def test_two_gauges_recover_known_parameters(sewer, town, tmp_path, spread, tolerance):
    true = [
        dataclasses.replace(TOWN[0], area_ha=4.8, lag_time=12),
        dataclasses.replace(TOWN[1], area_ha=3.2, lag_time=12),
        dataclasses.replace(TOWN[2], area_ha=6.5, lag_time=12),
        Reach("main", to="mill", delay=13),
        Overflow("mill", to="basin", limit=0.15),
        dataclasses.replace(BASIN, throttles=[Orifice(0.012), Throttle(0.01)]),
        Outfall("plant"),
    ]
    truth = Network(sewer.rain, true, output=GAUGES)
    noise = np.random.default_rng(1).lognormal(0, spread, (len(sewer.rain), 2))
    parameters = {
        "subcatchment.area_ha:north*": Parameter(0.5, 1.5, factor=True),
        "subcatchment.area_ha:South": (2, 10),
        "subcatchment.lag_time": (3, 40),
        "reach.delay": (0, 30),
        "overflow.limit:mill": (0.05, 0.4),
        "orifice.area:basin": (0.005, 0.04),
    }
    problem = calib.Problem(town, truth.simulate() * noise, parameters=parameters)
    result = calib.calibrate(problem, "least_squares", budget=300, seed=1, store=tmp_path)
    np.testing.assert_allclose(result.best, [0.8, 6.5, 12, 13, 0.15, 0.012], rtol=tolerance)
    assert town.simulate(calib.load(tmp_path)).equals(result.simulate())
    spilt = [each.overflows["volume_m3"] for each in (town.long_term(result), truth.long_term())]
    np.testing.assert_allclose(*spilt, rtol=0.05)
    changed = Network(sewer.rain, with_fields("mill", limit=0.3), pollutants=[COD], output=GAUGES)
    with pytest.raises(calib.StoreError, match=r"mill limit changed from 0\.2 to 0\.3"):
        calib.load(tmp_path, model=changed)


def test_a_load_gauge_recovers_wash_off(sewer):
    network = Network(sewer.rain, TOWN, pollutants=[COD], output=("mill", "inflow_load:COD"))
    truth = {"pollutant.deposit:COD": 6, "pollutant.washoff:COD": 0.4}
    parameters = dict(zip(truth, [(1, 20), (0.05, 1)], strict=True))
    problem = calib.Problem(network, network.simulate(truth), parameters=parameters)
    best = calib.calibrate(problem, "least_squares", budget=80, seed=1).best
    assert best.to_dict() == pytest.approx(truth, rel=1e-4)


def test_it_conforms(town):
    factor = Parameter(0.8, 2, factor=True)
    check_model(town, town.simulate(), parameters={"tank.volume": factor, "weir.level": (2, 4)})


@pytest.mark.parametrize(
    ("name", "selected"),
    [
        ("subcatchment.area_ha", {"North1": 6, "North2": 4, "South": 5}),
        ("subcatchment.area_ha:TAG=Old", {"North1": 6, "South": 5}),
        ("subcatchment.area_ha:south, n????2", {"North2": 4, "South": 5}),
        ("subcatchment.horton_end", {"North2": 0.03}),
        ("throttle.level:basin", {"basin/2": 0}),
        ("tank.volume", {"basin": 1000}),
    ],
)
def test_names_select(town, name, selected):
    assert town.values(name).to_dict() == selected


def test_factors_multiply_and_stop_at_a_limit(town):
    factors = {"subcatchment.psi_end": 0.5, "subcatchment.psi_end:South": 4, "tank.volume": 2}
    with pytest.warns(calib.CalibWarning, match="held at the limit of 1 for South"):
        multiplied = town.simulate(factors, factors=factors)
    values = {"subcatchment.psi_end:North*": 0.425, "subcatchment.psi_end:South": 1}
    assert multiplied.equals(town.simulate(values | {"tank.volume": 2000}))


def test_a_problem_takes_units_and_defaults_from_the_elements(town):
    with pytest.warns(calib.CalibWarning, match="leaves North1, South unchanged"):
        problem = calib.Problem(
            town, town.simulate(), parameters={"subcatchment.horton_end": (0, 1)}
        )
    found = problem.parameters["subcatchment.horton_end"]
    assert (found.unit, found.default) == ("mm/min", 0.03)


def spilling(flow, gaps=()):
    """Return a network whose overflow is this hourly flow, in 2020 to 2022."""
    rain = pd.Series(0.0, pd.date_range("2020", "2023", freq="h", inclusive="left"))
    inflow = pd.Series({pd.Timestamp(k): v for k, v in flow.items()}).reindex(rain.index).fillna(0)
    for gap in gaps:
        rain.loc[gap] = np.nan
    source = Subcatchment("a", to="weir", area_ha=0, dry_weather=inflow + 1)
    elements = [source, Overflow("weir", to="end", limit=1), Outfall("end")]
    return Network(rain, elements, pollutants=[COD])


SPILLS = {
    "2020-03-01 00:00": 1,
    "2020-03-01 06:00": 2,  # after five hours without
    "2020-03-01 13:00": 1,  # after six
    "2020-12-31 23:00": 3,
    "2021-01-01 00:00": 5,
    "2022-07-01 00:00": 4,
}


def test_overflows_by_year():
    network = spilling(SPILLS)
    found = network.long_term()
    table = found.overflows.loc["weir"]
    assert table["count"].to_dict() == {2020: 3, 2021: 0, 2022: 1}
    assert table["duration_h"].tolist() == [4, 1, 1]
    np.testing.assert_allclose(table["volume_m3"], 3600 * np.array([7, 5, 4]))
    np.testing.assert_allclose(table["COD_kg"], 0.6 * table["volume_m3"])
    np.testing.assert_allclose(found.mean.loc["weir"], [4 / 3, 2, 19200, 11520, 3])
    assert network.long_term(separation="0 h").overflows["count"].sum() == 5
    assert network.long_term(threshold=2.5).overflows["duration_h"].sum() == 3
    shifted = network.long_term(year_start=11).overflows.loc["weir"]
    assert shifted["duration_h"].to_dict() == {2020: 3, 2021: 2, 2022: 1, 2023: 0}
    assert shifted["counted"].tolist() == [False, True, True, False]


def test_gaps_do_not_pass_as_dry_years():
    with pytest.warns(calib.CalibWarning, match="The rain has gaps"):
        network = spilling(SPILLS, gaps=["2021", "2022-01", "2022-02"])
    with pytest.warns(calib.CalibWarning, match="covers under 90 % of 2021, 2022"):
        found = network.long_term()
    table = found.overflows.loc["weir"]
    assert table["coverage"].tolist() == pytest.approx([1, 0, 306 / 365])
    assert table["count"].isna().tolist() == [False, True, False]
    assert found.mean.loc["weir", ["count", "years"]].tolist() == [3, 1]


def test_a_year_of_zeros_is_suspect():
    rain = pd.Series(0.0, pd.date_range("2020", "2021-12-31"))
    rain.iloc[9] = 5
    network = Network(rain, [Subcatchment("a", to="end", area_ha=1), Outfall("end")])
    with pytest.warns(calib.CalibWarning, match="No rain at all falls on 'a' in 2021"):
        network.long_term()


def test_a_gauge_that_ends_early_has_a_gap():
    parts = [Subcatchment(name, to="end", area_ha=1, rain=name) for name in "ab"]
    with pytest.warns(calib.CalibWarning, match="The rain gauge 'b' has gaps: 1 of 4"):
        network = Network({"a": RAIN, "b": RAIN.iloc[:3]}, [*parts, Outfall("end")])
    assert network.gaps.equals(RAIN.index[3:])


def test_memory_does_not_grow_with_elements_times_steps():
    rain = pd.Series(np.tile(RAIN, 100_000), pd.date_range("2020", periods=400_000, freq="5min"))
    reaches = [Reach(str(k), to=str(k + 1), delay=7) for k in range(40)]
    network = Network(rain, [Subcatchment("a", to="0", area_ha=1), *reaches, Outfall("40")])
    network.long_term()
    tracemalloc.start()
    network.long_term()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rain.to_numpy().nbytes


@pytest.mark.parametrize(
    ("name", "fields", "message"),
    [
        ("basin", {"to": "main"}, "to='(main|mill|basin)' closes a cycle, .* -> "),
        ("mill", {"overflow_to": "mill"}, "Overflow 'mill': overflow_to='mill' closes a cycle"),
        ("mill", {"to": "basn"}, "Overflow 'mill': Unknown element in to: 'basn'. Did you mean"),
        ("main", {"to": "basin"}, "Overflow 'mill' is unconnected"),
        ("main", {"to": "South"}, "Reach 'main': to='South' is a subcatchment"),
        ("main", {"to": None}, "Reach 'main': to must be a name"),
        ("main", {"name": "MILL"}, "share a name"),
        ("main", {"delay": -1}, "Reach 'main': delay must be"),
        ("main", {"length": 90}, "Reach 'main': delay is the whole travel time"),
        ("main", {"delay": None, "length": 90}, "Give the pipe's diameter and slope"),
        ("main", {"delay": None, "length": 9, "diameter": 800, "slope": 0.1}, "Is it in mm"),
        ("main", {"delay": None, "length": 9, "diameter": 1, "slope": 0}, "slope must be above"),
        ("main", {"method": "kalinin"}, "Unknown method 'kalinin'"),
        ("mill", {"limit": float("nan")}, "Overflow 'mill': limit must be"),
        ("basin", {"volumes": [900, 100]}, "Tank 'basin': The curve's volumes must rise"),
        ("basin", {"weirs": [Weir(level=-1, width=2)]}, "Tank 'basin': The weir's level.* floor"),
        ("basin", {"throttles": BASIN.weirs}, "Tank 'basin': throttles is a list of Throttle"),
        ("basin", {"throttles": [], "weirs": []}, "No water can leave"),
        ("basin", {"weirs": [], "settling": 0.2}, "Give it weirs"),
        ("basin", {"initial_level": 7}, "Tank 'basin': initial_level must be .* from 0 to 5"),
        ("South", {"psi_end": 85}, "Subcatchment 'South': psi_end must be"),
        ("South", {"pervious_ha": 2}, "Subcatchment 'South': pervious_ha needs a soil"),
        ("South", {"horton_end": 0.1}, "horton_end has no effect without pervious_ha"),
        ("South", {"slow_share": 0.1}, "slow_share has no effect without slow_ha"),
        ("South", {"rain": "hill"}, "Subcatchment 'South': Unknown gauge in rain: 'hill'"),
        ("South", {"dry_weather": RAIN.iloc[:2]}, "'South': The dry-weather flow is missing"),
        ("North2", {"horton_start": 0.01}, "Subcatchment 'North2': horton_start .* is below"),
    ],
)
def test_bad_elements_are_named(name, fields, message):
    with pytest.raises(calib.InputError, match=message):
        Network(RAIN, with_fields(name, **fields))


def two_gauges(second):
    parts = [Subcatchment(name, to="end", area_ha=1, rain=name) for name in "ab"]
    return Network({"a": RAIN, "b": second}, [*parts, Outfall("end")])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Network(RAIN, []), "no elements"),
        (lambda: Network(RAIN, [*TOWN, COD]), "is no element"),
        (lambda: Network({"a": RAIN, "b": RAIN}, TOWN), "'North1': Say in rain= which gauge"),
        (lambda: two_gauges(RAIN.iloc[::2]), "time steps differ"),
        (lambda: two_gauges(RAIN.tz_localize("UTC")), "time zones differ"),
        (lambda: two_gauges(-RAIN), "The rain gauge 'b' is negative"),
        (lambda: Network(RAIN, TOWN, output="basin"), r"is \(element, variable\)"),
        (lambda: Network(RAIN, TOWN, output=("main", "level")), "variable of Reach 'main'"),
        (lambda: Network(RAIN, TOWN).simulate({"lag_time": 3}), "Write kind.attribute"),
        (lambda: Network(RAIN, TOWN).simulate(pd.Series({"reach.delay": 3})), "which .* factors"),
        (lambda: Network(RAIN, TOWN).long_term(separation=6), "separation is a duration"),
        (lambda: Network(RAIN, TOWN).long_term(year_start=13), "year_start is a month"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(calib.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"subcatchment.lagtime": (1, 9)}, "Did you mean 'lag_time'"),
        ({"overflow.limit:mil": (1, 9)}, "Did you mean 'mill'"),
        ({"pipe.length": (1, 9)}, "Unknown kind"),
        ({"reach.length": (1, 9)}, "length is not in use in main"),
        ({"subcatchment.psi_end": (0.5, 2)}, "from 0 to 1"),
        ({"weir.level": (-1, 3)}, "'weir.level' at -1: Tank 'basin': .* below the floor"),
        ({"tank.settling": Parameter(1, 2, factor=True)}, "a factor would change nothing"),
        ({"reach.delay": (1, 9), "reach.delay:main": (1, 9)}, "both change main"),
    ],
)
def test_bad_parameters_are_refused_before_the_search(town, parameters, message):
    with pytest.raises(calib.InputError, match=message):
        calib.Problem(town, town.simulate(), parameters=parameters)


def spilling_town(step, limit):
    index = pd.date_range("2023", "2024", freq=step, inclusive="left")
    rain = pd.Series(5.0 * (np.arange(len(index)) % 200 == 0), index)
    town = Subcatchment("town", to="mill", area_ha=10, dry_weather=0.01)
    return Network(rain, [town, Overflow("mill", to="plant", limit=limit), Outfall("plant")])


@pytest.mark.parametrize("step", ["1h", "1D"])
def test_a_step_that_hides_spills_draws_a_warning(step):
    with pytest.warns(calib.CalibWarning, match="longer than the lag_time of town.*too few"):
        spilling_town(step, limit=0.1).long_term()


def test_a_spill_that_never_ends_draws_a_warning():
    with pytest.warns(calib.CalibWarning, match="mill runs more than half of the time"):
        assert spilling_town("15min", limit=0.005).long_term().mean["count"].item() == 1
    assert spilling_town("15min", limit=0.02).long_term().mean["count"].item() > 100


def test_an_element_that_cannot_spill_says_so():
    with pytest.raises(calib.InputError, match="Tank 'basin' has no overflow: only"):
        Network(RAIN, with_fields("basin", weirs=[]), output=("basin", "overflow"))


def test_targets_that_name_elements_are_shown_how_to_group_them(town):
    group = Parameter(0.5, 2, factor=True, targets=["subcatchment.area_ha:South"])
    with pytest.raises(calib.InputError, match="list them in one name"):
        calib.Problem(town, town.simulate(), parameters={"paved": group})
