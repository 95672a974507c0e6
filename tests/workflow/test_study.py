import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib.adapters import Kosim
from calib.report._calibration.assessment import assess, event_table

STUDY = """
[data.rain]
file = "data/rain and flow.csv"
column = "rain"
unit = "mm"

[data.flow]
file = "data/rain and flow.csv"
column = "flow"
unit = "L/s"
to = "m3/s"

[model]
name = "kosim"
rain = "rain"
area_ha = 10

[parameters]
psi_start = 0.3
lag_time = { low = 2, high = 40, log = true }

[events]
count = 4

[objectives]
observed = "flow"

[optimizer]
name = "amalgam"
budget = 300
seed = 1
"""


@pytest.fixture
def write(sewer, tmp_path):
    (tmp_path / "data").mkdir()
    table = pd.DataFrame({"rain": sewer.rain, "flow": 1000 * sewer.flow.round(6)})
    table = table.shift(freq="3D")  # so that a dry day falls on a weekend
    table.rename_axis("time").to_csv(tmp_path / "data" / "rain and flow.csv")

    def study(*replacements, name="study.toml", **options):
        text = STUDY
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text, **options)
        return tmp_path / name

    return study


def test_a_study_equals_the_same_steps_in_python(write, tmp_path):
    file = tmp_path / "data" / "rain and flow.csv"
    result = calib.run_study(write())
    rain = calib.read_series(file, column="rain")
    flow = calib.read_series(file, column="flow", unit="L/s", to="m3/s")
    table = calib.events.detect(rain, flow, area_ha=10)
    chosen = calib.events.select(table, 4).sort_index()
    parameters = {"psi_start": 0.3, "lag_time": calib.Parameter(2, 40, log=True)}
    problem = calib.Problem(
        Kosim(rain, 10), flow, parameters=parameters, metrics=["nse", "vol", "dymax"], events=chosen
    )
    expected = calib.calibrate(problem, "amalgam", budget=300, seed=1)
    assert_frame_equal(result.history, expected.history, check_exact=True)
    stored = calib.load(tmp_path / "runs" / "study")
    assert_frame_equal(
        assess(stored).scores["validation"], expected.validate(table.drop(chosen.index))
    )
    assert stored.simulate({"lag_time": 5}).equals(expected.simulate({"lag_time": 5}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "path",
    ['"data\\rain and flow.csv"', '"data\\\\rain and flow.csv"', "'data\\rain and flow.csv'"],
)
def test_a_study_saved_on_windows_reads_the_same(write, encoding, path):
    windows = write(
        ('"data/rain and flow.csv"', path), name="w.toml", encoding=encoding, newline="\r\n"
    )
    assert_frame_equal(calib.run_study(windows).history, calib.run_study(write()).history)


def test_an_edited_table_of_events_is_used_with_its_times_and_roles(write, tmp_path):
    table = event_table(calib.run_study(write())).iloc[:4]
    table.loc[1, "start"] -= pd.Timedelta("5min")
    table["role"] = ["left out", "calibration", "Calibration ", "validation"]
    calib.events.write(table.rename(columns={"role": "Role"}), tmp_path / "edited.xlsx")
    study = write(("count = 4", 'file = "edited.xlsx"'), name="again.toml")
    scores = assess(calib.run_study(study)).scores
    starts = table["start"].dt.strftime("%Y-%m-%d %H:%M").tolist()
    assert scores["calibration"].index.tolist() == starts[1:3]
    assert scores["validation"].index.tolist() == starts[3:]
    calib.events.write(table.assign(role="calibraton"), tmp_path / "edited.xlsx")
    with pytest.raises(calib.InputError, match="Did you mean 'calibration'"):
        calib.run_study(study)


def test_another_compromise_needs_no_new_search(write):
    first = calib.run_study(write())
    left_out = first.metrics.index[0]
    second = calib.run_study(
        write(("seed = 1", f'seed = 1\n[compromise]\nexclude = ["{left_out}"]'))
    )
    assert_frame_equal(second.history, first.history)
    assert_frame_equal(calib.load(second.store).pareto, first.compromise(exclude=left_out).pareto)


def test_a_python_function_is_a_model_on_workers_too(write, tmp_path):
    (tmp_path / "own.py").write_text(
        "from calib.adapters import Kosim\n"
        "def simulate(values, rain, area_ha):\n"
        "    return Kosim(rain, area_ha).simulate({**values, 'psi_end': 0.7})\n"
    )
    study = write(
        ('name = "kosim"', 'function = "own.py:simulate"'),
        ('"amalgam"\nbudget = 300', '"sceua"\nbudget = 60'),
    )
    assert calib.run_study(study, workers=2).best["lag_time"] == pytest.approx(12, rel=0.02)


WINDOW = 'windows = [["2024-06-04 08:00", "2024-06-04 12:00"]]'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[optimizer]", "[optimiser]", "Did you mean 'optimizer'"),
        ("budget", "budgte", "Did you mean 'budget'"),
        ("budget = 300", 'budget = "300"', "budget under [optimizer] should be a valid integer"),
        ("budget = 300", "budget = ", "not valid TOML"),
        ("budget = 300", "budget = 30", "too small"),
        (
            'name = "amalgam"',
            'name = "sceua"\noptions = {complexs = 3}',
            "Did you mean 'complexes'",
        ),
        ("seed = 1", "[compromise]\nnorm = 0", "norm must be"),
        (
            'column = "rain"',
            'colum = "rain"',
            "[data.rain]: Unknown key 'colum'. Did you mean 'column'",
        ),
        ("data/rain and", "data/no", "no such file"),
        ("area_ha = 10", "area = 10", "Did you mean 'area_ha'"),
        ("area_ha = 10", "", "area_ha is missing"),
        ('rain = "rain"', 'rain = "rian"', "Did you mean 'rain'"),
        ('"kosim"', '"cosim"', "Did you mean 'kosim'"),
        ("psi_start = 0.3", "psi_start = [0.4, 0.2]", "reversed"),
        ("log = true", "logg = true", "Did you mean 'log'"),
        ('observed = "flow"', "", "observed is missing under [objectives]"),
        ("count = 4", "count = 40", "Set count to"),
        ("count = 4", "min_depth = 500", "Lower min_depth"),
        ("count = 4", f"{WINDOW}\ntail_time = 60", "leave out tail_time"),
        (
            "count = 4",
            f"{WINDOW}\n{WINDOW.replace('windows', 'validation')}",
            "overlaps a calibration",
        ),
    ],
)
def test_bad_studies_get_one_message_and_exit_2(write, cli, tmp_path, old, new, message):
    finished = cli("run", write((old, new)))
    assert (finished.code, finished.out) == (2, "")
    assert message in finished.err
    assert finished.err.count("\n") == 1


