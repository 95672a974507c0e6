"""Runs on the real engine."""

import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from swmm.toolkit import output, shared_enum, solver

import calib
from calib.adapters import Swmm
from calib.testing import check_model

FLOW = ("link", "C3", "flow")
WIDTH = {"subcatchment.width": calib.Parameter(0.5, 2, factor=True)}
EVENTS = [("2024-06-01 07:00", "2024-06-01 10:00"), ("2024-06-03 08:00", "2024-06-03 11:00")]
RULE = "RULE 1\nIF SIMULATION TIME > 4\nTHEN CONDUIT C1 STATUS = CLOSED"
RAIN_FILE = {"TIMESERIES  Storms": 'FILE "data\\my rain.dat" G MM'}


def add_rain_file(path):
    (path.parent / "data").mkdir()
    (path.parent / "data" / "my rain.dat").write_text("G 2024 6 1 7 0 10\nG 2024 6 3 8 0 30\n")
    return path


@pytest.mark.parametrize(
    "name", ["Example1", "Example8", "Site_Drainage_Model", "seattle_greenroof"]
)
def test_published_networks(data, name):
    expected = json.loads((data / "swmm" / "expected.json").read_text())[name]
    model = Swmm(data / "swmm" / f"{name}.inp", output=tuple(expected["element"].split()))
    series = model.simulate()
    stamps = [str(each) for each in (series.index[0], series.index[-1], series.idxmax())]
    assert stamps == [expected[key] for key in ("first", "last", "tmax")]
    assert (len(series), series.max()) == (expected["n"], pytest.approx(expected["max"], rel=1e-6))
    assert series.sum() == pytest.approx(expected["sum"], rel=1e-6)
    assert [*model.units.values()] == [{"CFS": "ft3/s", "GPM": "gal/min"}[expected["unit"]]]


def test_series_equal_those_of_the_engines_own_reader(town):
    path = town({"END_DATE": "REPORT_START_DATE 06/01/2024\nREPORT_START_TIME 07:02\nEND_DATE"})
    sub, node = shared_enum.SubcatchAttribute, shared_enum.NodeAttribute
    cases = {
        "subcatchment Süd runoff": (output.get_subcatch_series, 2, sub.RUNOFF_RATE),
        "subcatchment North1 infiltration": (output.get_subcatch_series, 0, sub.INFIL_LOSS),
        "node Tank head": (output.get_node_series, 3, node.HYDRAULIC_HEAD),
        "node J2 TSS": (output.get_node_series, 1, node.POLLUT_CONC_0),
        "link C2 velocity": (output.get_link_series, 1, shared_enum.LinkAttribute.FLOW_VELOCITY),
    }
    model = Swmm(path, {name: name for name in cases})
    table = model.simulate()
    solver.swmm_run(*(str(path.with_suffix(each)) for each in (".inp", ".rpt", ".out")))
    output.open(handle := output.init(), str(path.with_suffix(".out")))
    for name, (read, *which) in cases.items():
        assert table[name].tolist() == read(handle, *which, 0, len(table) - 1)
        assert table[name].max() > 0
    first = pd.Timestamp(*output.decode_date(output.get_date_time(handle, 0))[:6])
    output.close(handle)
    assert table.index[0] == first
    assert list(model.units.values()) == ["L/s", "mm/h", "m", "mg/L", "m/s"]


