"""A history that cannot be right, or a fit that cannot take one, names its cause."""

import math

import pandas as pd
import pytest

from calib import CalibWarning, InputError
from calib.frequency import History, fit

OLD = History([720, 655], threshold=620, years=(1800, 1900))


@pytest.mark.parametrize(
    ("floods", "years", "cause"),
    [
        ([900, 700], 100, "below their threshold of 800: 700"),
        ([(700, 900)], 100, "interval must start at the threshold"),
        ([(950, 900)], 100, "high end"),
        ([(900, 950, 990)], 100, "number or .low, high."),
        ([math.nan], 100, "finite number"),
        (["900"], 100, "finite number"),
        (900, 100, "as a list"),
        ([900, 950], 1, "annual maxima of 1 years"),
        ([900], -5, "whole number"),
        ([900], (1900, 1800), "last year"),
        ({1750: 900}, (1800, 1900), "1750 lies outside its period, 1800 to 1900"),
        ({1700: 900, 1850: 950}, 100, "span more than"),
        (pd.Series([900, 950], [1850, 1850]), 100, "several floods of 1850"),
    ],
)
def test_a_history_is_checked(floods, years, cause):
    with pytest.raises(InputError, match=cause):
        History(floods, threshold=800, years=years)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"history": [720, 655]}, "Write history=History"),
        ({"history": [OLD, OLD]}, "given twice"),
        ({"history": [OLD, History([], threshold=700, years=(1890, 1950))]}, "in 1890 to 1900"),
        ({"history": History([], threshold=700, years=(1900, 1961))}, "gauged record in 1961"),
        ({"history": History({1970: 900}, threshold=700, years=99)}, "gauged record in 1970"),
        ({"method": "mom"}, "needs method='mle', 'bayes' or 'lmom'"),
        ({"tail": "lower"}, "neither tail='lower'"),
        ({"covariates": {"location": {"year": range(60)}}}, "nor covariates"),
        ({"distribution": "gpd", "threshold": 300, "years": 60}, "goes with annual maxima"),
        ({"distribution": "gpd"}, "fixed location"),
        ({"partial_moments": "dwa"}, "method='lmom'"),
        ({"partial_moments": "DVWK"}, "Unknown kind of partial moments"),
        ({"distribution": "lognormal", "method": "lmom", "partial_moments": "dwa"}, "logarithms"),
        ({"method": "lmom", "history": History([(700, 800)], threshold=620, years=99)}, "interv"),
        ({"method": "lmom", "history": History([], threshold=6, years=99)}, "Only 0 gauged"),
        ({"distribution": "lognormal", "history": History([], threshold=0, years=9)}, "above 0"),
    ],
)
def test_a_fit_refuses_what_it_cannot_do_with_history(peaks, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(peaks, **{"history": OLD, **options})


def test_a_history_with_floods_missing_draws_a_warning(peaks):
    with pytest.warns(CalibWarning, match="1 of 300 historical years"):
        fit(peaks, history=History([720], threshold=400, years=300))


def test_a_history_in_another_unit_draws_a_warning(peaks):
    with pytest.warns(CalibWarning, match="far above the largest gauged flood"):
        fit(peaks, history=History([25_000], threshold=22_000, years=200))


def test_a_support_that_excludes_a_historical_flood_draws_a_warning(peaks):
    history = History([2000], threshold=620, years=300)
    with pytest.warns(CalibWarning, match="excludes 1 of the observations, such as 2000"):
        fit(peaks, "gev", "lmom", fixed={"shape": -0.15}, history=history)


def test_a_history_reads_back_as_it_was_written():
    text = "History([900.0, (850.0, 950.0)], threshold=800.0, years=(1800, 1900))"
    assert repr(History([900, (850, 950)], threshold=800, years=(1800, 1900))) == text
