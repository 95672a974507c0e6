"""Every result has a report. What cannot be shown is left out, with the reason."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib import CalibWarning, InputError
from calib.report._pages.text import fixed, number, percent, without_folders


def fit(decay, model=None, observed=None, budget=30, store=None, **options):
    observed = decay.observed if observed is None else observed
    problem = calib.Problem(model or decay.model, observed, parameters=decay.parameters, **options)
    return calib.calibrate(problem, "sceua", budget=budget, seed=1, store=store)


def test_names_stay_text(hostile, hostile_page):
    assert not hostile_page.tags & {"script", "b", "i"}
    assert all(link.startswith(("data:", "#")) for link in hostile_page.links)
    best = hostile_page.table("The best parameters")
    assert list(best.index) == hostile.parameters
    assert list(best["unit"]) == [hostile.unit] * 2
    scores = hostile_page.table("Calibration, best")
    assert (list(scores.index), scores.columns[1]) == (hostile.gauges, hostile.metric)
    for gauge in hostile.gauges:
        assert f"Observed and simulated {gauge} in calibration." in hostile_page.pictures


def test_a_store_without_its_model_sets_uneven_rain_apart(storms, report):
    events = pd.DataFrame(storms.events[6:], columns=["start", "end"])
    events["uneven_rain"] = [False, True, False]
    page = report(calib.load(storms.store), events)
    expected = storms.result.validate(events, by_rain=True)
    for rain in ("even", "uneven"):
        shown = page.table(f"Validation with {rain} rain")
        assert shown["score"].to_dict() == expected.loc[rain, "score"].map(fixed).to_dict()
    assert list(page.table("6 events")["flags"]) == ["", "", "", "", "uneven rain", ""]
    assert "Not shown: the validation band. This needs a new simulation" in page.text


def test_one_objective_on_an_array_with_failed_runs(decay, report):
    def model(values):
        if values["a"] > 8:
            raise OSError("cannot open /home/someone/models/<in>.txt")
        return decay.model(values).to_numpy()

    with pytest.warns(CalibWarning, match="runs failed"):
        result = fit(decay, model, decay.observed.to_numpy())
    page = report(result)
    failures = page.table("Failed runs").iloc[0]
    assert int(failures["runs"]) == (result.history["status"] != "ok").sum()
    assert failures["message"].endswith("cannot open …/<in>.txt")
    assert "someone" not in page.text
    assert "A Pareto band needs several objectives" in page.text
    assert "the whole record is scored" in page.text
    assert "The free parameters have no defaults." in page.text
    assert "m³" not in page.text


@pytest.mark.parametrize("has_runs", [False, True])
def test_a_live_run(decay, report, tmp_path, monkeypatch, has_runs):
    monkeypatch.setattr("calib._store.writer._COMMIT_SECONDS", 0)
    calls, snapshots = [], []

    def model(values):
        calls.append(values)
        if len(calls) == (20 if has_runs else 1):
            snapshots.append(calib.load(tmp_path))
        return decay.model(values)

    fit(decay, model, store=tmp_path)
    (live,) = snapshots
    page = report(live)
    assert "The search is not complete (unfinished" in page.text
    assert page.table("The parameters and their bounds").loc["k", "high"] == "30"
    if has_runs:
        shown = page.table("The metrics that the search recorded").loc["whole record", "nse"]
        assert shown.startswith(fixed(live.metrics["nse"].iloc[0], 3))
        assert "Not shown: the hydrographs. This needs a new simulation" in page.text
    else:
        assert "No score: No run has succeeded so far." in page.text
        assert not page.pictures


def test_minimize_with_many_parameters_and_objectives(report):
    parameters = {
        f"p{i}": calib.Parameter(1, 100, log=i < 2, integer=i % 2 == 1) for i in range(21)
    }
    result = calib.minimize(
        lambda p: [abs(p[f"p{i % 21}"] - i) for i in range(42)],
        parameters,
        "nsga2",
        budget=100,
        seed=1,
    )
    page = report(result)
    assert f"The Pareto set has {len(result.pareto)} members." in page.text
    assert list(page.table("The best parameters")["best"]) == list(result.best.map(number))
    assert "Not shown: 2 objectives." in page.text
    strongest = result.parameter_correlation().abs().where(~np.eye(21, dtype=bool)).max().max()
    assert page.table("Pearson")["correlation"].iloc[0].lstrip("-") == fixed(strongest)
    assert max(len(rows[0]) for rows in page.tables.values()) <= 10


def test_objectives_of_any_size_are_drawn(report):
    result = calib.minimize(
        lambda p: 1e300 if p["x"] > 0.8 else p["x"] - 1, {"x": (0, 1)}, "lhs", budget=20, seed=1
    )
    page = report(result)
    assert f"The least value found is {number(result.history['objective'].min())}." in page.text
    assert len(page.pictures) == 3


def test_of_many_events_the_best_and_worst_are_drawn(decay, report, monkeypatch):
    monkeypatch.setattr("calib.report._calibration.hydrographs._MOST_PANELS", 2)
    groups, draw = [], calib.plots._calibration.hydrographs.Curves.figure
    monkeypatch.setattr(
        "calib.plots._calibration.hydrographs.Curves.figure",
        lambda c, w: groups.append(w) or draw(c, w),
    )
    events = [(decay.index[first], decay.index[first + 7]) for first in range(0, 40, 8)]
    with pytest.warns(CalibWarning, match="decides the result"):
        result = fit(decay, events=events, metrics="rmse")
    revised = result.compromise(exclude=[events[2][0]])
    page, scores = report(revised), revised.validate()["score"]
    assert {window.label for window in groups[0]} == {scores.idxmin(), scores.idxmax()}
    assert "Not shown: 3 of 5 hydrographs." in page.text
    assert "Left out afterwards 2024-01-01 16:00." in page.text


def test_bad_arguments_leave_an_earlier_report_whole(storms, tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")
    with pytest.raises(InputError, match="ends before it starts"):
        storms.result.report(path, [storms.events[5][::-1]])
    plain = calib.minimize(lambda p: p["x"], {"x": (0, 1)}, "lhs", budget=1, seed=1)
    with pytest.raises(InputError, match="no series to validate"):
        plain.report(path, storms.events)
    with pytest.raises(InputError, match="does not exist"):
        plain.report(tmp_path / "absent" / "report.html")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("No file /home/a/b.csv. Check it.", "No file …/b.csv. Check it."),
        ('file = "/home/my data/b.csv" # m3/s', 'file = "…/b.csv" # m3/s'),
        (r"file = 'C:\Users\my data\b.csv'", "file = '…/b.csv'"),
        ("in /home/my data/site/b.csv: bad", "in …/b.csv: bad"),
        (r"cannot open C:\Users\a\b.csv", "cannot open …/b.csv"),
        ('file = "data/2024/b.csv"', None),
        ("a / b in m3/s/km2, </b>, https://example.org/a/b", None),
    ],
)
def test_only_absolute_paths_lose_their_folders(text, shown):
    assert without_folders(text) == (shown or text)


def test_rounding_never_misleads():
    assert [percent(share)[:-2] for share in (0, 0.001, 0.999, 1)] == ["0", "< 1", "> 99", "100"]
    assert [number(value) for value in (123456.7, 9999.7, -0.0)] == ["123457", "10000", "0"]
    assert fixed(-0.0001) == "0.00"