def test_unit_converts(town):
    litres, cubic = (Swmm(town(), FLOW, unit=unit).simulate() for unit in (None, "m3/s"))
    assert cubic.tolist() == pytest.approx((litres / 1000).tolist())


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"output": ("link", "C33", "flow")}, "Unknown link in town.inp: 'C33'. Did you"),
        ({}, {"output": ("node", "J1", "flow")}, "Unknown variable of a node"),
        ({}, {"output": ("pipe", "C1", "flow")}, "Unknown kind"),
        ({}, {"output": "C1"}, "kind, element, variable"),
        ({}, {"unit": "mm"}, "in L/s, which cannot be converted"),
        ({}, {"event_warmup": 12}, "a duration such as"),
        ({"200  0.013": "2oo  0.013"}, {}, "invalid number 2oo at line 60 .* C1 J1 J2"),
        (RAIN_FILE, {}, "town.inp, line 21: .*rain.dat: there is no such file"),
        (
            {"[LOSSES]": f"[CONTROLS]\n{RULE}\n[LOSSES]"},
            {"event_warmup": "1 h"},
            "line 71 counts time from the start",
        ),
    ],
)
def test_bad_input_is_refused_at_once(town, changes, options, message):
    with pytest.raises(calib.InputError, match=message):
        Swmm(town(changes), **{"output": FLOW} | options)


def test_an_engine_error_fails_that_run_only(town):
    model = Swmm(town(), FLOW)
    problem = calib.Problem(model, model.simulate(), parameters={"lid.soil_porosity": (0.1, 0.6)})
    with pytest.warns(calib.CalibWarning, match="runs failed"):
        history = calib.calibrate(problem, "lhs", budget=10, seed=1).history
    is_impossible = history["lid.soil_porosity"] <= 0.2  # the field capacity
    assert history["status"].tolist() == np.where(is_impossible, "error", "ok").tolist()
    assert history["message"][is_impossible].str.contains("ERROR 185: .* LID").all()


@pytest.mark.parametrize("minute", range(0, 60, 5))
def test_the_last_step_is_reported_whenever_the_period_ends(town, minute):
    period = {"START_TIME     06:00": "START_TIME 06:10", "TIME       06:00": f"TIME 09:{minute}"}
    series = Swmm(town(period | {"06/04": "06/01"}), FLOW).simulate()
    assert series.index[-1] == pd.Timestamp(2024, 6, 1, 9, minute)


def test_a_large_continuity_error_is_flagged(town):
    model = Swmm(
        town({"0  0  400": "0  0  20", "DYNWAVE": "KINWAVE", "STEP   20": "STEP 60"}), FLOW
    )
    with pytest.warns(calib.CalibWarning, match="continuity error"):
        problem = calib.Problem(model, model.simulate(), parameters=WIDTH)
    with pytest.warns(calib.CalibWarning, match="continuity error"):
        result = calib.calibrate(problem, "lhs", budget=3, seed=1)
    assert any("beyond 10 %" in each for each in result.warnings)


def test_a_timeout_ends_the_run_and_the_engine_works_on(town):
    with pytest.raises(calib.plugin.RunError, match="timeout") as caught:
        Swmm(town({"STEP   20": "STEP 0.001"}), FLOW, timeout=0.1).simulate()
    assert caught.value.status == "timeout"
    assert Swmm(town(), FLOW).simulate().max() > 100


@pytest.mark.parametrize("has_file", [False, True])
def test_windows_agree_with_the_whole_run(town, has_file):
    path = add_rain_file(town(RAIN_FILE)) if has_file else town()
    whole = Swmm(path, FLOW).simulate()
    model = Swmm(path, FLOW, event_warmup="2 h")
    problem = calib.Problem(model, whole, parameters=WIDTH, events=EVENTS)
    part = problem._prepared.simulate_windows({"subcatchment.width": 1})
    assert len(part) < len(whole) / 5
    for start, end in EVENTS:
        assert calib.objectives.nse(part[start:end], whole[start:end]) > 0.9999
    assert calib.calibrate(problem, "lhs", budget=8, seed=1).metrics["nse"].min() > 0.99


