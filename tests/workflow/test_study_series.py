"""Series that are formulas of others, and the units that a study assumes."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import calib
from calib._study.file.data import Data
from calib._study.floods.design import run_design
from calib._study.floods.study import run_flood_study

TABLE = """time,a [L/s],b [m3/s],c [L/s],level [cm],bare,T [°F],load (kg/d)
2024-01-01 00:00,100,1,10,20,1,32,1
2024-01-01 01:00,200,2,0,40,2,212,2
2024-01-01 02:00,,3,30,60,3,50,3
2024-01-01 03:00,400,4,40,80,4,-40,4
"""
COLUMNS = {name: name for name in ("a", "b", "c", "level", "bare", "load")}
COLUMNS |= {"t": "T", "RÜB Süd": "c", "c-1": "c", "µ": "c"}
NAN = np.nan


@pytest.fixture
def data(tmp_path):
    (tmp_path / "x.csv").write_text(TABLE, encoding="utf-8")

    def build(formula=None, others=None, **keys):
        tables = {"x": {"formula": formula, **keys}} if formula is not None else {}
        tables |= {name: {"file": "x.csv", "column": each} for name, each in COLUMNS.items()}
        for name, table in (others or {}).items():
            tables[name] = tables.get(name, {}) | table
        found = Data(tables, tmp_path)
        found.finish()
        return found

    return build


@pytest.mark.parametrize(
    ("formula", "keys", "values", "unit"),
    [
        ("a + c", {}, [110, 200, NAN, 440], "L/s"),
        ("a + b", {}, [1100, 2200, NAN, 4400], "L/s"),
        ("b -\n a", {}, [0.9, 1.8, NAN, 3.6], "m3/s"),
        ("a + b", {"unit": "m³/s"}, [1.1, 2.2, NAN, 4.4], "m3/s"),
        ("1.05 * level - 0.02", {}, [20.98, 41.98, 62.98, 83.98], "cm"),
        ("2 * level - 10", {"to": "m"}, [0.3, 0.7, 1.1, 1.5], "m"),
        ("1.05 * a / 1000", {"unit": "m3/s"}, [0.105, 0.21, NAN, 0.42], "m3/s"),
        ("0.5 * level ** 2", {"unit": "L/s"}, [200, 800, 1800, 3200], "L/s"),
        ("c / (a + c)", {}, [1 / 11, 0, NAN, 1 / 11], None),
        ("a ** 0", {}, [1, 1, NAN, 1], None),
        ("bare + 1", {}, [2, 3, 4, 5], None),
        ("'RÜB Süd' + 'c-1' + µ", {}, [30, 0, 90, 120], "L/s"),
    ],
)
def test_values_and_unit(data, formula, keys, values, unit):
    found = data(formula, **keys)
    np.testing.assert_allclose(found.get("x"), values)
    assert found.unit_of("x", None) == unit


def test_formulas_stand_in_any_order_but_not_in_a_circle(data):
    chain = {f"s{n}": {"formula": f"s{n + 1} + 1"} for n in range(3)} | {"s3": {"formula": "b"}}
    assert data("s0", chain).get("x").tolist() == [4, 5, 6, 7]
    with pytest.raises(calib.InputError, match="a circle: x needs y needs x"):
        data("y + 1", {"y": {"formula": "2 * x"}})
    with pytest.raises(calib.InputError, match="a circle: x needs x"):
        data("1.05 * x")


@pytest.mark.parametrize(
    ("formula", "keys", "message"),
    [
        ("a + levle", {}, "Did you mean 'level'"),
        ("1 + 2", {}, "names no series"),
        *((text, {}, "cannot be read") for text in ("", "1,05 * a", "a ^ 2", "a < b", "a # + b")),
        *((text, {}, "cannot be read") for text in ("abs(a)", "a.real", "a[0]", "a + True")),
        ("c-1", {}, "c-1 needs quotes"),
        ("a + RÜB Süd", {}, "RÜB Süd needs quotes"),
        ("a + bare", {"unit": "L/s"}, r"bare states no unit. Give unit in \[data.bare\]"),
        ("(a + level) * bare", {}, "a in L/s and level in cm cannot be added"),
        ("t + load", {}, "t in °F and load in kg/d cannot be added"),
        ("a / 1000 + b", {}, r'Give to = "L/s" in \[data.b\]'),
        ("a / b", {}, r'Give to = "L/s" in \[data.b\]'),
        ("a / 1000", {}, "State the unit of the result"),
        ("1.05 * level - 0.02", {"unit": "m"}, "does not convert them"),
        ("a + c", {"unit": "mm"}, "their sum is not in mm"),
        ("a / 0", {}, "no number at any time"),
        ("a * 9 ** 9 ** 9", {}, "no number at any time"),
        pytest.param("a * " + "9" * 400, {}, "too large", id="long number"),
        pytest.param("a + " * 5000 + "a", {}, "too long", id="long"),
        pytest.param("-" * 20000 + "a", {}, "nested too deeply", id="deep"),
        ("a", {"file": "x.csv"}, "either file or formula"),
        ("a", {"column": "b"}, "Unknown key 'column'"),
    ],
)
def test_faults(data, formula, keys, message):
    with pytest.raises(calib.InputError, match=rf"^\[data.x\]: .*{message}"):
        data(formula, **keys)


def test_a_division_by_zero_is_a_gap_with_a_warning(data):
    with pytest.warns(calib.CalibWarning, match="1 of 3 steps, the first at 2024-01-01 01:00"):
        np.testing.assert_array_equal(data("a / c").get("x"), [10, NAN, NAN, 10])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"step": "2h"}, "steps differ: a has 1 h, c has 2 h.*step and shift"),
        ({"shift": "30min"}, "share no stamp"),
        ({"timezone": "UTC"}, "zones differ.*give timezone"),
    ],
)
def test_series_on_different_axes_are_refused(data, keys, message):
    with pytest.raises(calib.InputError, match=message):
        data("a + c", {"c": keys})


def test_a_row_that_one_series_lacks_is_a_gap(data):
    values = data("a + c", {"c": {"shift": "1h"}}).get("x")
    np.testing.assert_array_equal(values, [NAN, 210, NAN, 430, NAN])


def test_stated_units_are_converted_or_named(data):
    found = data("load / 86.4", unit="g/s")
    np.testing.assert_allclose(found.get("t", "°C"), [0, 100, 10, -40])
    assert found.get("x", "g/s").iloc[0] == pytest.approx(1000 / 86400)
    assert found.get("bare", "°C").tolist() == [1, 2, 3, 4]
    with pytest.warns(calib.CalibWarning, match="'kg/d', which cannot be converted.*in g/s"):
        found.get("load", "g/s")


def test_a_mean_mixes_no_units(data):
    np.testing.assert_allclose(data("a", to="m3/s").mean(["a", "x"], None), [100, 200, NAN, 400])


def test_rain_that_is_stamped_at_its_end_reaches_the_model_at_its_start(tmp_path):
    rows = "STATIONS_ID;MESS_DATUM;QN_8;R1;eor\n1;2022051300;3;0.5;eor\n1;2022051301;3;1.5;eor\n"
    (tmp_path / "dwd.txt").write_text(rows)
    rain = Data({"rain": {"file": "dwd.txt"}}, tmp_path).get("rain", "mm")
    assert list(map(str, rain.index)) == ["2022-05-12 23:00:00", "2022-05-13 00:00:00"]


STUDY = """
[data]
rain = { file = "site.csv", column = "rain", unit = "mm" }
a = { file = "site.csv", column = "a_lps" }
b = { file = "site.csv", column = "b_m3s" }
total = { formula = "a + b" }

