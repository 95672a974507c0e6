"""`calib flood STUDY.toml`, its example and its manual."""

import html
import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib import design, frequency

pytestmark = pytest.mark.usefixtures("_quiet")

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples" / "flood-study"
MANUAL = (ROOT / "docs" / "flood-study.md").read_text(encoding="utf-8")
DATA = "".join(
    f'[data.{name}]\nfile = "river.csv"\ncolumn = "{column}"\n'
    for name, column in {"flow": "flow_m3s", "rain": "rain_mm", "heat": "temperature"}.items()
)
PEAKS = '[data.peaks]\nfile = "neighbour.csv"\n'
GAUGE = PEAKS + '[gauge]\nrecord = "peaks"\nmethod = "lmom"\n'
TYPES = DATA + '[types]\nprecipitation = "rain"\ntemperature = "heat"\n[events]\nflow = "flow"\n'
FORMULA = "[swiss_formula]\narea_km2 = 80\ncoefficient = 1\n"
RAIN = (
    "[rain]\nunit = 'mm'\ndurations = [10, 240]\nreturn_periods = [20, 100]\n"
    "values = [[20, 26], [58, 74]]\n"
)
RATIONAL = "[rational]\narea_km2 = 4\nrunoff_coefficient = 0.3\nconcentration_time = 90\n"
TRANSFER = "[transfer]\narea_km2 = 5\ngauge_area_km2 = 7\n"
PERIOD = "[[history.periods]]\nthreshold = 70\n"
REGION = '[regional]\nmaxima = { file = "maxima.csv", unit = "m3/s" }\n'


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    runpy.run_path(str(EXAMPLE / "make_records.py"))["main"](folder)
    return folder


