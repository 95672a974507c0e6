"""Warnings keep their code and figures, and neither a wording nor a name steers a result."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from calib import CalibWarning, InputError, design, frequency
from calib._base.notices import Notice, held_back
from calib.frequency._plugin import GEV, GUMBEL, PEARSON3
from calib.frequency._samples.reading import read_floods
from calib.series._source.options import Options
from calib.series._source.record import NoTimeError


def by_code(notices):
    return {each.code: each.figures for each in notices}


def test_a_season_keeps_the_code_and_figures_of_its_warnings(daily):
    with pytest.warns(CalibWarning, match="^Season 'summer': ") as caught:
        frequency.seasonal_maxima(daily.drop(daily["1990-06":"1990-07"].index).clip(upper=20))
    assert by_code(each.message for each in caught) == {"years_left_out": {"years": [1990]}}


def test_a_comparison_keeps_the_codes_of_its_methods(peaks):
    methods = {
        "short": lambda: frequency.fit(peaks.iloc[:20], "gumbel", "lmom"),
        "formula": lambda: design.alpine_formula(area_km2=150),
        "none": lambda: frequency.fit([1, 2]),
    }
    found = frequency.compare_methods(methods, unit="m3/s", return_periods=20, refits=20)
    remarks = by_code(found._remarks())
    assert remarks["short_record"] == {"years": 20, "advised": 30}
    assert remarks["outside_method_range"]["value"] == 150
    assert set(remarks) == {
        "short_record",
        "outside_method_range",
        "local_formula",
        "no_estimate",
        "unlike_peaks",
    }


def test_only_a_year_with_too_many_gaps_counts_as_kept_for_its_flood(daily):
    flow = daily.copy()
    flow[["1990-03-01", "1995-03-01"]] = 1000
    flow["1990-06":"1990-08"] = flow["1995-06-01":"1995-06-10"] = np.nan
    with held_back() as notices:
        frequency.annual_maxima(flow)
    assert by_code(notices) == {"incomplete_years_kept": {"years": [1990]}}


def test_a_list_of_peaks_is_told_by_the_class_of_the_error(tmp_path, monkeypatch):
    path = tmp_path / "peaks.csv"
    path.write_text("peak\n31.5\n45.2\n28.1\n", encoding="utf-8")
    monkeypatch.setattr(NoTimeError, "__str__", lambda self: "Worded otherwise.")
    assert read_floods(path, Options()).values.tolist() == [31.5, 45.2, 28.1]


def test_an_error_that_quotes_the_words_for_a_list_is_still_an_error(tmp_path):
    path = tmp_path / "this is not a time series.csv"
    path.write_text("date,peak\n2001-03-01,31\n2001-03-01,45\n2003-02-01,28\n", encoding="utf-8")
    with pytest.raises(InputError):
        read_floods(path, Options(column="peak"))


def test_the_cause_of_a_failed_fit_is_given_whole_and_without_its_advice():
    values = stats.pearson3.rvs(3, 100, 30, size=30, random_state=1)
    with held_back():
        found = frequency.analyze(values, replace(PEARSON3, name="P. III"), refits=20)
    (notice,) = (each for each in found.warnings if each.code == "other_fit_method")
    assert "The likelihood of P. III has no regular maximum" in notice
    assert notice.endswith("toward a limiting case.")


def test_compare_merges_warnings_of_one_code_and_the_same_figures(peaks):
    def remarking(name, count):
        return replace(GUMBEL, name=name, remark=lambda: Notice(name, code="own", count=count))

    with held_back() as notices:
        same = frequency.compare(peaks, [remarking("a", 1), remarking("b", 1)], refits=20)
        unlike = frequency.compare(peaks, [remarking("c", 1), remarking("d", 2)], refits=20)
    assert notices == ["a"]
    assert same["message"].tolist() == ["", ""]
    assert unlike["message"].to_dict() == {"c": "c", "d": "d"}


def test_compare_keeps_plain_remarks_apart(peaks):
    own = [replace(GUMBEL, name=name, remark=lambda name=name: name) for name in "ab"]
    assert frequency.compare(peaks, own, refits=20)["message"].to_dict() == {"a": "a", "b": "b"}


def test_a_distribution_keeps_its_properties_under_another_name(peaks):
    bounded = stats.genextreme.rvs(0.7, 300, 50, size=200, random_state=1)
    fitted = frequency.fit(bounded, replace(GEV, name="own"))
    assert fitted.convention == frequency.fit(bounded, "gev").convention != ""
    with held_back() as notices:
        fitted.interval(10, method="delta")
    assert by_code(notices)["irregular_likelihood"]["shape"] == fitted.params["shape"]
    for usual, options in (
        (GUMBEL, {"method": "factor"}),
        (PEARSON3, {"method": "mom", "adjust_skew": True}),
    ):
        own = frequency.fit(peaks, replace(usual, name="own"), **options)
        assert own.params == frequency.fit(peaks, usual.name, **options).params


def test_a_name_lends_a_distribution_no_properties(peaks):
    assert "factor" not in replace(GEV, name="gumbel").methods
    with pytest.raises(InputError, match="adjust_skew is for"):
        frequency.fit(peaks, replace(GEV, name="not_pearson3"), "mom", adjust_skew=True)
