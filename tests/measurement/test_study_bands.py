"""Bands in study files and in the report, on a synthetic record."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib import measurement as m

PAGE = (Path(__file__).parents[2] / "docs" / "measurement.md").read_text(encoding="utf-8")
COMPUTED = re.search(r"```toml\n.*?\n(.*?)\[objectives]", PAGE, re.DOTALL)[1]
INDEX = pd.date_range("2024-05-01", periods=120, freq="5min")
LEVEL = pd.Series(0.08 + 0.3 * np.exp(-(((np.arange(120) - 40) / 15) ** 2)), INDEX)
VELOCITY = 0.4 + 2 * LEVEL
BAND = m.flow_band(
    LEVEL,
    VELOCITY,
    m.Circular(0.8),
    level_random=0.005,
    level_systematic=[0.0025, 0.001],
    velocity_random=[0.027, "2 %"],
    geometry=0.002,
    correction=m.Correction(
        "linear", {"a": (1.38, 0.15), "b": (0.73, 0.02)}, correlation={("a", "b"): -0.97}
    ),
)
UNITS = {"level": "cm", "velocity": "m/s", "flow": "L/s", "half": "m3/h", "bare": None}


@pytest.fixture
def run(tmp_path):
    columns = [100 * LEVEL, VELOCITY, 1000 * BAND.flow, 3600 * BAND.half_width, BAND.half_width]
    pd.DataFrame(dict(zip(UNITS, columns, strict=True))).to_csv(tmp_path / "site.csv")
    (tmp_path / "model.py").write_text("def run(p, h):\n    return p['k'] * h ** p['n']\n")

    def run(table, *, without=None, name="flow"):
        text = "".join(
            f'[data.{key}]\nfile = "site.csv"\ncolumn = "{key}"\n'
            + f'unit = "{unit}"\n' * bool(unit)
            for key, unit in UNITS.items()
            if key != without
        )
        text += f"""
            [model]
            function = "model.py:run"
            h = "level"
            [parameters]
            k = {{ low = 1e-6, high = 1, log = true }}
            n = [1, 3]
            [objectives]
            observed = "flow"
            variant = "normal"
            [measurement.{name}]
            {table}"""
        (tmp_path / "study.toml").write_text(text)
        calib.run_study(tmp_path / "study.toml", budget=150, seed=1)
        return calib.load(tmp_path / "runs" / "study")

    return run


@pytest.mark.parametrize(
    ("table", "without", "expected", "words"),
    [
        ("share = 0.1", None, 100 * BAND.flow, "± 10 % of each observation"),
        ('band = "half"', None, 1000 * BAND.half_width, "half-widths in the series half"),
        (COMPUTED, None, 1000 * BAND.half_width, "circular section"),
        (COMPUTED, "flow", BAND.half_width, "computed from the series level and velocity"),
        (COMPUTED + 'step = "5min"', "flow", BAND.half_width, "in the median ± "),
    ],
    ids=["share", "series", "computed band", "computed flow", "resampled"],
)
def test_bands_reach_the_store_and_the_report(run, tmp_path, table, without, expected, words):
    result = run(table, without=without)
    stored = result._archive.record.gauges[0].uncertainty.half_width
    assert stored.to_numpy() == pytest.approx(expected.to_numpy())
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert words in page
    assert "normal: a residual in the band" in page
    assert "uncertainty of the observations (normal variant)" in page
    assert (
        "observed band" in (calib.plots.hydrographs(result).axes[0].get_legend_handles_labels()[1])
    )


def test_a_flow_that_is_not_the_computed_one_draws_a_warning(run):
    fit = "level = [0, 0.2, 0.5], factor = [2, 2, 2], "
    fit += "level_uncertainty = 0, factor_uncertainty = 0.01"
    with pytest.warns(calib.CalibWarning, match="outside the band"):
        run(re.sub("correction = .*", f"correction = {{ {fit} }}", COMPUTED))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "Give share, or band"),
        ("share = -0.1", "from 0 to 1"),
        ('share = 0.1\nband = "half"', "stands alone"),
        ("band = 0.1", "write share"),
        ('band = "hlf"', "Did you mean 'half'"),
        ('band = "bare"', r"Give unit in \[data.bare]"),
        (COMPUTED.replace("geometry", "geometrie"), "Did you mean 'geometry'"),
        (COMPUTED.replace("circular", "round"), "Unknown shape"),
        (COMPUTED.replace("diameter", "radius"), "Unknown key 'radius'"),
        (COMPUTED.replace("-0.97", "-1.5"), "not positive definite"),
    ],
)
def test_bad_input(run, table, message):
    with pytest.raises(calib.InputError, match=message):
        run(table)


def test_a_band_for_a_series_that_is_not_observed(run):
    with pytest.raises(calib.InputError, match="Unknown observed series 'level'"):
        run("share = 0.1", name="level")


def test_a_band_is_rounded_as_stored_runs_know_it():
    def half_width(**errors):
        return m.flow_band(LEVEL, VELOCITY, m.Circular(0.8), k=1, **errors).half_width

    parts = half_width(level_random=0.005), half_width(velocity_random=0.027)
    assert half_width(level_random=0.005, velocity_random=0.027).equals(np.hypot(*parts))