@pytest.fixture
def run(cli, records, tmp_path, monkeypatch):
    shutil.copytree(records, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        Path("s.toml").write_text(f"refits = 20\n{text}", encoding="utf-8")
        return cli("flood", "s.toml", *options)

    return run


@pytest.fixture
def study(run):
    def study(text, *, report=False):
        finished = run(text, "--json", *["--no-report"] * (not report))
        assert finished.code == 0, finished.err
        found = json.loads(finished.out)
        return found | {
            "HQ100": {r["method"]: r for r in found["quality"] if r["return_period"] == 100},
            "missing": {each["name"]: each["missing"] for each in found["methods"]},
            "warned": " ".join(found["warnings"]),
        }

    return study


def page():
    return html.unescape(Path("s-flood.html").read_text(encoding="utf-8"))


def sections():
    return dict(re.findall(r"<h2>\d+ (.*?)</h2>(.*?)(?=<h2>|</main>)", page(), re.DOTALL))


def test_the_sitter_goes_from_its_records_to_the_comparison_in_one_command(study, data):
    flow, weather = (data / "rivers" / f"sitter_{name}.csv" for name in ("discharge", "meteo"))
    series = {
        "flow": (flow, "Discharge (m3/s)"),
        "rain": (weather, "precip(mm/day)"),
        "heat": (weather, "temp(C)"),
    }
    text = "".join(
        f"[data.{name}]\nfile = '{file}'\ncolumn = '{column}'\n"
        for name, (file, column) in series.items()
    )
    text += '[gauge]\nrecord = "flow"\nmethod = "lmom"\n'
    text += '[types]\nprecipitation = "rain"\ntemperature = "heat"\n'
    found = study(text, report=True)

    events = pd.read_csv("s-events.csv", parse_dates=["peak_time"])
    assert set(events["type"]) == {"R1", "R2", "R3", "S1", "S2"}
    assert not events.query("type == 'S2'")["peak_time"].dt.month.isin([6, 7, 8, 9]).any()
    plain, mixed = (found["HQ100"][name] for name in ("Annual maxima", "Flood types (TMPS)"))
    assert plain["low"] < mixed["level"] < plain["high"]
    assert mixed["level"] > events["peak"].max()
    assert (plain["peaks"], mixed["peaks"]) == ("daily", "daily")
    assert len(found["design_hydrographs"]) == 5
    for wave in found["design_hydrographs"]:
        direct = np.array(wave["hourly_flow"]) - wave["base_flow"]
        assert max(wave["hourly_flow"]) == pytest.approx(wave["peak"])
        assert direct.sum() * 3600 == pytest.approx(wave["direct_volume"], rel=0.01)
    assert "The design hydrographs." in sections()["Flood types (TMPS)"]
    assert "No range has been chosen" in page()
    assert "Not shown" not in page()


def test_the_example_gives_what_each_method_gives_alone(study):
    text = (EXAMPLE / "study.toml").read_text(encoding="utf-8")
    found = study(
        re.sub(r'(record = "flow"|per_year.*)', r'\1\ninterval = "delta"', text), report=True
    )
    river = pd.read_csv("river.csv", index_col=0, parse_dates=True)
    flow, maxima = river["flow_m3s"], pd.read_csv("maxima.csv", index_col=0)
    peaks, over = frequency.annual_maxima(flow), frequency.peaks_over_threshold(flow)
    region = frequency.Region(maxima, pd.read_csv("gauges.csv", index_col=0))
    past = frequency.History([(40, 46), (43, 49), (36, 39), 39.1], threshold=36, years=180)
    events = frequency.flood_types(
        frequency.flood_events(flow), river["rain_mm"], river["temperature"]
    )
    neighbour = pd.read_csv("neighbour.csv", index_col=0)["peak_m3s"]
    curves = {
        "Annual maxima": frequency.fit(peaks),
        "Peaks over a threshold": frequency.fit(
            over.values, "gpd", threshold=over.threshold, years=over.years
        ).annual(),
        "Historical floods": frequency.fit(peaks, history=past),
        "Longer neighbour": frequency.fit_with_neighbour(peaks, neighbour),
        "Seasons": frequency.fit_seasons(frequency.seasonal_maxima(flow)),
        "Flood types (TMPS)": frequency.fit_types(events, flow),
        "Index flood": region.index_flood(on="area").curve({"area": 80}),
        "Area scaling": region.area_scaling().curve({"area": 80}),
    }
    rows = found["HQ100"]
    for name, curve in curves.items():
        assert rows[name]["level"] == pytest.approx(1.5 * curve.return_level(100)), name
    ends = [frequency.fit(maxima[n], "gev", "lmom").return_level(100) for n in ("upper", "lower")]
    between = np.exp(np.interp(np.log(80), np.log([35, 150]), np.log(ends)))
    assert rows["Longitudinal section"]["level"] == pytest.approx(1.5 * between)
    assert (rows["Historical floods"]["years"], rows["Historical floods"]["floods"]) == (220, 44)
    assert rows["Continuous simulation"]["years"] == 39
    assert re.search(r"Continuous simulation: The daily means are raised", found["warned"])
    assert "Peak factor" not in found["methods"][-2]["facts"]  # of the rational method

    parts = sections()
    assert all("<img" in parts[name] for name in [*rows, "Peak and volume"])
    assert (len(rows), "Not shown" in page()) == (11, False)
    assert "HQ100 = 56 to 66" in page()
    assert "far too large" in parts["Grades and choice"]
    assert found["chosen"][0]["high"] == 66
    pairs = {p["kind"]: p for p in found["copula"]["likeliest_pairs"] if p["return_period"] == 100}
    own = frequency.fit(peaks, "gev", "lmom").return_level(100)
    assert pairs["and"]["peak"] < own < pairs["or"]["peak"]


def test_an_edited_table_of_events_is_kept_and_used_only_when_named(study, monkeypatch):
    monkeypatch.setattr("calib.cli._flood_study._write_report", lambda *_: None)  # for speed
    pd.read_csv("river.csv").head(3650).to_csv("river.csv", index=False)
    first = study(TYPES, report=True)
    assert study(TYPES, report=True)["events_file"] == "s-events.csv"
    events = pd.read_csv("s-events.csv", index_col="event")
    events.loc[largest := events["peak"].idxmax(), "type"] = "S2"
    events.to_csv("s-events.csv")
    edited = Path("s-events.csv").read_bytes()

    unnamed = study(TYPES, report=True)
    assert "neither used nor overwritten" in unnamed["warned"]
    assert (unnamed["levels"], unnamed["events_file"]) == (first["levels"], None)
    named = study(TYPES + 'file = "s-events.csv"\n', report=True)
    assert {each["event"]: each["type"] for each in named["events"]}[largest] == "S2"
    assert named["levels"] != first["levels"]
    assert Path("s-events.csv").read_bytes() == edited


def test_methods_that_cannot_run_say_why_and_the_others_go_on(study):
    found = study(
        GAUGE
        + "[seasons]\n[copula]\n[[history.periods]]\nyears = 100\nthreshold = 90\nfloods = [80]\n"
        + REGION
        + 'attributes = { file = "gauges.csv" }\nsite = { area = 900 }\n[area_scaling]\n'
        + RAIN
        + RATIONAL.replace("= 90", "= 5"),
        report=True,
    )
    causes = {
        "Historical floods": "below their threshold",
        "Seasons": "needs daily or finer flow",
        "Area scaling": "outside",
        "Rational method": "outside the rain table",
    }
    for name, cause in causes.items():
        assert cause in found["missing"][name]
        assert cause in sections()[name]
    assert "daily or finer flow" in found["copula"]["missing"]
    assert found["HQ100"]["Annual maxima"]["level"] > 0


def test_a_spreadsheets_table_of_maxima_gives_the_same_floods(study):
    plain = study(text := REGION + 'site = "elm"\n[index_flood]\n')
    table = pd.read_csv("maxima.csv").astype(float).assign(remarks="checked")
    table.to_csv("maxima.csv", sep=";", decimal=",", index=False)
    assert study(text)["levels"] == plain["levels"]


def test_a_regional_site_of_another_size_draws_a_warning(study):
    text = REGION + 'attributes = { file = "gauges.csv" }\nsite = "oak"\n[area_scaling]\n'
    assert "area is 110, but area_km2 is 80" in study("area_km2 = 80\n" + text)["warned"]
    assert "area_km2" not in study("area_km2 = 108\n" + text)["warned"]


def test_a_study_in_which_nothing_runs_fails(run):
    finished = run(DATA + '[threshold]\nflow = "flow"\nthreshold = 5000\n')
    assert finished.code == 2
    assert "the maximum is" in finished.err
    assert "the maximum is" in page()


def test_everything_is_converted_to_the_gauges_unit(study):
    rest = FORMULA + REGION + 'site = "elm"\n[index_flood]\n'
    metric = study(GAUGE + rest)
    imperial = study(GAUGE.replace('csv"\n', 'csv"\nto = "cfs"\n') + rest)
    assert (metric["unit"], imperial["unit"]) == ("m³/s", "ft3/s")
    for name, row in metric["HQ100"].items():
        assert imperial["HQ100"][name]["level"] == pytest.approx(row["level"] / 0.3048**3)
    formula = design.swiss_formula(area_km2=80, coefficient=1)
    assert metric["HQ100"]["Swiss formula"]["level"] == formula.levels["level"][100]


def test_unlike_peaks_are_never_compared_without_a_word(study):
    assert "Not every method states" in study(GAUGE + FORMULA)["verdict"]
    daily = GAUGE + 'peaks = "daily"\n'
    assert "Daily means stand beside" in study(daily + FORMULA)["verdict"]
    assert "eans" not in study(daily + FORMULA + 'peaks = "daily"\n')["verdict"]
    period = "[[history.periods]]\nyears = 100\nthreshold = 70\nfloods = [80]\n"
    assert "flood marks show" in study(daily + period)["warned"]
    mixed = study(daily + '[history]\npeaks = "instantaneous"\n' + period)
    assert "Convert the floods" in mixed["missing"]["Historical floods"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing to estimate"),
        (GAUGE + "[season]\n", "Did you mean 'seasons'"),
        (GAUGE + "distrbution = 'gev'\n", r"under \[gauge\].*Did you mean 'distribution'"),
        (GAUGE + "distribution = 'gumble'\n", r"\[gauge\]: .*Did you mean 'gumbel'"),
        (GAUGE + "peaks = 'day'\n", "should be 'daily' or 'instantaneous'"),
        (GAUGE + "[seasons]\nthresholds = 'high'\n", "a number, or a table of numbers, not 'high'"),
        (GAUGE + "[seasons]\nflow = 'peak'\n", "Did you mean 'peaks'"),
        (GAUGE + "[[history.periods]]\nyear = 5\n", r"\[history.periods\].*Did you mean 'years'"),
        (GAUGE + "[grades]\ngage = { grade = 1, reason = 'x' }\n", "Did you mean 'gauge'"),
        (GAUGE + "[grades]\ngauge = { grade = 1 }\n", r"reason is missing under \[grades.gauge\]"),
        (GAUGE + "[[chosen]]\nreturn_period = 100\nlow = 5\nhigh = 4\nreason = 'x'\n", "high end"),
        (
            GAUGE + "[[chosen]]\nreturn_period = 30\nlow = 4\nhigh = 5\nreason = 'x'\n",
            "not compared",
        ),
        (GAUGE + "[events]\nfile = 'none.csv'\n", "none.csv"),
        (GAUGE.replace('neighbour.csv"', "maxima.csv\"\ncolumn = 'elm'"), "unit is missing"),
        (FORMULA + "regoin = 'alps'\n", r"\[swiss_formula\]: .*Did you mean 'region'"),
        (FORMULA + "peaks = 'dayly'\n", "Did you mean 'daily'"),
        (FORMULA.replace("= 1\n", "= 'one'\n"), "coefficient should be a number, not 'one'"),
        ("[swiss_formula]\ncoefficient = 1\n", "area_km2 is missing"),
        ("[simulation.model]\nname = 'hymod'\nrian = 'r'\n", "Did you mean 'rain'"),
        (FORMULA + "[data.q]\nfile = 'a'\nunit = 3\n", r"unit under \[data.q\] should be text"),
        ("[index_flood]\n", r"needs \[regional\]"),
        (REGION + "site = 'oaks'\n[index_flood]\n", "Did you mean 'oak'"),
        ("return_periods = [1]\n" + FORMULA, "above 1 year"),
        (FORMULA.replace("= 1\n", "= -1\n"), "coefficient must be above 0"),
        (TRANSFER + "floods = [10, 20]\nreturn_periods = [20]\n", "as many floods"),
        (TRANSFER + "floods = [20, 10]\nreturn_periods = [20, 100]\n", "must rise"),
        (TRANSFER + "floods = []\n", "floods is empty"),
        (TRANSFER + "flow = 3\n", r"\[transfer\]: flow should be the NAME"),
        ("[simulation]\n", "Give store"),
        ("[simulation]\nstore = 3\n", "store should be text"),
        ("[simulation]\nstore = 'runs/typo'\n", r"\[simulation\]: .*typo"),
        ("[simulation]\nstore = 'a'\nyear_start = 13\n", "a month from 1 to 12"),
        ("[simulation.model]\nfunction = 'none.py:run'\n", "no file .*none.py"),
        ("[simulation.model]\nname = 'kosim'\ndry_weather = 'detect'\n", "rain is missing"),
        (RAIN.replace(", [58, 74]", "") + RATIONAL, r"\[rain\]: .*need 2 rows"),
        ("[rain]\nrecord = 3\ndurations = [60]\n" + RATIONAL, "record should be the NAME"),
        (RAIN + RATIONAL.replace("= 90", "= [90]"), "minutes, or the table of a flow path"),
        (GAUGE + "distribution = 'wakeby'\ninterval = 'delta'\n", 'needs method = "mle"'),
        (GAUGE.replace("lmom", "mle") + "distribution = 'wakeby'\n", "cannot be fitted by"),
        (GAUGE + "[threshold]\nthreshold = 9\nper_year = 2\n", "only one of"),
        (GAUGE + "[seasons]\nmonths = { a = [1, 2], b = [3, 4] }\n", "leave a gap"),
        (GAUGE + "[seasons]\nmonths = { a = [1, 2], b = [13] }\n", "from 1 to 12"),
        (GAUGE + PERIOD + "years = [1, 2, 3]\nfloods = [80]\n", "a length, or"),
        (GAUGE + PERIOD + "years = 90\nfloods = [[80, 85, 90]]\n", "numbers or of"),
        (GAUGE + PERIOD + "years = 90\nfloods = { old = 80 }\n", "must be its year"),
        (GAUGE + "[history]\nmethod = 'mom'\n" + PERIOD + "years = 9\nfloods = []\n", "'lmom'"),
        (TYPES.replace('temperature = "heat"', ""), "melt = 0"),
        (GAUGE.replace("lmom", "factor"), "gev cannot be fitted by"),
        (
            DATA + "[threshold]\nflow = 'flow'\ndistribution = 'gev'\n",
            "cannot start at a threshold",
        ),
        (GAUGE + "[seasons]\nmethod = 'bayes'\n", "no Bayesian fit"),
        (TYPES + "file = 'gauges.csv'\n", "Unknown column 'start'"),
        (TYPES + "file = 'gauges.csv'\nencoding = 'latin-0815'\n", "latin-0815"),
        (DATA + "[events]\nflow = 'flow'\n[copula]\nfamily = 'gumble'\n" + FORMULA, "'gumbel'"),
        (REGION + "site = 'elm'\n[regression]\nof = 'index'\n", "'quantiles' or 'parameters'"),
        (REGION + "site = 'elm'\n[index_flood]\npooling = { by = [] }\n", "to pool by"),
        (
            REGION.replace(" }", ", separator = 'ab' }") + "site = 'elm'\n[index_flood]\n",
            "one mark",
        ),
    ],
)
def test_a_malformed_study_is_refused(run, text, message):
    finished = run(text)
    assert (finished.code, finished.out) == (2, "")
    assert re.fullmatch(f"Error: s.toml: .*{message}.*\n", finished.err)
    assert not Path("s-flood.html").exists()


def test_a_name_that_reads_like_a_fault_does_not_stop_the_study(study):
    Path("Unknown site.csv").write_text("year,elm\nlast,3\n")
    region = REGION.replace("maxima.csv", "Unknown site.csv") + "site = 'elm'\n[index_flood]\n"
    assert "each year once" in study(FORMULA + region)["missing"]["Index flood"]


def test_options_of_a_data_file_are_not_passed_over(run):
    assert "--seed is for a data file" in run(GAUGE, "--seed", 0).err


def test_the_manuals_study_and_calls_run(run):
    text = "\n".join(each for each in re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[::2])
    before = set(Path().iterdir())
    finished = run(text, "--no-report")
    assert "Chosen by the hydrologist, in m³/s: HQ100 = 40 to 50." in " ".join(finished.out.split())
    assert set(Path().iterdir()) - before == {Path("s.toml")}
    names = {}
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1], names)
    plain = frequency.fit(
        frequency.annual_maxima(calib.read_series("river.csv", column="flow_m3s"))
    )
    assert re.search(rf"Annual maxima +{plain.return_level(100):.4g} ", finished.out)
    assert names["comparison"].levels.loc[100].between(65, 78).all()
