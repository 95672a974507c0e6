import numpy as np
import pandas as pd
import pytest

import calib


def minutes(pairs, name="x"):
    start = pd.Timestamp("2024-01-30")
    lines = [f"{start + pd.Timedelta(minutes=m)},{value}\n" for m, value in pairs]
    return f"time,{name}\n" + "".join(lines)


@pytest.mark.parametrize(
    ("unit", "to", "factor"),
    [
        ("cfs", "m³/s", 0.028316846592),
        ("l/s", "m3/h", 3.6),
        ("MGD", "L/s", 43.8126363888),
        ("Ml/d", "m^3 s^-1", 1 / 86.4),
        ("gpm", "L/min", 3.785411784),
        ("in", "mm", 25.4),
        ("l/m²", "mm", 1),
        ("ft", "cm", 30.48),
        ("mm/h", "mm", 1 / 12),
        ("mm", "mm/d", 288),
        ("mm/5 min", "mm/h", 12),
        ("L/s", "m3", 0.3),
    ],
)
def test_units(read, unit, to, factor):
    assert read(minutes([(0, 1), (5, 1)]), unit=unit, to=to).iloc[0] == pytest.approx(factor)


def test_units_from_the_heading(read):
    assert read(minutes([(0, 5)], "flow_lps"), to="m3/s").iloc[0] == 0.005
    with pytest.warns(calib.CalibWarning, match="file states L/s"):
        read(minutes([(0, 5)], "flow_lps"), unit="m3/s")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": "m3/s"}, "needs unit="),
        ({"unit": "mm/d", "to": "m3/s"}, "without an area"),
        ({"unit": "mm", "to": "mm/h"}, "regular step"),
        ({"step": "5min"}, "kind="),
        ({"step": "5min", "kind": "amount"}, "interval="),
        ({"kind": "tips"}, "step="),
        ({"stamps": "end"}, "step="),
        ({"to_timezone": "UTC"}, "timezone="),
        ({"step": "0.000001s", "kind": "tips"}, "limit is 100,000,000"),
    ],
)
def test_what_is_unclear_is_asked_for(read, options, message):
    with pytest.raises(calib.InputError, match=f"record.csv: .*{message}"):
        read(minutes([(0, 1), (3, 1), (10, 1), (21, 1)]), **options)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("stamps", ["start", "end"])
def test_irregular_rain_follows_its_mass_curve(read, seed, stamps):
    random = np.random.default_rng(seed)
    times = np.r_[0, np.sort(random.choice(np.arange(1, 600), 40, replace=False)), 600]
    depths, step = random.exponential(1, 41), int(random.choice([1, 4, 15, 60]))
    values = np.r_[depths, np.nan] if stamps == "start" else np.r_[np.nan, depths]
    text = minutes(zip(times, values, strict=True))
    rain = read(text, step=f"{step}min", kind="amount", interval="10h", stamps=stamps).dropna()
    mass = np.interp(np.arange(0, 601, step), times, np.r_[0, depths.cumsum()])
    np.testing.assert_allclose(rain, np.diff(mass), atol=1e-12)
    assert rain.index[0] == pd.Timestamp("2024-01-30")


REGULAR = [(0, 2), (5, 4), (10, 6), (15, 8), (25, 1), (30, "NaN"), (35, 3), (40, 5), (45, 7)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"kind": "amount"}, [6, 14, None, None, 12]),
        ({"kind": "amount", "absent": "zero"}, [6, 14, 1, None, 12]),
        ({"kind": "amount", "stamps": "end"}, [None, 10, None, None, 8, None]),
        ({"kind": "amount", "fill_gaps": "5min"}, [6, 14, 1, 3, 12]),
        ({"unit": "L/s"}, [3, 7, None, None, 6]),
        ({"unit": "L/s", "fill_gaps": "5min"}, [3, 7, 2.75, 2.5, 6]),
        ({"kind": "instant"}, [4, None, None, None, None]),
    ],
)
def test_a_gap_stays_a_gap(rows, options, expected):
    assert list(rows(minutes(REGULAR), step="10min", **options).values()) == expected


