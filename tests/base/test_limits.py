"""Input beyond the stated limits is refused at once, and a failed export leaves nothing behind."""

import functools
import subprocess
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest

import calib
from calib import frequency
from calib._base.toml import read_tables

DEEP = functools.reduce(lambda inner, _: [inner], range(5000), 1.0)
HUGE = 10**5000
PEAKS = np.random.default_rng(1).gumbel(100, 30, 40)
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="sets a limit on a resource")


def printed(code, folder):
    ran = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True, cwd=folder
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    return ran.stdout.splitlines()


@needs_linux
def test_a_mistyped_year_is_refused_within_four_gigabytes(tmp_path):
    code = """
        import os, resource
        os.environ["OMP_NUM_THREADS"] = "1"
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
        import pandas as pd, calib
        from calib.adapters import Hymod, Kosim

        def record(step, year):
            stamps = pd.date_range("2020", periods=3000, freq=step, unit="s")
            stray = pd.DatetimeIndex([f"{year:04}-01-03"], dtype="M8[s]")
            return pd.Series(0.1, stamps.append(stray), name="rain_mm").rename_axis("time")

        def read(series):
            series.sort_index().to_csv("rain.csv")
            calib.read_series("rain.csv", step="1min", kind="amount")

        minutes = [lambda s: calib.events.detect(s, s), lambda s: Kosim(s, 1), read]
        days = [lambda s: Hymod(s, 1.0), calib.lowflow.annual_minima, calib.frequency.flood_events]
        cases = [(call, "min", year) for call in minutes for year in (2920, 2120, 2030, 1920)]
        cases += [(call, "D", year) for call in days for year in (2920, 1020)]
        for call, step, year in cases:
            try:
                call(record(step, year))
            except calib.InputError as error:
                print("mistyped year" in str(error))
    """
    assert printed(code, tmp_path) == ["True"] * 18


def test_a_true_break_of_decades_is_no_mistyped_year():
    days = pd.date_range("1961", "1990").append(pd.date_range("2071", "2100"))
    regular = calib.plugin.RegularSeries(pd.Series(1.0, days), "The rain")
    assert len(regular.index) == len(pd.date_range("1961", "2100"))


@pytest.mark.parametrize("unit", ["s", "ns"])
@pytest.mark.parametrize(
    "options",
    [
        {"events": [("2024-01-01", "2924-01-02 06:00")]},
        {"events": [("2024-01-01", "9999-12-31 06:00")]},
        {"events": [("2024-01-01", "2924-01-02")]},
        {"events": [("2024-01-01", "9999-12-31")]},
        {"events": [(HUGE, 1)]},
        {"events": DEEP},
        {"warmup": "2924-01-01"},
        {"warmup": 10**8},
        {"warmup": 10**30},
        {"warmup": "99999999999 days"},
        {"warmup": "1e400 days"},
        {"warmup": HUGE},
        {"parameters": {"a": (0, 10**400)}},
        {"parameters": {"a": DEEP}},
        {"weights": {"nse": HUGE}},
        {"metrics": DEEP},
        {"uncertainty": 10**400},
        {"observed": DEEP},
        {"observed": [1, 10**400]},
        {"observed": [1, [2, 3]]},
        {"constraints": ["(" * 101 + "a" + ")" * 101 + " < 1"]},
        {"constraints": ["-" * 50_000 + "a < 1"]},
        {"constraints": ["a" + " + a" * 2500 + " < 1"]},
        {"constraints": ["a < " + "9" * 400]},
        {"constraints": ["a < " + "9" * 5000]},
    ],
)
def test_a_problem_refuses_absurd_arguments_briefly(decay, options, unit):
    observed = decay.observed.set_axis(decay.index.as_unit(unit))
    options = {"observed": observed, "parameters": decay.parameters} | options
    with pytest.raises(calib.InputError) as caught:
        calib.Problem(decay.model, **options)
    assert len(str(caught.value)) < 500


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 5000 + "]" * 5000,
        "a = " + "{b = " * 200 + "1" + "}" * 200,
        "a" + ".a" * 100_000 + " = 1",
        "[a" + ".a" * 100_000 + "]",
        "a = " + "9" * 400,
        "a = " + "9" * 5000,
    ],
    ids=["lists", "tables", "key", "heading", "large", "unprintable"],
)
def test_a_study_file_has_limits(text):
    with pytest.raises(calib.InputError, match="The limit is"):
        read_tables(text)