def test_the_assessment_names_a_bound_an_outlier_and_a_worse_validation(sewer):
    flow = sewer.flow.copy()
    flow[sewer.events[-1][0] :] *= 3
    parameters = {"lag_time": (14, 50)}
    problem = calib.Problem(sewer.model, flow, parameters=parameters, events=sewer.events[:5])
    found = assess(calib.calibrate(problem, "sceua", seed=1), sewer.events[5:])
    text = "\n".join(found.warnings)
    assert "lag_time = 14 is on its lower bound" in text
    assert f"{sewer.events[-1][0]:%Y-%m-%d %H:%M} (" in text
    assert "Validation is much worse" in text


def test_comparing_event_counts(sewer):
    table = calib.events.detect(sewer.rain, sewer.flow.round(6), area_ha=10, dry_weather=0)
    flow = sewer.flow.copy()
    for number, (start, end) in enumerate(zip(table["start"], table["end"], strict=True)):
        flow[start:end] *= 1 + 0.15 * (-1) ** number  # a gauge error that differs by event
    problem = calib.Problem(sewer.model, flow, metrics=["nse", "vol", "dymax"])
    found = calib.compare_event_counts(
        problem, table, counts=[1, 6], methods=["rank", "random"], optimizer="sceua", budget=800
    )
    assert found[["method", "count"]].to_numpy().tolist() == [
        ["rank", 1],
        ["rank", 6],
        ["random", 1],
        ["random", 6],
    ]
    one, six = found[found["count"] == 1], found[found["count"] == 6]
    assert one["calibration"].max() < 1.1 < one["validation"].min()
    chosen = calib.events.select(table, 6, method="rank").sort_index()
    direct = calib.Problem(sewer.model, flow, metrics=["nse", "vol", "dymax"], events=chosen)
    result = calib.calibrate(direct, "sceua", budget=800, seed=0)
    assert six["validation"].iloc[0] == result.validate(table.drop(chosen.index))["score"].mean()