def test_rates_add_up_only_over_their_own_period(read):
    text, options = minutes([(0, 1), (5, 2)]), {"step": "10min", "to": "mm"}
    assert read(text, unit="mm/5min", kind="amount", **options).tolist() == [3]
    assert read(text, unit="mm/h", **options).tolist() == [0.25]
    with pytest.raises(calib.InputError, match="are rates"):
        read(text, unit="mm/h", kind="amount", **options)


def test_only_short_inner_gaps_are_filled(rows):
    text = minutes(enumerate(["", 1, "", 3, "", "", 6, ""]))
    filled = rows(text, kind="mean", fill_gaps="1min")
    assert list(filled.values()) == [None, 1, 2, 3, None, None, 6, None]


def test_tips(rows):
    text = "time\n" + "".join(f"2024-01-30 00:{t}\n" for t in ("01:10", "01:10", "04:59", "15:00"))
    assert list(rows(text, tip_size=0.25, step="5min").values()) == [0.75, 0, 0, 0.25]
    outage = minutes([(1, 2), (6, "NaN"), (16, 1), (26, 1)])
    assert list(rows(outage, kind="tips", step="5min").values()) == [2, None, None, None, 0, 1]


def test_a_running_total_that_is_reset(rows):
    with pytest.warns(calib.CalibWarning, match="falls"):
        rain = rows(minutes([(0, 7), (5, 9), (10, 0), (15, 1)]), kind="cumulative", step="5min")
    assert list(rain.values()) == [2, None, 1]


def test_monthly_sums_are_spread_over_their_own_days(read):
    days = read(
        "2023-01-01,31\n2023-02-01,28\n2023-03-01,31\n", kind="amount", step="1d", interval="31d"
    )
    assert days.tolist() == pytest.approx([1] * 90)


def test_shift_and_end_stamps(rows):
    moved = rows(minutes([(65, 1), (70, 2)]), shift="-1h", stamps="end")
    assert moved == {"2024-01-30": 1, "2024-01-30 00:05:00": 2}


def test_joining(file):
    first = file(minutes([(0, 1), (5, "NaN"), (10, 3)], "q_lps"), "a.csv")
    second = file(minutes([(5, 2), (10, 3), (20, 5)], "q_lps"), "b.csv")
    assert calib.read_series([second, first]).tolist() == [1, 2, 3, 5]
    with pytest.raises(calib.InputError, match=r"c.csv: .*4 here, 3 in .*a.csv"):
        calib.read_series([first, file(minutes([(10, 4)], "q_lps"), "c.csv")])
    cubic = file(minutes([(15, 0.004)], "q_m3s"), "d.csv")
    assert calib.read_series([first, cubic], to="L/s").dropna().tolist() == [1, 3, 4]
    with pytest.raises(calib.InputError, match="to="):
        calib.read_series([first, cubic])


@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_year_of_daylight_saving_time(read, step, order):
    true = pd.date_range("2023-03-01", "2023-11-01", freq=step, tz="UTC")
    wall = true.tz_convert("Europe/Zurich").tz_localize(None)
    text = pd.Series(np.arange(len(true)), wall).iloc[::order].to_csv(header=False)
    series = read(text, timezone="Europe/Zurich", to_timezone="UTC")
    assert (series.index == true).all()
    assert series.tolist() == list(range(len(true)))
    with pytest.raises(calib.InputError, match=r"2023-10-29 02:00.*timezone="):
        read(text)


def test_days_of_23_hours_keep_their_volume(read):
    hours = pd.date_range("2023-03-25", "2023-03-27 23:00", freq="1h", tz="Europe/Zurich")
    options = {"timezone": "Europe/Zurich", "kind": "amount"}
    days = read(pd.Series(1, hours).to_csv(header=False), step="1d", **options)
    assert days.tolist() == [24, 23, 24]
    again = read(days.tz_localize(None).to_csv(), step="1h", **options)
    assert again.tolist() == pytest.approx([1] * 71)


def test_hours_that_the_clock_skips_or_repeats(read):
    with pytest.raises(calib.InputError, match=r"line 2: .*does not exist"):
        read("2023-03-26 01:30,1\n2023-03-26 02:30,1\n", timezone="Europe/Zurich")
    with pytest.warns(calib.CalibWarning, match="twice"):
        series = read("2023-10-29 02:30,1\n", timezone="Europe/Zurich")
    assert series.index[0] == pd.Timestamp("2023-10-29 00:30Z")