@pytest.mark.parametrize("count", [10**12, 10**30, HUGE], ids=["1e12", "1e30", "1e5000"])
def test_samples_and_resamples_have_limits(decay, count):
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    fit, sensitivity = frequency.fit(PEAKS, "gev", method="lmom"), calib.sensitivity
    for call in (
        lambda: fit.interval(100, method="bootstrap", refits=count),
        lambda: fit.risk(200, count),
        lambda: frequency.History([300], threshold=250, years=count),
        lambda: calib.lowflow.Settings(refits=count),
        lambda: calib.glue(problem, threshold=0.5, budget=count),
        lambda: sensitivity.analyze(problem, sensitivity.Morris(samples=count)),
        lambda: sensitivity.analyze(problem, sensitivity.Grid(steps=count)),
        lambda: calib.measurement.propagate(lambda h: h, {"h": (1, 1)}, method="mc", digits=count),
    ):
        with pytest.raises(calib.InputError, match=r"limit|the most is"):
            call()


@pytest.mark.parametrize("value", [DEEP, HUGE], ids=["deep", "huge"])
def test_other_calls_refuse_absurd_values(value):
    bounds = {"a": (0, 1)}
    for call in (
        lambda: calib.minimize(lambda p: value, bounds),
        lambda: calib.minimize(lambda p: 0, bounds, value),
        lambda: calib.minimize(lambda p: 0, bounds, workers=value),
        lambda: frequency.fit([*PEAKS, value], "gev"),
    ):
        with pytest.raises(calib.CalibError, match=r"too large|too deeply|real numbers"):
            call()


NAMES = ["lambda", "None", "µ", "ﬁ", "a.b:c", "soil depth", "Manning's n", "k-1", "2nd", "a#1"]


@pytest.mark.parametrize("name", [*NAMES, "x[0]", "q (m³/s)", "a\\b", 'say "x"', "a<b"])
def test_any_name_works_in_a_constraint(name):
    bounds = {name: (0, 1), "z": (0, 1)}
    for spelling in (name, repr(name)):
        options = {"constraints": [f"2*{spelling} + z <= 1"], "budget": 30, "seed": 1}
        runs = calib.minimize(lambda p: p["z"], bounds, "lhs", **options).history
        assert 0.8 < (2 * runs[name] + runs["z"]).max() <= 1


def test_the_micro_sign_and_mu_stay_apart_where_both_are_parameters():
    micro, mu = "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"
    options = {"constraints": [f"{micro} < {mu}"], "budget": 20, "seed": 1}
    runs = calib.minimize(lambda p: 0, {micro: (0, 1), mu: (0, 1)}, "lhs", **options).history
    assert (runs[micro] < runs[mu]).all()


def test_a_name_that_is_arithmetic_of_others_is_computed_and_warned_of():
    bounds = dict.fromkeys(["a", "b", "a-b"], (0, 1))
    with pytest.warns(calib.CalibWarning, match="write it in quotes"):
        result = calib.minimize(lambda p: 0, bounds, "lhs", constraints=["a-b < 0"], budget=20)
    assert (result.history["a"] < result.history["b"]).all()
    result = calib.minimize(lambda p: 0, bounds, "lhs", constraints=["'a-b' < 0.5"], budget=20)
    assert result.history["a-b"].max() < 0.5


def test_a_sum_of_many_terms_is_computed():
    constraint = " + ".join(["a"] * 1500) + " <= 750"
    result = calib.minimize(lambda p: 0, {"a": (0, 1)}, "lhs", constraints=[constraint], budget=20)
    assert 0.3 < result.history["a"].max() <= 0.5


@needs_linux
def test_an_export_that_runs_out_of_room_leaves_the_earlier_file(tmp_path):
    code = """
        import pathlib, resource
        import numpy as np, pandas as pd, calib

        observed = pd.Series(np.arange(900.0), pd.date_range("2020", periods=900))
        problem = calib.Problem(lambda p: observed * p["a"], observed, parameters={"a": (0, 2)})
        result = calib.calibrate(problem, "lhs", budget=5, seed=1)
        events = pd.DataFrame({"start": observed.index, "end": observed.index})
        exports = {"a.nc": result.to_netcdf, "a.html": result.report}
        exports |= dict.fromkeys(["a.csv", "a.xlsx"], lambda to: calib.events.write(events, to))
        for name, export in exports.items():
            export(name)
        whole = {path: path.read_bytes() for path in pathlib.Path().iterdir()}
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
        for name, export in exports.items():
            try:
                export(name)
            except calib.InputError as error:
                print(str(error).partition(":")[0])
        print(whole == {path: path.read_bytes() for path in pathlib.Path().iterdir()})
    """
    names = ["a.nc", "a.html", "a.csv", "a.xlsx"]
    assert printed(code, tmp_path) == [*(f"Cannot write {name}" for name in names), "True"]


@pytest.mark.parametrize("name", ["folder.nc", "absent/a.nc", "x" * 300 + ".nc"])
def test_an_export_to_an_impossible_place_says_so(tmp_path, name):
    (tmp_path / "folder.nc").mkdir()
    result = calib.minimize(lambda p: p["a"], {"a": (0, 1)}, "lhs", budget=3)
    with pytest.raises(calib.InputError, match="Cannot write"):
        result.to_netcdf(tmp_path / name)
    assert [path.name for path in tmp_path.rglob("*")] == ["folder.nc"]
