"""The comparison of methods from Python."""

import math

import pandas as pd
import pytest

from calib import InputError, frequency
from calib.design import Estimate, SideBySide
from calib.frequency import compare_methods

pytestmark = pytest.mark.usefixtures("_quiet")


def given(level, **options):
    return Estimate("given", {100: level}, **options)


def test_the_facts_are_those_of_the_fit(peaks):
    fit = frequency.fit(peaks)
    methods = {"fit": fit, "old": given(2 * fit.return_level(100))}
    found = compare_methods(methods, unit="m3/s", return_periods=[10, 100])
    row, (low, high) = found.quality().loc["fit"], fit.interval(100, method="profile")
    assert [row["low"], row["high"]] == pytest.approx([low, high])
    assert row["width"] == pytest.approx((high - low) / fit.return_level(100))
    assert row["spread"] == pytest.approx(peaks.std() / peaks.mean())
    assert (row["years"], row["floods"], row["to_median"]) == (60, 60, pytest.approx(2 / 3))
    assert found.table["disagree"].tolist() == [False, True, True]


def test_peaks_over_a_threshold_are_read_by_annual_periods(daily):
    over = frequency.peaks_over_threshold(daily)
    fit = frequency.fit(over.values, "gpd", threshold=over.threshold, years=over.years)
    found = compare_methods({"partial": fit}, unit="m3/s", return_periods=[2])
    assert found.levels.iloc[0, 0] == pytest.approx(fit.return_level(1 / math.log(2)))


def test_a_function_that_fails_is_missing_and_its_warnings_are_notes(peaks):
    methods = {
        "short": lambda: frequency.fit(peaks[:20], method="lmom"),
        "neighbour": lambda: frequency.fit_with_neighbour(peaks[:5], peaks),
        "minima": frequency.fit(peaks, tail="lower"),
    }
    short, neighbour, minima = compare_methods(methods, unit="m3/s", refits=20).estimates
    assert any("record is short" in note for note in short.notes)
    assert "common period is too short" in neighbour.missing
    assert "fit of floods" in minima.missing


def test_units_are_converted_or_the_method_is_missing():
    methods = {
        "design": given(2),
        "litres": given(1500, unit="l/s"),
        "depth": given(9, unit="mm/d"),
    }
    found = compare_methods(methods, unit="L/s")
    assert found.levels.loc[100].dropna().to_dict() == {"design": 2000, "litres": 1500}
    assert "cannot be converted" in found.estimates[2].missing
    assert SideBySide([given(2)], unit="L/s").levels.iloc[0, 0] == 2


def test_the_peak_factor_raises_only_what_is_known_to_be_daily(peaks, daily):
    fit, analysis = frequency.fit(peaks), frequency.analyze(daily, refits=20, unit="m3/s")
    methods = {"fit": fit, "analysis": analysis, "formula": given(500)}
    found = compare_methods(methods, unit="m3/s", return_periods=100, peaks="daily", peak_factor=2)
    expected = [2 * fit.return_level(100), 2 * analysis.fit.return_level(100), 500]
    assert found.levels.loc[100].tolist() == pytest.approx(expected)
    assert "not stated: formula" in repr(found)
    assert compare_methods({"a": analysis}, unit="m3/s").estimates[0].peaks == "daily"


def test_a_judgement_is_recorded_as_text_and_changes_nothing(tmp_path):
    ranged = pd.DataFrame({"level": [12], "low": [8], "high": [math.inf]}, [100])
    found = compare_methods({"<i>$a$": given(10), "b": Estimate("b", ranged)}, unit="m3/s")
    judged = found.judged(grades={"b": (1, "<script>")}, chosen={100: (2, 3, "<i>")}, by="<i>")
    assert (found.chosen.empty, judged.levels.equals(found.levels)) == (True, True)
    page = judged.report(tmp_path / "r.html").read_text(encoding="utf-8")
    assert ("<i>" in page, "<script>" in page, "Not shown" in page) == (False, False, False)
    assert "outside the range of every method" in page
    assert "8–∞" in page


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: compare_methods([m["old"]], unit="m3/s"), "by name"),
        (lambda _: compare_methods({"a": [1, 2]}, unit="m3/s"), "no fit, curve or estimate"),
        (lambda m: compare_methods(m, unit=""), "Give the unit"),
        (lambda m: compare_methods(m, unit="m3/s", peaks={"olt": "daily"}), "Did you mean 'old'"),
        (lambda m: compare_methods(m, unit="m3/s", peaks="dayly"), "Did you mean 'daily'"),
        (lambda m: compare_methods(m, unit="m3/s", peak_factor=0.5), "1 or more"),
        (lambda m: compare_methods(m, unit="m3/s").quality(7), "return period"),
        (lambda m: compare_methods(m, unit="m3/s").judged(grades={"old": "good"}), "Write grades"),
        (lambda m: compare_methods(m, unit="m3/s").judged(chosen={100: (1, 2, " ")}), "reason"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call({"old": given(10)})