def test_units_that_the_file_states_are_converted_for_the_model(write, tmp_path):
    expected = calib.run_study(write(("area_ha = 10", "area_ha = 10\nevaporation = 2"))).terms
    file = tmp_path / "data" / "rain and flow.csv"
    table = pd.read_csv(file)
    table.assign(**{"i [mm/h]": 12 * table["rain"], "pet [mm/d]": 2.0}).to_csv(file, index=False)
    study = write(
        (
            'column = "rain"\nunit = "mm"',
            'column = "i"\n[data.pet]\nfile = "data/rain and flow.csv"\ncolumn = "pet"',
        ),
        ("area_ha = 10", 'area_ha = 10\nevaporation = "pet"'),
        ('to = "m3/s"', ""),
        name="stated.toml",
    )
    assert_frame_equal(calib.run_study(study).terms, expected, rtol=1e-7)


def test_a_dead_rain_gauge_is_named(write, cli, tmp_path):
    file = write().parent / "data" / "rain and flow.csv"
    pd.read_csv(file).assign(dead=0.0).to_csv(file, index=False)
    site = ["--rain-unit", "mm", "--flow", "flow", "--flow-unit", "L/s", "--area-ha", 20]
    cli("init", tmp_path / "two", "--data", file, "--rain", "rain", "--rain", "dead", *site)
    with pytest.warns(calib.CalibWarning, match="rain gauge 'rain_2' has 0 mm"):
        result = calib.run_study(tmp_path / "two" / "study.toml", budget=100)
    assert len(result.warnings) == 1


def test_events_in_the_warm_up_are_not_selected(write):
    study = write(('observed = "flow"', 'observed = "flow"\nwarmup = "4 days"'))
    with pytest.warns(calib.CalibWarning, match=r"2 of 9 events are left out.*warm-up"):
        assert calib.run_study(study).metrics.index.min() > "2024-06-08"


def test_windows_are_on_the_clock_of_zoned_data(write):
    zoned = [
        (f'column = "{n}"', f'column = "{n}"\ntimezone = "Europe/Berlin"') for n in ("rain", "flow")
    ]
    assert calib.run_study(write(*zoned, ("count = 4", WINDOW))).metrics.index == [
        "2024-06-04 08:00"
    ]


def test_a_model_that_prints_leaves_the_json_whole_and_tables_are_never_lost(write, cli, tmp_path):
    (tmp_path / "loud.py").write_text(
        "def run(values, rain, area_ha):\n    print('hello')\n    return rain * values['lag_time']"
    )
    study = write(
        ('name = "kosim"', 'function = "loud.py:run"'),
        ('"amalgam"\nbudget = 300', '"lhs"\nbudget = 3'),
    )
    table = tmp_path / "runs" / "study" / "events.csv"
    table.parent.mkdir(parents=True)
    table.write_text("edited by hand")
    assert json.loads(cli("run", study, "--json").out)["runs"] == 3
    assert table.with_name("events.1.csv").read_text() == "edited by hand"
    assert cli("report", table.parent, "--output", table.with_name("runs.sqlite")).code == 2
    assert len(calib.load(table.parent).history) == 3
