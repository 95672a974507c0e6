"""The report of a whole study says what the result says."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import calib
from calib.objectives import rating
from calib.report._calibration.assessment import assess, event_table

STUDY = """\
[data.rain]
file = '{file}'
column = "rain"
unit = "mm"
[data.flow]
file = '{file}'
column = "flow"
unit = "m3/s"
[model]
name = "kosim"
rain = "rain"
area_ha = 10
[events]
select = "rank"
count = 4
[objectives]
observed = "flow"
[optimizer]
name = "amalgam"
budget = 300
seed = 7
"""


def numbers(cells):
    return [float(cell.split()[0]) for cell in cells]


@pytest.fixture(scope="module")
def study(sewer, report, tmp_path_factory):
    """A study whose data are gone by the time of the report."""
    folder = tmp_path_factory.mktemp("private place")
    # A meter that drifts sets the events against each other, and gives some a score above 3.
    flow = sewer.flow * np.linspace(0.6, 1.3, len(sewer.flow))
    pd.DataFrame({"rain": sewer.rain, "flow": flow}).to_csv(folder / "site.csv")
    (folder / "site.toml").write_text(STUDY.format(file=folder / "site.csv"))
    with pytest.warns(calib.CalibWarning, match="No dry weekend"):
        result = calib.run_study(folder / "site.toml")
    (folder / "site.csv").unlink()
    page = report(calib.load(result.store))
    return SimpleNamespace(
        result=result, page=page, found=assess(result), events=event_table(result)
    )


def test_it_opens_with_the_verdict_and_the_warnings(study):
    parts = [study.found.verdict, *study.found.warnings, "The observations, and", "sha256"]
    assert parts[1].startswith("No dry weekend")
    places = [study.page.text.index(part) for part in parts]
    assert places == sorted(places)
    assert "above 3" in "".join(study.page.table("Calibration, default")["score"])
    assert "Not shown" not in study.page.text


@pytest.mark.parametrize("role", ["calibration", "validation"])
@pytest.mark.parametrize("run", ["best", "default"])
def test_scores_come_with_ratings_and_flags(study, role, run):
    events = study.events[study.events["role"] == role] if role == "validation" else None
    expected = study.result.validate(events, defaults=run == "default")
    shown = study.page.table(f"{role.capitalize()}, {run} parameters")
    assert list(shown.index) == list(expected.index)
    for name in ("nse", "vol", "dymax"):
        assert_allclose(numbers(shown[name]), expected[name], atol=5e-4)
        assert [c.split(" ", 1)[1] for c in shown[name]] == [
            rating(name, v) for v in expected[name]
        ]
    assert list(shown["score"].str.endswith("above 3")) == list(expected["score"] > 3)
    mean = study.page.table("Mean scores").loc[role, f"{run} parameters"]
    assert mean == f"{expected['score'].mean():.2f}"


def test_events_regression_and_factors(study):
    shown, fit = study.page.table("9 events"), calib.events.regression(study.events)
    assert list(shown["role"]) == list(study.events["role"])
    assert_allclose(numbers(shown["rain depth (mm)"]), study.events["rain_depth"], atol=0.05)
    assert f"mean runoff coefficient, {fit.runoff_coefficient:.3f}" in study.page.text
    loadings = calib.events.main_factors(study.events).iloc[0, 1:]
    assert_allclose(numbers(study.page.table("The principal").iloc[:, 0]), loadings, atol=0.005)


def test_best_parameters_beside_each_events_own(study):
    result, page = study.result, study.page
    assert_allclose(numbers(page.table("The best parameters")["best"]), result.best, rtol=1e-3)
    own = page.table("The parameters of each event").astype(float)
    assert_allclose(own.iloc[:-1], result.extremes[own.columns], rtol=1e-3)
    metrics = page.table("The metrics.").astype(float)
    assert_allclose(metrics["vol, compromise"], result.metrics["vol"], atol=5e-4)
    distance = np.hypot.reduce(
        [1 - metrics["nse, own"], metrics["vol, own"], metrics["dymax, own"]]
    )
    assert_allclose(distance, result.pareto[metrics.index].min(), atol=1e-3)


def test_band_spread_and_correlation(study):
    band, shown = study.result.band(), study.page.table("Coverage is").loc["calibration"]
    assert numbers(shown[["coverage"]]) == [round(100 * band.coverage)]
    assert shown["ARIL"] == f"{band.aril:.2f}"
    assert "no confidence interval" in study.page.text
    spread = study.page.table("The free parameters").astype(float)
    assert_allclose(spread, study.result.parameter_spread(), rtol=1e-3)
    correlation = study.result.parameter_correlation().loc["lag_time", "psi_end"]
    assert study.page.table("Pearson").loc["lag_time", "psi_end"] == f"{correlation:z.2f}"


def test_it_can_be_repeated_and_names_no_folder(study):
    text = study.page.text
    assert "calib run site.toml --seed 7 --budget 300" in text
    assert STUDY.format(file="…/site.csv") in text
    assert f"lag_time = {float(study.result.best['lag_time'])!r}" in text
    assert f"numpy {np.__version__}" in text
    assert "private" not in text


def test_it_holds_its_pictures_and_links_to_nothing_outside(study):
    assert len(study.page.pictures) == 12
    assert all(image.convert("L").getextrema()[0] < 64 for image in study.page.pictures.values())
    assert all(link.startswith(("data:", "#")) for link in study.page.links)
    assert "script" not in study.page.tags
