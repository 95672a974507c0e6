"""The verdict needs skill, and the storm score judges storm flow only. The data are synthetic."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import calib
from calib._base.stops import Stop
from calib.report._calibration.assessment import assess

DAYS = pd.date_range("2011-01-01", periods=1460, name="time")
RAIN = np.random.default_rng(7).gamma(0.3, 9, len(DAYS))
FLOW = pd.Series(lfilter([0.3], [1, -0.7], RAIN), DAYS)
YEARS = [(DAYS[0], DAYS[729])], [(DAYS[730], DAYS[-1])]

HOURS = pd.date_range("2024-06-01", periods=8 * 24, freq="h", name="time")
WAVE = np.exp(-(((np.arange(24) - 8) / 3) ** 2))
STORMS = pd.Series(0.02 + np.concatenate([size * WAVE for size in range(1, 9)]), HOURS)
EVENTS = [(HOURS[24 * day], HOURS[24 * day + 23]) for day in range(8)]


class Fixed:
    """A model that gives this output, whatever its parameter."""

    def __init__(self, output, unit=None):
        self.output, self.settings = output, {"unit": unit} if unit else {}
        self.parameters = {"a": calib.Parameter(0, 1, default=0.5)}

    def simulate(self, values):
        return self.output


def fitted(simulated, observed, events, unit=None, **options):
    problem = calib.Problem(Fixed(simulated, unit), observed, events=events, **options)
    with calib.ignoring(*{each.code for each in problem._cautions}, "dominant_event"):
        return calib.calibrate(problem, "lhs", budget=2, seed=1)


def judged(simulated, observed, roles=(EVENTS[:4], EVENTS[4:]), **options):
    return assess(fitted(simulated, observed, roles[0], **options), roles[1])


def nse(simulated, observed):
    return 1 - ((simulated - observed) ** 2).sum() / ((observed - observed.mean()) ** 2).sum()


@pytest.mark.parametrize("metric", ["nse", "rmse", "kge", "vol"])
def test_a_flat_line_through_heads_is_not_acceptable(metric):
    heads = 140 + FLOW / 10
    flat = pd.Series(heads.iloc[:730].mean(), DAYS)
    found = judged(flat, heads, YEARS, metrics=metric)
    assert found.verdict.startswith("Not acceptable")
    assert "does not beat the observations' mean" in found.verdict
    skills = [each.skill for each in found.judgements]
    assert skills == pytest.approx([0, nse(flat.iloc[730:], heads.iloc[730:])], abs=1e-9)


def test_storms_with_the_right_peak_and_volume_at_the_wrong_time_are_not_acceptable():
    late = pd.Series(np.roll(STORMS.to_numpy().reshape(8, 24), 9, axis=1).ravel(), HOURS)
    found = judged(late, STORMS)
    assert found.mean_scores() == pytest.approx({"calibration": 7 / 3, "validation": 7 / 3})
    assert found.verdict.startswith("Not acceptable")


def test_a_wide_band_of_the_observations_gives_no_skill():
    heads = 140 + FLOW / 10
    found = judged(pd.Series(139.0, DAYS), heads, YEARS, uncertainty=0.1)
    assert found.scores["validation"]["nse"].item() == 1
    assert found.is_acceptable is False


def test_one_large_storm_does_not_carry_the_missed_ones():
    observed = STORMS.copy()
    observed.iloc[72:96] *= 50
    simulated = observed.copy()
    simulated.iloc[:72] = np.roll(observed.iloc[:72].to_numpy().reshape(3, 24), 9, axis=1).ravel()
    assert "does not beat the observations' mean" in judged(simulated, observed).verdict


def test_most_events_must_beat_their_mean():
    simulated = STORMS.copy()
    simulated.iloc[:72] = STORMS.iloc[:72].resample("D").transform("mean")
    assert "mean in 3 of 4 events" in judged(simulated, STORMS).verdict


def test_one_storm_that_the_meter_missed_is_named_and_does_not_decide():
    observed = STORMS.copy()
    observed.iloc[-24:] /= 100
    simulated = STORMS.copy()
    simulated.iloc[-24:] *= 3
    found = judged(simulated, observed)
    assert found.judgements[1].skill == pytest.approx((1 + 1 + 1 - 1) / 4)
    assert found.verdict.startswith("Acceptable")
    assert "In validation, large errors in 2024-06-08 00:00 outweigh" in found.verdict


def test_each_gauge_needs_skill():
    observed = {"north": STORMS, "middle": STORMS, "south": 140 + STORMS / 10}
    found = judged(observed | {"south": pd.Series(140.0, HOURS)}, observed)
    assert found.verdict.startswith("Not acceptable: the mean score is 1.00")
    assert "In calibration at south, the model does not beat" in found.verdict
    assert [each.is_acceptable for each in found.judgements] == [True, True, False] * 2


@pytest.mark.parametrize("datum", [140, 0, -1, -60])
def test_good_heads_are_acceptable_whatever_their_sign(datum, report):
    heads = datum + FLOW / 10
    result = fitted(heads + 0.01, heads, YEARS[0], metrics="rmse")
    table = result.validate(YEARS[1])
    assert table["rmse"].item() == pytest.approx(0.01)
    assert np.isnan(table["score"].item()) == (datum < 0)
    page = report(result, YEARS[1])
    assert "Acceptable: rmse is 0.01 in calibration" in page.text
    assert list(page.table("Validation, best").columns) == ["rmse"]
    assert page.table("How each gauge")["judged by"].str.startswith("your own metrics").all()


def test_one_missed_peak_does_not_judge_a_long_period():
    simulated = FLOW.copy()
    simulated.iloc[[FLOW.iloc[:730].argmax(), 730 + FLOW.iloc[730:].argmax()]] *= 1.6
    found = judged(1.28 * simulated, FLOW, YEARS, unit="m3/s")
    assert found.scores["validation"]["score"].item() > 3
    assert found.is_acceptable


@pytest.mark.parametrize("metric", ["nse", "rmse"])
def test_weak_skill_is_called_questionable(metric):
    damped = FLOW.mean() + 0.2 * (FLOW - FLOW.mean())
    found = judged(damped, FLOW, YEARS, metrics=metric)
    assert found.judgements[1].skill == pytest.approx(1 - 0.8**2, abs=0.02)
    assert found.verdict.count("is questionable") == 2
    assert "questionable" not in judged(0.9 * FLOW, FLOW, YEARS, metrics=metric).verdict


def test_the_users_own_metrics_must_be_usable_and_beat_the_mean():
    found = judged(1.55 * FLOW, FLOW, YEARS, metrics=["nse", "vol"])
    assert found.verdict.startswith("Not acceptable")
    assert "In validation, vol is rated unusable" in found.verdict
    low_flows = calib.Metric.from_function(
        "dry", lambda s, o: np.abs(s - o)[o < np.median(o)].mean(), direction="minimize", best=0
    )
    found = judged(FLOW + 2.2 * (1.1 * FLOW.median() > FLOW), FLOW, YEARS, metrics=[low_flows])
    assert all(each.skill > 0 for each in found.judgements)
    assert "dry is no better than" in found.verdict


@pytest.mark.parametrize(
    ("observed", "unit", "events", "reason"),
    [
        (STORMS, None, EVENTS, None),
        (STORMS.rename("groundwater level"), None, EVENTS, None),
        (STORMS + 100, "L/s", EVENTS, None),
        (STORMS.rename("flow"), "m", EVENTS, "the unit m"),
        (STORMS, "mg/L", EVENTS, "the unit mg/L"),
        ((STORMS + 100).rename("flow"), None, EVENTS, "high base"),
        (STORMS - 100, None, EVENTS, "sum to zero or less"),
        (FLOW, "m3/s", [(DAYS[0], DAYS[29])], None),
        (FLOW, "m3/s", None, "1460 days"),
        (FLOW.resample("MS").mean(), "m3/s", None, "a step of 31 d"),
        (FLOW.to_numpy(), None, None, "1460 steps"),
    ],
)
def test_storm_flow_is_told_by_unit_length_and_values(observed, unit, events, reason):
    (judgement,) = assess(fitted(observed, observed, events, unit)).judgements
    assert judgement.is_storm_flow == (reason is None)
    assert (reason or "short") in judgement.reason


def test_the_headline_names_each_calibration_event_that_scores_3_or_worse():
    simulated = STORMS.copy()
    simulated.iloc[:48] *= 1.6
    found = judged(simulated, STORMS, (EVENTS[:6], EVENTS[6:]))
    scores = found.scores["calibration"]["score"]
    assert (scores >= 3).tolist() == [True] * 2 + [False] * 4
    assert found.verdict.startswith("Acceptable")
    assert [event in found.verdict for event in scores.index] == (scores >= 3).tolist()


def test_a_failed_search_is_no_success(report):
    for result, validation in (
        (fitted(STORMS, STORMS, EVENTS[:4]), EVENTS[4:]),
        (calib.minimize(lambda v: v["x"], {"x": (0, 1)}, "lhs", budget=5, seed=1), None),
    ):
        result._archive.state.stop = Stop("failed", "the disk is full")
        html = report(result, validation).path.read_text(encoding="utf-8")
        assert '"verdict bad">Not finished: the search failed (the disk is full).' in html
        assert "Acceptable" not in html


@pytest.mark.parametrize(("output", "word"), [("heads + v['a']", "A"), ("heads * 0 - 2", "Not a")])
def test_a_study_of_levels_says_the_same_everywhere(cli, tmp_path, output, word):
    (STORMS - 3).rename("value [m]").to_csv(tmp_path / "well.csv")
    (tmp_path / "well.py").write_text(f"def simulate(v, heads):\n    return {output}\n")
    (tmp_path / "study.toml").write_text(
        '[data.well]\nfile = "well.csv"\n[model]\nfunction = "well.py:simulate"\nheads = "well"\n'
        '[parameters]\na = [-1, 1]\n[objectives]\nobserved = "well"\nmetrics = ["rmse"]\n'
        "[events]\nwindows = [[2024-06-01T00:00:00, 2024-06-04T23:00:00]]\n"
        "validation = [[2024-06-05T00:00:00, 2024-06-08T23:00:00]]\n[optimizer]\nseed = 1\n"
    )
    document = json.loads(cli("run", tmp_path / "study.toml", "--budget", 60, "--json").out)
    assert document["verdict"].startswith(f"{word}cceptable: rmse is")
    assert document["acceptable"] == (word == "A")
    assert {each["reason"] for each in document["judgements"]} == {
        "the unit m is not that of a flow"
    }
    assert document["verdict"] in " ".join(cli("run", tmp_path / "study.toml").out.split())
    html = (tmp_path / "runs/study/report.html").read_text(encoding="utf-8")
    assert document["verdict"] in html.replace("&#39;", "'")
    assert re.search(r"Unit of the observations</dt>\s*<dd>m</dd>", html)