[model]
name = "kosim"
rain = "rain"
area_ha = 10

[objectives]
observed = "total"

[optimizer]
name = "lhs"
budget = 20
seed = 1
"""


@pytest.fixture
def site(sewer, tmp_path):
    table = pd.DataFrame({"rain": sewer.rain, "a_lps": 750 * sewer.flow, "b_m3s": sewer.flow / 4})
    table.round(8).rename_axis("time").to_csv(tmp_path / "site.csv")
    return tmp_path / "study.toml"


def run(study, text, **options):
    study.write_text(text)
    with calib.ignoring("on_bound"):
        return calib.run_study(study, **options)


def test_a_calibration_on_a_formula_and_its_change(site, sewer):
    result = run(site, STUDY)
    errors = result.simulate() - sewer.flow
    nse = 1 - (errors**2).sum() / ((sewer.flow - sewer.flow.mean()) ** 2).sum()
    assert result.metrics["nse"].item() == pytest.approx(nse, abs=1e-5)
    assert not [each for each in result.warnings if each.code.startswith("unit")]
    with pytest.raises(calib.InputError, match="observ"):
        run(site, STUDY.replace("a + b", "a - b"))


def test_an_assumed_unit_is_said_once(site, cli):
    text = STUDY.replace(', unit = "mm"', "") + "[events]\ncount = 3\n"
    site.write_text(text)
    shown = cli("run", site)
    assert shown.err.count('add unit = "mm"') == 1
    stored = calib.load(site.parent / "runs" / "study")
    assumed = [each.figures for each in stored.warnings if each.code == "unit_assumed"]
    assert assumed == [{"series": "rain", "unit": "mm"}]
    page = (site.parent / "runs" / "study" / "report.html").read_text(encoding="utf-8")
    assert page.count("[data.rain] states no unit") == 1


def test_init_says_which_unit_it_assumes(site, cli):
    columns = ["--rain", "rain", "--flow", "a_lps", "--area-ha", "10"]
    shown = cli("init", site, "--data", site.parent / "site.csv", *columns)
    assert "'rain' states no unit, and is taken to be in mm" in shown.err
    assert "a_lps" not in shown.err
    tables = tomllib.loads(site.read_text())["data"]
    assert (tables["rain"]["unit"], tables["flow"]["to"]) == ("mm", "m3/s")


@pytest.mark.parametrize("gauge", ["total", "a"])
def test_a_flood_study_takes_formulas(gauge, tmp_path):
    peaks = np.random.default_rng(1).gumbel(100, 30, 40).round(1)
    table = pd.DataFrame({"year": range(1971, 2011), "a_m3s": peaks, "b_lps": 1000 * peaks})
    table.to_csv(tmp_path / "peaks.csv", index=False)
    (tmp_path / "study.toml").write_text(f"""
        return_periods = [100]
        [data]
        total = {{ formula = "a + b" }}
        a = {{ file = "peaks.csv", column = "a_m3s" }}
        b = {{ file = "peaks.csv", column = "b_lps" }}
        [gauge]
        record = "{gauge}"
        method = "lmom"
    """)
    found = run_flood_study(tmp_path / "study.toml").comparison.estimates[0]
    expected = calib.frequency.fit(peaks * (2 if gauge == "total" else 1), "gev", "lmom")
    assert found.levels.loc[100, "level"] == pytest.approx(expected.return_level(100))


def test_a_spillway_check_takes_a_formula_and_says_its_assumed_unit(data, tmp_path):
    (tmp_path / "design.toml").write_text("""
        [data]
        bare = { file = "x.csv", column = "bare" }
        flood = { formula = "3 * bare" }
        [spillway]
        inflow = "flood"
        levels = [100, 110]
        volumes = [0, 1e5]
        full_level = 100
        crest_level = 105
        dam = "concrete"
        outlets = [{ kind = "weir", level = 100, width = 10 }]
    """)
    routing = run_design(tmp_path / "design.toml").spillway.routing
    assert routing.peak_inflow == 12
    assert [each.code for each in routing.warnings].count("unit_assumed") == 1