def test_a_window_enters_a_climate_file_on_its_own_day(town):
    path = town({"CONSTANT 5": "FILE" + " 1" * 12 + "\n[TEMPERATURE]\nFILE climate.dat"})
    days = "".join(f"S 2024 6 {day} 20 10 {day} 0\n" for day in range(1, 6))
    path.with_name("climate.dat").write_text(days)
    model = Swmm(path, ("subcatchment", "North2", "evaporation"), event_warmup="1 h")
    problem = calib.Problem(model, whole := model.simulate(), parameters=WIDTH, events=EVENTS[1:])
    part = problem._prepared.simulate_windows({"subcatchment.width": 1})
    assert part["2024-06-03 08:30"] == pytest.approx(whole["2024-06-03 08:30"], rel=0.01)


def test_nothing_is_written_into_the_users_folder(town, monkeypatch):
    saves = "[FILES]\nSAVE HOTSTART end.hsf\nSAVE OUTFLOWS out.txt\n[LOSSES]"
    path = add_rain_file(town(RAIN_FILE | {"[LOSSES]": saves, "0  1  0\n": "0  1  0 lid.txt\n"}))
    monkeypatch.chdir(path.parent)
    before = sorted(path.parent.rglob("*")), path.parent.stat().st_mtime_ns, path.read_bytes()
    assert Swmm("town.inp", FLOW).simulate({"conduit.length": 90}).max() > 100
    after = sorted(path.parent.rglob("*")), path.parent.stat().st_mtime_ns, path.read_bytes()
    assert after == before


def test_a_worker_needs_no_shared_disk(town):
    model = Swmm(path := add_rain_file(town(RAIN_FILE)), FLOW)
    expected, sent = model.simulate(), pickle.dumps((model, model.pack()))
    shutil.rmtree(path.parent)
    copy, packed = pickle.loads(sent)
    copy.unpack(packed)
    assert copy.simulate().equals(expected)


def test_threads_take_turns(town):
    model = Swmm(town(), FLOW)
    sets = [{"subcatchment.width": width} for width in range(50, 130, 10)]
    with ThreadPoolExecutor(4) as pool:
        assert all(map(pd.Series.equals, pool.map(model.simulate, sets), map(model.simulate, sets)))


def test_conforms(town):
    check_model(Swmm(add_rain_file(town(RAIN_FILE)), FLOW), parameters=WIDTH)


@pytest.mark.parametrize("name", ["Data\\Rain.dat", ".\\data\\RAIN.DAT"])
def test_data_files_may_be_named_as_on_windows(town, name):
    path = town({"TIMESERIES  Storms": 'FILE "Data/Rain.dat" G MM'})
    (path.parent / "Data").mkdir()
    (path.parent / "Data/Rain.dat").write_text("G 2024 6 1 7 0 10\nG 2024 6 1 7 15 20\n")
    expected = Swmm(path, FLOW).simulate()
    model = Swmm(town({"TIMESERIES  Storms": f'FILE "{name}" G MM'}), FLOW)
    assert expected.max() > 0
    assert model.simulate().equals(expected)
    model.write(path.with_name("new.inp"), {})  # no warning that the rain is missing there


def test_links_are_refused_where_nothing_is_routed(town):
    path = town({"DYNWAVE": "DYNWAVE\nIGNORE_ROUTING YES"})
    with pytest.raises(calib.InputError, match="IGNORE_ROUTING YES"):
        Swmm(path, FLOW)
    assert Swmm(path, "subcatchment North1 runoff").simulate().max() > 0


def test_a_count_takes_whole_numbers_only(town):
    model = Swmm(town(), FLOW)
    observed = model.simulate({"conduit.barrels": 2})
    for given in ((1, 3), 1.5):
        with pytest.raises(calib.InputError, match="is a count"):
            calib.Problem(model, observed, parameters=WIDTH | {"conduit.barrels": given})
    for given in (calib.Parameter(1, 3, integer=True, default=2), 2):
        problem = calib.Problem(model, observed, parameters=WIDTH | {"conduit.barrels": given})
        assert problem.simulate({"subcatchment.width": 1}).tolist() == observed.tolist()
