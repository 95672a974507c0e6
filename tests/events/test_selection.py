import itertools
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib import CalibWarning, InputError
from calib.events import detect, select
from calib.events._table import why_unusable

METHODS = ["auto", "rank", "grid", "quantile", "random"]


def table_of(points):
    return pd.DataFrame(points, columns=["rain_depth", "peak_intensity"])


def test_published_rank_order(published):
    assert select(published, 5, method="rank").start.tolist() == [
        "2004-09-11 07:15",
        "2004-11-18 11:00",
        "2005-02-12 08:10",
        "2004-06-12 17:35",
        "2004-07-09 13:30",
    ]


def test_rank_halves_the_widest_gap():
    table = pd.DataFrame({"size": 2.0 ** np.arange(9)})
    assert select(table, 5, method="rank", attributes=["size"]).index.tolist() == [0, 8, 4, 2, 6]


def test_grid_takes_the_cell_centres():
    table = table_of(itertools.product(range(9), repeat=2))
    chosen = select(table**3, 9, method="grid")
    assert set(map(tuple, table.loc[chosen.index].to_numpy())) == set(
        itertools.product([1, 4, 7], repeat=2)
    )


def test_quantile_takes_the_middle_and_both_ends_of_each_attribute():
    table = table_of((number, (number + 20) % 101) for number in range(101))
    chosen = select(table, method="quantile")
    assert chosen.rain_depth.tolist()[::2] == chosen.peak_intensity.tolist()[1::2] == [50, 95, 5]


@pytest.mark.parametrize("method", ["rank", "quantile", "random"])
def test_a_larger_choice_begins_with_the_smaller(published, method):
    assert select(published, 20, method=method)[:7].equals(select(published, 7, method=method))


def test_random_follows_its_seed(published):
    first, second = (select(published, 9, method="random", seed=seed) for seed in (1, 2))
    assert not first.equals(second)


@pytest.mark.parametrize(
    ("events", "method", "count"),
    [(2, "rank", 1), (9, "rank", 6), (30, "rank", 15), (31, "grid", 16)],
)
def test_auto_leaves_a_third(published, events, method, count):
    assert select(published[:events]).equals(select(published[:events], count, method=method))


def test_a_single_event_leaves_none_to_validate(published):
    with pytest.warns(CalibWarning, match="none is left"):
        assert len(select(published[:1])) == 1


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=35),
    st.sampled_from(METHODS),
    st.data(),
)
def test_any_count_of_distinct_rows_despite_ties(points, method, draws):
    table = table_of(points).rename(lambda row: 100 - row)
    count = draws.draw(st.integers(1, len(table)))
    chosen = select(table, count, method=method)
    assert chosen.index.nunique() == count
    assert chosen.equals(table.loc[chosen.index])


@pytest.fixture
def damaged(site):
    rain, flow, day = site.rain.copy(), site.flow.copy(), pd.Timedelta("6h")
    starts = [first for first, _ in site.storms]
    rain[starts[0] + pd.Timedelta("5min")] = flow[starts[3]] = np.nan
    flow[starts[1] : starts[1] + day], flow[starts[2] - day : starts[2] + 2 * day] = np.nan, 0.1
    return detect(rain, flow)


@pytest.mark.parametrize("method", METHODS)
def test_unusable_events_are_never_chosen(damaged, method):
    reasons = ["a gap in the rain", "mostly missing flow", "constant flow"]
    assert why_unusable(damaged).tolist() == reasons + [""] * 15
    assert sorted(select(damaged, 15, method=method).index) == list(range(3, 18))
    with pytest.raises(InputError, match=r"16 asked for, 15 usable.*1 with constant flow"):
        select(damaged, 16, method=method)


def test_by_hand(damaged, published):
    names = [9, str(damaged.end[4]), damaged.start[6].to_pydatetime()]
    assert select(damaged, by_hand=names).index.tolist() == [9, 4, 6]
    assert select(published, by_hand=[datetime(2003, 10, 3, 21)]).index.tolist() == [2]
    with pytest.raises(InputError, match="Event 0 has a gap in the rain"):
        select(damaged, by_hand=[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 47}, "Set count to 46 or less"),
        ({"count": 0}, "count must be a whole number"),
        ({"method": "ranks"}, "Did you mean 'rank'"),
        ({"attributes": ["rain_dept"]}, "Did you mean 'rain_depth'"),
        ({"attributes": "rain_depth"}, "list of column names"),
        ({"attributes": None}, "list of column names"),
        ({"attributes": ["unknown"]}, "Event 0 has no unknown"),
        ({"method": "random", "seed": -1}, "seed"),
        ({"by_hand": [46]}, "matches no events"),
        ({"by_hand": ["2001-01-01"]}, "matches no events"),
        ({"by_hand": [2, "2003-10-03 21:00"]}, "twice"),
        ({"by_hand": []}, "must be a list"),
        ({"by_hand": [1], "count": 1}, "Leave out count"),
    ],
)
def test_bad_input(published, options, message):
    with pytest.raises(InputError, match=message):
        select(published.assign(unknown=np.nan), **options)
