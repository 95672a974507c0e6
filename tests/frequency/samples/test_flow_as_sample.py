"""The flow itself is no sample of extremes."""

import numpy as np
import pandas as pd
import pytest

from calib import CalibWarning, frequency

DAYS = pd.date_range("1980-11-01", "2020-10-31")
FLOW = pd.Series(np.random.default_rng(1).gamma(2, 5, len(DAYS)), DAYS)


@pytest.mark.parametrize("values", [FLOW, FLOW.resample("MS").max()])
def test_days_and_months_are_not_years(values):
    with pytest.warns(CalibWarning, match="taken for the extreme of a year"):
        frequency.fit(values, "gumbel", "lmom")


def test_days_are_not_events():
    with pytest.warns(CalibWarning, match="taken for an independent event"):
        frequency.fit(FLOW, "exponential", threshold=30, years=40)


def test_dated_extremes_draw_no_warning():
    annual = frequency.maxima_table(FLOW).set_index("time")["peak"]
    events = frequency.peaks_over_threshold(FLOW, per_year=4)
    partial = frequency.fit(events.values, "gpd", threshold=events.threshold, years=events.years)
    assert partial.return_level(20) == pytest.approx(
        frequency.fit(annual).return_level(20), rel=0.1
    )
